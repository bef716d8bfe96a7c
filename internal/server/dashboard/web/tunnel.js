// Requests that go over a WebSocket. A browser has only six HTTP connections to a host for all of its windows, so
// streams would use them up, and a mute would wait behind them.

import { Refusal, noAnswer } from "./shared/wire.js";

/**
 * Yields a socket's messages until it closes, and then throws unless the daemon has ended the answer in good order.
 * @param {WebSocket} socket
 * @returns {AsyncGenerator<string | ArrayBuffer, void>}
 */
async function* messagesOf(socket) {
  /** @type {(MessageEvent | CloseEvent)[]} */
  const arrived = [];
  let wake = () => {};
  /** @param {MessageEvent | CloseEvent} event */
  const take = (event) => {
    arrived.push(event);
    wake();
  };
  [socket.onmessage, socket.onclose] = [take, take];
  for (;;) {
    const event = arrived.shift();
    if (!event) await new Promise((resolve) => (wake = () => resolve(undefined)));
    else if (event instanceof MessageEvent) yield event.data;
    else if (event.code === 1000) return;
    else throw noAnswer();
  }
}

/**
 * Yields the bytes of an answer as they come, and throws unless it is a success.
 * @param {{method: string, route: string, authorization: string, body?: string}} request
 * @param {AbortSignal} signal
 */
export async function* tunnel(request, signal) {
  signal.throwIfAborted();
  const socket = Object.assign(new WebSocket(`ws://${location.host}/tunnel`), { binaryType: "arraybuffer" });
  socket.onopen = () => socket.send(JSON.stringify(request));
  // The browser tells of the close only once the daemon has answered it, which one that hangs never does.
  const abort = () => socket.dispatchEvent(new CloseEvent("close"));
  signal.addEventListener("abort", abort);
  try {
    let status = 0;
    for await (const message of messagesOf(socket)) {
      if (signal.aborted) throw noAnswer();
      if (typeof message === "string") {
        status = Number(message);
      } else if (status === 200) {
        yield new Uint8Array(message);
        if (socket.readyState === WebSocket.OPEN) socket.send(""); // which asks for the next
      } else {
        const refusal = JSON.parse(new TextDecoder().decode(message));
        throw new Refusal(status, refusal.error, refusal.confirm);
      }
    }
  } finally {
    signal.removeEventListener("abort", abort);
    socket.close();
  }
}
