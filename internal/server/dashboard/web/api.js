// The client of the local API. The token goes only into a header.

import { kept } from "./shared/kept.js";
import { Refusal, ask, eventsOf, noAnswer } from "./shared/wire.js";
import { tunnel } from "./tunnel.js";

const root = "/api/v1";

/** How many milliseconds an answer may take. A slow one waits for a file, a camera, a light or the sound server. */
export const timeouts = { urgent: 4000, usual: 15000, slow: 150000 };

/** The section of the settings that the address asks for, or "". */
export const askedTab = new URLSearchParams(location.hash.slice(1)).get("tab") ?? "";

/** Takes the token or the ticket out of the address, and keeps the token if it is good. */
export async function signIn() {
  const given = new URLSearchParams(location.hash.slice(1));
  const [ticket, token] = [given.get("ticket"), given.get("token")];
  if (!ticket && !token) return;
  history.replaceState(null, "", location.pathname);
  if (ticket) {
    kept.set("token", (await call("POST", "/session", { ticket })).token);
  } else if (token) {
    // Any page can link here with a wrong token, which must not push the right one out.
    await request("/settings", { headers: { Authorization: `Bearer ${token}` } });
    kept.set("token", token);
  }
}

const authorization = () => `Bearer ${kept.get("token")}`;

/**
 * @param {string} route
 * @param {RequestInit} options
 */
export function request(route, options = {}) {
  return ask(root + route, { headers: { Authorization: authorization() }, ...options });
}

/**
 * @param {string} method
 * @param {string} route
 * @param {object} [body]
 * @param {number} [timeout]
 */
export async function call(method, route, body, timeout = timeouts.usual) {
  const signal = Number.isFinite(timeout) ? AbortSignal.timeout(timeout) : undefined;
  try {
    return await (await request(route, { method, body: body && JSON.stringify(body), signal })).json();
  } catch (error) {
    throw signal?.aborted ? noAnswer() : error;
  }
}

/**
 * Is call, for what takes the user off air. It waits behind no other request.
 * @param {string} method
 * @param {string} route
 * @param {object} [body]
 */
export async function callUrgently(method, route, body) {
  const signal = AbortSignal.timeout(timeouts.urgent);
  const parts = [];
  try {
    for await (const bytes of tunnel({ method, route, authorization: authorization(), body: body && JSON.stringify(body) }, signal)) parts.push(bytes);
  } catch (error) {
    throw error instanceof Refusal ? error : new Error("Virtual Cam does not answer, so you may still be seen and heard. Use your call app's own buttons.");
  }
  return new Response(new Blob(parts)).json();
}

/**
 * Yields the bytes of an answer that does not end.
 * @param {string} route
 * @param {AbortSignal} signal
 */
export const stream = (route, signal) => tunnel({ method: "GET", route, authorization: authorization() }, signal);

/**
 * Yields the data of a stream's events of one name. Of several that come together, only the newest.
 * @param {string} route
 * @param {string} name
 * @param {AbortSignal} signal
 */
export async function* events(route, name, signal) {
  for await (const all of eventsOf(stream(route, signal))) {
    const newest = all.findLast((event) => event.name === name);
    if (newest) yield JSON.parse(newest.data);
  }
}

/**
 * Sends a file. Unlike fetch, this way tells how far it has got.
 * @param {string} route
 * @param {File} file
 * @param {(share: number) => void} onProgress
 * @param {AbortSignal} signal
 * @returns {Promise<{id: string, name: string, file: string, loop?: boolean}>}
 */
export function upload(route, file, onProgress, signal) {
  return new Promise((resolve, reject) => {
    const sending = new XMLHttpRequest();
    sending.open("POST", `${root}${route}?name=${encodeURIComponent(file.name)}`);
    sending.setRequestHeader("Authorization", authorization());
    sending.responseType = "json";
    sending.upload.onprogress = (event) => onProgress(event.loaded / (event.total || 1));
    sending.onload = () => (sending.status === 200 ? resolve(sending.response) : reject(new Refusal(sending.status, sending.response?.error)));
    sending.onerror = () => reject(new Error(`“${file.name}” was not added: it could not be read or sent.`));
    sending.onabort = () => reject(new Error(`“${file.name}” was not added.`));
    signal.addEventListener("abort", () => sending.abort());
    sending.send(file);
  });
}
