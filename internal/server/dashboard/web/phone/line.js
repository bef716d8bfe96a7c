// The line to the computer, which is taken up again whenever it breaks.

import { messageOf } from "../shared/dom.js";
import { pause } from "../shared/jobs.js";
import { Refusal, ask, bytesOf, eventsOf, noAnswer } from "../shared/wire.js";
import { setProblem, setStatus } from "./notices.js";

/** Milliseconds without an answer or an event. The computer sends one every five seconds. */
const silenceLimit = 12000;

/**
 * Returns a signal that follows another, and also aborts unless it is fed.
 * @param {AbortSignal} [outer]
 */
function watchdog(outer) {
  const own = new AbortController();
  let timer = 0;
  const end = () => {
    clearTimeout(timer);
    outer?.removeEventListener("abort", end);
    own.abort();
  };
  const feed = () => {
    clearTimeout(timer);
    timer = setTimeout(end, silenceLimit);
  };
  feed();
  if (outer?.aborted) end();
  outer?.addEventListener("abort", end);
  return { signal: own.signal, feed, end };
}

/**
 * @param {string} method
 * @param {string} path
 * @param {object} [body]
 */
export async function call(method, path, body) {
  const { signal, end } = watchdog();
  try {
    return await (await ask(path, { method, body: body && JSON.stringify(body), signal })).json();
  } catch (error) {
    throw signal.aborted ? noAnswer() : error;
  } finally {
    end();
  }
}

/** The computer's own reason for ending a stream. */
export class Farewell extends Error {}

/**
 * Hands over a stream's events, until it ends or falls silent.
 * @param {string} path
 * @param {RequestInit} options
 * @param {(name: string, data: any) => Promise<void> | void} each
 */
export async function hear(path, options, each) {
  const { signal, feed, end } = watchdog(options.signal ?? undefined);
  try {
    for await (const events of eventsOf(bytesOf(await ask(path, { ...options, signal })))) {
      feed();
      for (const { name, data } of events) {
        if (name === "end") throw new Farewell(JSON.parse(data));
        await each(name, JSON.parse(data));
      }
    }
  } finally {
    end();
  }
}

/** @type {Record<string, string>} */
const final = {
  unpaired: "This device is not paired. On the computer, choose “Pair a camera” or “Pair a viewer” in the dashboard, and scan the code.",
  replaced: "The camera is running in another tab of this browser.",
};

/** @param {unknown} error */
function explain(error) {
  if (error instanceof Farewell && error.message === "blocked") return "This page reaches the computer, but its picture does not. Allow UDP on this page's port in the computer's firewall.";
  if (error instanceof Refusal || (error instanceof DOMException && error.name !== "AbortError")) return messageOf(error);
  return "";
}

/**
 * Does some work again after each end, until the signal aborts or the computer wants no more of this page.
 * @param {AbortSignal} signal
 * @param {(reason: string) => void} onFinal
 * @param {(device: any) => Promise<void>} work
 * @param {string} lead begins each line of status
 */
export async function persist(signal, onFinal, work, lead = "") {
  // The computer says only once that phones are switched off. After that it does not answer at all.
  let switchedOff = false;
  const attempt = async () => {
    // Asked first, since a browser makes only so many peer connections, however many it has closed.
    const device = await call("GET", "/device");
    switchedOff = false;
    if (!signal.aborted) await work(device);
  };
  for (let wait = 0; !signal.aborted; await pause(wait, signal)) {
    const began = Date.now();
    const error = await attempt().catch((error) => error);
    if (signal.aborted) return;
    const reason = error instanceof Refusal && error.status === 401 ? "unpaired" : error instanceof Farewell ? error.message : "";
    if (final[reason]) {
      onFinal(reason);
      setProblem("line", "");
      return setStatus(final[reason]);
    }
    wait = Date.now() - began > 10000 ? 250 : Math.min(2 * wait + 250, 3000);
    setProblem("line", explain(error));
    const lasting = wait === 3000 ? " If it is running and lets paired devices in, reload this page." : "";
    if (reason === "off") switchedOff = true;
    setStatus(lead + (switchedOff ? "Phones are switched off on the computer. This page reconnects when they are switched on." : `No connection to Virtual Cam. Trying again…${lasting}`));
  }
}
