// How both pages speak to the daemon.

/** An answer that is not a success. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {string} message
   * @param {boolean} question whether the request would be carried out if the user agreed
   * @param {string} field of a form, if one is at fault
   */
  constructor(status, message, question = false, field = "") {
    super(message);
    this.status = status;
    this.question = question;
    this.field = field;
  }
}

export const noAnswer = () => new Error("Virtual Cam does not answer.");

/**
 * Is fetch, but throws unless the answer is a success.
 * @param {string} path
 * @param {RequestInit} options
 */
export async function ask(path, options = {}) {
  const response = await fetch(path, options).catch((error) => {
    throw options.signal?.aborted ? error : noAnswer();
  });
  if (response.ok) return response;
  const refusal = await response.json();
  throw new Refusal(response.status, refusal.error, refusal.confirm, refusal.field);
}

/**
 * Yields the bytes of an answer that does not end.
 * @param {Response} response
 */
export async function* bytesOf(response) {
  const reader = response.body?.getReader();
  for (let next; (next = await reader?.read())?.value; ) yield next.value;
}

/**
 * Yields a stream's events, all that have come together at a time. The daemon writes each as its name and a line of JSON.
 * @param {AsyncIterable<Uint8Array>} chunks
 */
export async function* eventsOf(chunks) {
  const decoder = new TextDecoder();
  let unread = "";
  for await (const bytes of chunks) {
    const all = (unread + decoder.decode(bytes, { stream: true })).split("\n\n");
    unread = all.pop() ?? "";
    yield all.map((event) => {
      const [name, data] = event.split("\ndata: ");
      return { name: name.slice("event: ".length), data };
    });
  }
}
