// Keeps the screen on. A phone that locks stops its camera.

import { newestOnly } from "../shared/jobs.js";
import { setProblem } from "./notices.js";

let wanted = false;
/** @type {WakeLockSentinel | undefined} */
let lock;

const settle = newestOnly(async () => {
  if (!wanted) {
    setProblem("awake", "");
    return lock?.release();
  }
  if (document.hidden || (lock && !lock.released)) return;
  lock = await navigator.wakeLock?.request("screen").catch(() => undefined);
  setProblem("awake", lock || document.hidden ? "" : "This browser will not keep the screen on. Switch off the battery saver, or set the screen's lock to “never”.");
});

// The browser lets go of the lock whenever the page is hidden, and Safari may grant it only after a tap.
document.addEventListener("visibilitychange", settle);
document.addEventListener("click", settle);

/** @param {boolean} on */
export function stayAwake(on) {
  if (on === wanted) return;
  wanted = on;
  settle(undefined);
}
