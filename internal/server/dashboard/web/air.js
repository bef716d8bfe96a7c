// What stands in for the camera, with a file's controls; and recording.

import { call, callUrgently, timeouts } from "./api.js";
import { dragged } from "./controls.js";
import { byId, setText, toast } from "./shared/dom.js";
import { guardAgainstDoubleClick } from "./shared/doubleclick.js";
import { changesDone, current, follow, redraw } from "./state.js";

/** @param {string} id */
const input = (id) => /** @type {HTMLInputElement} */ (byId(id));

/** @param {number} seconds */
function clock(seconds) {
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const padded = (/** @type {number} */ n) => String(n).padStart(2, "0");
  return hours ? `${hours}:${padded(minutes)}:${padded(rest)}` : `${minutes}:${padded(rest)}`;
}

/** @param {object} controls */
function steer(controls) {
  return call("PATCH", "/air/file", controls).then(
    () => true,
    (error) => {
      toast(error);
      redraw();
      return false;
    },
  );
}

/**
 * @param {string} id
 * @param {() => Promise<unknown>} act
 */
function onClick(id, act) {
  byId(id).addEventListener("click", () => act().catch(toast));
}

/** How often the user has asked for a card or a freeze. */
let standIns = 0;

/**
 * Asks for a card or a freeze, ahead of all other requests.
 * @param {string} route
 * @param {object} [body]
 */
export async function goOffAir(route, body) {
  standIns++;
  guardAgainstDoubleClick();
  await callUrgently("POST", route, body);
}

/**
 * Asks for the camera again. It waits for earlier changes, such as of the background, and gives way to a card that is
 * asked for meanwhile.
 * @param {string} method
 * @param {string} route
 * @param {object} [body]
 */
export async function goBack(method, route, body) {
  const before = standIns;
  await changesDone();
  if (standIns === before) await call(method, route, body);
}

/** The card goes up ahead of the change that saves its text, so it takes the text from the field. */
export const typedCardText = () => input("playback.card_text").value.trim();

/**
 * Shows each new notice, but none that is older than the page.
 * @param {(state: import("./types.js").State) => string} read
 */
function tellOf(read) {
  let told = read(current());
  follow((state) => {
    if (read(state) && read(state) !== told) toast(new Error(read(state)));
    told = read(state);
  });
}

function showTransport() {
  const [position, loop, effects, mix] = ["air-position", "air-loop", "air-effects", "air-mix"].map(input);
  onClick("air-stop", () => goBack("DELETE", "/air").then(() => byId("freeze").focus()));
  onClick("air-pause", () => steer({ paused: !current().air.paused }));
  loop.addEventListener("change", () => steer({ loop: loop.checked }));
  effects.addEventListener("change", () => steer({ effects: effects.checked }));
  mix.addEventListener("change", () => steer({ sound: mix.checked ? "mix" : "replace" }));
  const showVolume = dragged(input("air-volume"), (value) => steer({ volume: Number(value) }), () => {});
  const showTime = (/** @type {number} */ seconds) => {
    const { duration } = current().air;
    setText(byId("air-time"), duration ? `${clock(seconds)} of ${clock(duration)}` : clock(seconds));
    position.setAttribute("aria-valuetext", clock(seconds));
  };
  // It seeks once it is let go, so that the call does not see the search.
  let held = false;
  position.addEventListener("input", () => {
    held = true;
    showTime(position.valueAsNumber);
  });
  position.addEventListener("change", () => steer({ position: position.valueAsNumber }).finally(() => (held = false)));
  position.addEventListener("blur", () => (held = false));
  follow(({ air, stepped_away }) => {
    const moving = air.kind === "file" && !air.still && !air.broken;
    byId("air").hidden = !air.kind;
    byId("air-stop").hidden = stepped_away;
    byId("air-options").hidden = air.kind !== "file" || air.broken;
    byId("transport").hidden = byId("air-loop-label").hidden = !moving;
    byId("air-effects-label").hidden = !air.has_picture;
    byId("air-mix-label").hidden = byId("air-volume-label").hidden = !air.has_sound;
    position.hidden = !air.duration;
    const waiting = moving && air.waiting && !air.paused ? ". It plays once your call app connects." : "";
    setText(byId("air-summary"), stepped_away ? `You are away. The call sees “${air.name}”.` : air.summary + waiting);
    setText(byId("air-pause"), air.paused ? "Resume" : "Pause");
    [loop.checked, effects.checked, mix.checked] = [air.loop, air.effects, air.sound === "mix"];
    showVolume(air.volume);
    if (held) return;
    [position.max, position.value] = [String(air.duration), String(air.position)];
    showTime(air.position);
  });
}

function showRecording() {
  onClick("snapshot", () => call("POST", "/snapshot", undefined, timeouts.slow).then(({ name }) => toast(`“${name}” is in your library.`)));
  const stop = () => call("DELETE", "/recording", undefined, timeouts.slow);
  onClick("record", () => (current().recording.state === "idle" ? call("POST", "/recording", { sound: input("with-sound").checked }) : stop()));
  onClick("recording-stop", () => stop().then(() => byId("freeze").focus()));
  follow(({ recording: { state, seconds, summary } }) => {
    const stopLabel = state === "countdown" ? "Cancel" : "Stop recording";
    setText(byId("record"), state === "idle" ? "Record" : stopLabel);
    setText(byId("recording-stop"), stopLabel);
    byId("record").classList.toggle("urgent", state !== "idle");
    byId("with-sound-label").hidden = state !== "idle";
    byId("recording-bar").hidden = state === "idle";
    setText(byId("recording"), summary);
    setText(byId("countdown"), state === "countdown" && seconds ? String(seconds) : "");
  });
}

export function showAir() {
  showTransport();
  showRecording();
  onClick("brb", () => goOffAir("/air/card", { text: typedCardText() }));
  tellOf(({ air }) => air.notice);
  tellOf(({ recording }) => recording.notice);
}
