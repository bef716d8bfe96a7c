// The camera's own controls. Listing them wakes the camera from its power saving, so that is done only while they are in view.

import { call } from "./api.js";
import { controls } from "./controls.js";
import { whenSeen } from "./seen.js";
import { button, keepList, make, messageOf, setDisabled, setText } from "./shared/dom.js";
import { changesDone, current, reloadWith, whenSettingsAreFixed } from "./state.js";

/** @import { CameraControl, CameraControls, Value } from "./types.js" */

const route = "/camera/controls";

export function cameraControls() {
  const untitled = "The camera's own controls";
  const title = make("p", { class: "name" }, untitled);
  const note = make("p", { class: "faint" });
  const problem = make("p", { class: "problem", role: "alert" });
  const list = make("div", {});
  const resetAll = button({ id: "controls-reset" }, () => send({ reset_all: true }, problem), "Reset all");
  const element = make("div", { id: "camera-controls", class: "field", "data-key": "camera.controls" }, make("div", { class: "row" }, title, resetAll), note, problem, list);

  /** @type {CameraControls | undefined} */
  let listing;
  let [inView, changes] = [false, 0];
  /** @type {WeakMap<Element, (control: CameraControl) => void>} */
  const shows = new WeakMap();

  /**
   * @param {object} request
   * @param {Element} complaint
   */
  async function send(request, complaint) {
    try {
      await changesDone();
      listing = await call("PATCH", `${route}?unsaved=true`, { camera: listing?.camera, ...request });
      setText(complaint, "");
      return true;
    } catch (error) {
      setText(complaint, messageOf(error));
      return false;
    } finally {
      changes++;
      draw();
    }
  }

  /** @param {Pick<CameraControl, "name" | "label" | "control" | "range" | "choices">} about */
  function row({ name, label, control, range, choices }) {
    const [id, complaint, reason] = [`control-${name}`, make("p", { class: "problem", role: "alert" }), make("p", { class: "faint" })];
    const input = controls[control]({ key: id, label, doc: "", control, range, choices }, (/** @type {Value} */ value) => send({ set: { [name]: value } }, complaint));
    const named = input.named ?? input.element;
    Object.assign(named, { id, ariaLabel: label });
    const reset = button({ "aria-label": `Reset ${label}` }, () => send({ reset: [name] }, complaint).then(() => named.focus()), "Reset");
    const heading = make("div", { class: "row" }, make("p", {}, label), reset, ...(input.small ? [input.element] : []));
    const item = make("div", { class: "own-control" }, heading, ...(input.small ? [] : [input.element]), reason, complaint);
    shows.set(item, ({ value, saved, inactive }) => {
      input.show(control === "switch" ? value !== 0 : value, current());
      const locked = current().locked.includes("camera.controls");
      setDisabled(input.element, locked || inactive !== "");
      setText(reason, inactive);
      reset.hidden = locked || !saved;
    });
    return item;
  }

  const showList = keepList(list, row);
  function draw() {
    const all = listing?.controls ?? [];
    showList(all.map(({ name, label, control, range, choices }) => ({ name, label, control, range, choices }))).forEach((item, i) => shows.get(item)?.(all[i]));
    setText(title, listing ? `Controls of ${listing.name}` : untitled);
    if (listing) setText(note, all.length ? "What you change here is saved for this camera, and applies in other apps too." : "This camera has no controls of its own.");
    resetAll.hidden = current().locked.includes("camera.controls") || !all.some(({ saved }) => saved);
  }

  const reload = reloadWith(
    ({ settings, cameras, source }) => [settings["camera.source"], settings["camera.controls"], cameras, source],
    async () => {
      if (!inView) return;
      const before = changes;
      const answer = await call("GET", route).catch((error) => setText(note, `${messageOf(error)}.`));
      if (changes === before) listing = answer; // The answer to a change is newer.
      draw();
    },
  );
  whenSeen(element, (seen) => {
    inView = seen;
    reload();
  });
  whenSettingsAreFixed(() => element.querySelectorAll(".problem").forEach((complaint) => setText(complaint, "")));
  addEventListener("focus", reload); // Another tool may have changed them.
  return element;
}
