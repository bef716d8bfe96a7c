// The daemon's state, for every part of the page to follow.

import { call, callUrgently, events } from "./api.js";
import { messageOf } from "./shared/dom.js";
import { guardAgainstDoubleClick } from "./shared/doubleclick.js";
import { newestOnly } from "./shared/jobs.js";
import { Refusal } from "./shared/wire.js";

/** @import { Settings, State } from "./types.js" */

/** @type {State | undefined} */
let state;
/** @type {((state: State) => void)[]} */
const followers = [];

/** @param {(state: State) => void} follower is called at once, and after each change */
export function follow(follower) {
  followers.push(follower);
  if (state) follower(state);
}

/**
 * Fetches something at once, and again whenever a part of the state has changed.
 * @param {(state: State) => unknown} part
 * @param {() => Promise<void>} load
 * @returns {() => void} fetches it now
 */
export function reloadWith(part, load) {
  const reload = newestOnly(() => load().catch(() => {})); // the page says elsewhere that the daemon has gone
  let seen = "";
  follow((state) => {
    const now = JSON.stringify(part(state));
    if (now !== seen) reload(undefined);
    seen = now;
  });
  return () => reload(undefined);
}

/** @param {() => void} callback is called whenever an error in the settings file has been fixed */
export function whenSettingsAreFixed(callback) {
  let broken = false;
  follow(({ troubles }) => {
    const was = broken;
    broken = troubles.some(({ topic }) => topic === "settings");
    if (was && !broken) callback();
  });
}

export function current() {
  if (!state) throw new Error("there is no state yet");
  return state;
}

/** Shows the state again, over a control that was moved in vain. */
export function redraw() {
  for (const follower of followers) follower(current());
}

/**
 * Reads the stream of states until it ends.
 * @param {AbortSignal} signal
 * @param {() => Promise<void>} onFirst
 */
export async function listen(signal, onFirst) {
  let first = true;
  for await (state of events("/events", "state", signal)) {
    redraw();
    if (first) await onFirst();
    first = false;
  }
}

/** @type {Promise<unknown>} */
let lastChange = Promise.resolve();

/** The changes leave the chosen profile as it was saved. */
const settingsRoute = "/settings?unsaved=true";

/** @param {Settings} values */
async function send(values) {
  try {
    return await call("PATCH", settingsRoute, values);
  } catch (error) {
    if (!(error instanceof Refusal && error.question)) throw error;
    if (!confirm(`${messageOf(error)}. Go ahead?`)) throw new Error("Nothing was changed.", { cause: error });
    return call("PATCH", `${settingsRoute}&confirm=true`, values);
  }
}

/**
 * Changes settings, in the order asked for. Camera off and mute go ahead of all others. The stream brings the outcome.
 * @param {Settings} values
 */
export function change(values) {
  if (values["camera.enabled"] === false || values["microphone.muted"] === true) {
    guardAgainstDoubleClick();
    return callUrgently("PATCH", settingsRoute, values);
  }
  lastChange = lastChange.catch(() => {}).then(() => send(values));
  return lastChange;
}

/** Resolves once the changes so far have been answered, for what must not overtake them. */
export const changesDone = () => lastChange.catch(() => {});
