// The client of the local API. The token goes only into a header.

const root = "/api/v1";

/** An answer that is not a success. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   * @param {boolean} question whether the request would be carried out if the user agreed
   */
  constructor(status, message, question = false) {
    super(message);
    this.status = status;
    this.question = question;
  }
}

/** What the browser keeps for this port. It falls back on memory where storage is forbidden. */
export const kept = {
  /** @type {Map<string, string>} */
  memory: new Map(),
  /** @param {string} key */
  get(key) {
    try {
      return localStorage.getItem(key) ?? this.memory.get(key) ?? "";
    } catch {
      return this.memory.get(key) ?? "";
    }
  },
  /**
   * @param {string} key
   * @param {string} value
   */
  set(key, value) {
    try {
      localStorage.setItem(key, value);
    } catch {
      this.memory.set(key, value);
    }
  },
};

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
export async function request(route, options = {}) {
  const response = await fetch(root + route, { headers: { Authorization: authorization() }, ...options }).catch((error) => {
    throw options.signal?.aborted ? error : new Error("Virtual Cam does not answer.");
  });
  if (response.ok) return response;
  const refusal = await response.json();
  throw new Refusal(response.status, refusal.error, refusal.confirm);
}

/**
 * @param {string} method
 * @param {string} route
 * @param {object} [body]
 */
export async function call(method, route, body) {
  return (await request(route, { method, body: body && JSON.stringify(body) })).json();
}

/**
 * Yields the bytes of an answer that does not end.
 * @param {string} route
 * @param {AbortSignal} signal
 */
export async function* stream(route, signal) {
  const reader = (await request(route, { signal })).body?.getReader();
  for (let next; (next = await reader?.read())?.value; ) yield next.value;
}

/**
 * Yields the data of a stream's events of one name. Of several that come together, only the newest.
 * @param {string} route
 * @param {string} name
 * @param {AbortSignal} signal
 */
export async function* events(route, name, signal) {
  const [decoder, prefix] = [new TextDecoder(), `event: ${name}\ndata: `];
  let unread = "";
  for await (const bytes of stream(route, signal)) {
    const all = (unread + decoder.decode(bytes, { stream: true })).split("\n\n");
    unread = all.pop() ?? "";
    const newest = all.findLast((event) => event.startsWith(prefix));
    if (newest) yield JSON.parse(newest.slice(prefix.length));
  }
}

/**
 * Sends a file. Unlike fetch, this way tells how far it has got.
 * @param {string} route
 * @param {File} file
 * @param {(share: number) => void} onProgress
 * @param {AbortSignal} signal
 * @returns {Promise<{id: string, name: string, file: string}>}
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
