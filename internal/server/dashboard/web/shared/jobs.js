// Work that goes on only while someone can see its result.

/**
 * @param {number} milliseconds
 * @param {AbortSignal} [signal] ends the wait early
 * @returns {Promise<void>}
 */
export function pause(milliseconds, signal) {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, milliseconds);
    signal?.addEventListener("abort", end);
  });
}

/**
 * Returns a switch for some work. While it is on, the work starts again a second after each end.
 * @param {(signal: AbortSignal) => Promise<void>} work
 * @param {(error: unknown) => void} onError
 * @returns {(on: boolean) => void}
 */
export function repeating(work, onError) {
  /** @type {AbortController | undefined} */
  let running;
  /** @param {AbortSignal} signal */
  async function loop(signal) {
    while (!signal.aborted) {
      await work(signal).catch((error) => signal.aborted || onError(error));
      await pause(1000, signal);
    }
  }
  return (on) => {
    if (on && !running) {
      running = new AbortController();
      loop(running.signal);
    } else if (!on) {
      running?.abort();
      running = undefined;
    }
  };
}

/**
 * Returns a function that hands its values to some work one at a time. Of those that come while
 * the work is busy, only the newest is kept.
 * @template T
 * @param {(value: T) => Promise<void>} work
 * @returns {(value: T) => Promise<void>}
 */
export function newestOnly(work) {
  /** @type {T[]} */
  let waiting = [];
  let busy = false;
  return async (value) => {
    waiting = [value];
    if (busy) return;
    busy = true;
    try {
      while (waiting.length) await work(waiting.splice(0)[0]);
    } finally {
      busy = false;
    }
  };
}
