// The controls that choose a camera, a microphone or a part of the screen.

import { call } from "./api.js";
import { typed } from "./controls.js";
import { whenSeen } from "./seen.js";
import { button, keepList, make, setPressed } from "./shared/dom.js";

/** @import { Control, Send } from "./controls.js" */
/** @import { Description } from "./types.js" */

/**
 * @param {Element} parent
 * @param {Send} send
 * @returns {(all: {id: string, name: string, selected: boolean}[]) => void}
 */
function sourceList(parent, send) {
  const show = keepList(parent, (/** @type {{id: string, name: string}} */ { id, name }) => button({ "data-value": id }, () => send(id), name));
  return (all) => show(all.map(({ id, name }) => ({ id, name }))).forEach((each, i) => setPressed(each, all[i].selected));
}

/**
 * @param {Description} _
 * @param {Send} send
 * @returns {Control}
 */
export function camera(_, send) {
  const list = make("div", { class: "options" });
  const showList = sourceList(list, send);
  const other = make("input", { type: "text", spellcheck: "false", "aria-label": "Another source", placeholder: "Or a network camera's address, or a video file" });
  const showOther = typed(other, (text) => send(text.trim() ? text : "auto"));
  return {
    element: make("div", { class: "options", role: "group" }, list, other),
    show(value, { cameras, phones, settings }) {
      const fixed = (/** @type {string} */ id, /** @type {string} */ name) => ({ id, name, selected: value === id });
      const paired = phones.devices.filter(({ role, is_camera }) => role === "camera" && (settings["phone.enabled"] || is_camera));
      const feeds = paired.map(({ id, name, is_camera }) => ({ id: `phone:${id}`, name, selected: is_camera }));
      if (feeds.length > 1 || value === "phone:grid") feeds.push(fixed("phone:grid", "All phones in a grid"));
      const all = [fixed("auto", "Automatic"), ...cameras, ...feeds, fixed("screen", "Only my screen"), fixed("demo", "Demo picture")];
      showList(all);
      showOther(all.some(({ selected }) => selected) ? "" : String(value));
    },
  };
}

/**
 * @param {Description} _
 * @param {Send} send
 * @returns {Control}
 */
export function microphone(_, send) {
  const element = make("div", { class: "options", role: "group" });
  const showList = sourceList(element, send);
  return {
    element,
    show(value, { microphone: { inputs, source_id }, phones }) {
      const auto = value === "auto";
      const all = [{ id: "auto", name: "Automatic", selected: auto }, ...inputs.map((input) => ({ ...input, selected: !auto && input.id === source_id }))];
      const name = phones.devices.find((device) => device.is_microphone)?.name ?? String(value);
      if (!all.some(({ selected }) => selected)) all.push({ id: String(value), name: source_id ? name : `${name} (not connected)`, selected: true });
      showList(all);
    },
  };
}

/**
 * @param {Description} _
 * @param {Send} send
 * @returns {Control}
 */
export function area(_, send) {
  const list = make("div", { class: "options" });
  const showList = sourceList(list, send);
  const other = make("input", { type: "text", spellcheck: "false", "aria-label": "Another area", placeholder: "Or window:TITLE, or a region such as 1280x720+0+0" });
  const showOther = typed(other, send);
  const element = make("div", { class: "options", role: "group" }, list, other);
  /** @type {{area: string, name: string}[]} */
  let known = [];
  let chosen = "";
  function draw() {
    showList(known.map(({ area, name }) => ({ id: area, name, selected: area === chosen })));
    showOther(known.some(({ area }) => area === chosen) ? "" : chosen);
  }
  // Windows come and go, so they are listed whenever this comes into view.
  whenSeen(element, async (inView) => {
    if (!inView) return;
    known = (await call("GET", "/screens").catch(() => ({ screens: [] }))).screens;
    draw();
  });
  return {
    element,
    show(value) {
      chosen = String(value);
      draw();
    },
  };
}
