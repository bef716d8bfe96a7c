// A control for each kind of setting.
//
// Choices are buttons, and not radio buttons or a list: those pick each value that the arrow keys
// pass, and one of them may show the room.

import { call } from "./api.js";
import { send as sendFile } from "./files.js";
import { button, keepList, make, setPressed, toast } from "./shared/dom.js";
import { newestOnly, pause } from "./shared/jobs.js";

/** @import { Description, State, Value } from "./types.js" */

/**
 * @typedef {object} Control
 * @property {HTMLElement} element
 * @property {HTMLElement} [named] the part that the label names, if not the whole
 * @property {boolean} [small] whether it fits beside its label
 * @property {(value: Value, state: State) => void} show
 */

/** @typedef {(value: Value) => Promise<boolean>} Send resolves to whether the value was taken */

/**
 * @param {unknown} _
 * @param {Send} send
 * @returns {Control}
 */
export function toggle(_, send) {
  const input = make("input", { type: "checkbox", role: "switch" });
  input.addEventListener("change", () => send(input.checked));
  return { element: input, small: true, show: (value) => (input.checked = value === true) };
}

/**
 * @param {Description} setting
 * @param {Send} send
 * @returns {Control}
 */
function choice({ choices = [] }, send) {
  const buttons = choices.map(({ value, label }) => button({ "data-value": String(value) }, () => send(value), label));
  return {
    element: make("div", { class: "segments", role: "group" }, ...buttons),
    show: (value) => buttons.forEach((each, i) => setPressed(each, choices[i].value === value)),
  };
}

/**
 * Sends what is typed once it is entered, and leaves it alone until it has been taken.
 * @param {HTMLInputElement | HTMLTextAreaElement} input
 * @param {(text: string) => Promise<boolean>} send
 * @returns {(text: string) => void}
 */
function typed(input, send) {
  let [editing, truth] = [false, ""];
  input.addEventListener("input", () => (editing = true));
  input.addEventListener("change", async () => {
    const text = input.value;
    if ((await send(text)) && input.value === text) editing = false;
  });
  input.addEventListener("blur", () => (editing &&= input.value !== truth));
  input.addEventListener("keydown", (event) => {
    if (event instanceof KeyboardEvent && event.key === "Escape") [editing, input.value] = [false, truth];
  });
  return (text) => {
    const changed = text !== truth;
    truth = text;
    if (!editing || (changed && document.activeElement !== input)) [editing, input.value] = [false, text];
  };
}

/**
 * @param {Description} setting
 * @param {Send} send
 * @returns {Control}
 */
function line({ range }, send) {
  const input = make("input", range ? { type: "number", ...range } : { type: "text", spellcheck: "false", autocomplete: "off" });
  const show = typed(input, send);
  return { element: input, small: Boolean(range), show: (value) => show(String(value)) };
}

/**
 * @param {Description} setting
 * @param {Send} send
 * @returns {Control}
 */
function lines({ control }, send) {
  const placeholder = control === "files" ? "A path or a URL on each line" : "A name on each line; * stands for any text";
  const input = make("textarea", { rows: 2, spellcheck: "false", placeholder });
  const show = typed(input, (text) => send(text.split("\n")));
  return { element: input, show: (value) => show([value].flat().join("\n")) };
}

/**
 * A picture that is picked is copied into the library, since a page cannot learn a file's path.
 * @param {Description} setting
 * @param {Send} send
 * @returns {Control}
 */
function picture(setting, send) {
  const path = line(setting, send);
  path.element.setAttribute("placeholder", "A picture's path");
  const picker = make("input", { type: "file", accept: "image/*", hidden: "" });
  const uploads = make("div", { class: "uploads" });
  picker.addEventListener("change", async () => {
    const [file] = picker.files ?? [];
    picker.value = "";
    if (file) await sendFile("/library", file, Infinity, uploads).then((item) => send(item.file), toast);
  });
  const choose = button({ "aria-label": `Choose a file: ${setting.label}` }, () => picker.click(), "Choose…");
  const remove = button({ "aria-label": `Remove: ${setting.label}` }, () => send("").then(() => choose.focus()), "Remove");
  return {
    element: make("div", {}, make("div", { class: "row" }, path.element, choose, remove, picker), uploads),
    named: path.element,
    show(value, state) {
      path.show(value, state);
      remove.hidden = value === "";
    },
  };
}

/**
 * Sends values while the input is dragged, a few a second, since each is written to the file.
 * @param {HTMLInputElement} input
 * @param {Send} send
 * @param {() => void} onMove
 * @returns {(value: Value) => void}
 */
export function dragged(input, send, onMove) {
  let [moving, truth] = [0, ""];
  const sendNewest = newestOnly(async (/** @type {string} */ value) => {
    await send(value);
    await pause(150);
  });
  const settle = () => {
    if (!moving) input.value = truth;
    onMove();
  };
  input.addEventListener("input", async () => {
    moving++;
    onMove();
    await sendNewest(input.value);
    moving--;
    settle();
  });
  return (value) => {
    truth = String(value);
    settle();
  };
}

/**
 * @param {Description} setting
 * @param {Send} send
 * @returns {Control}
 */
function slider({ range, choices = [] }, send) {
  const input = make("input", { type: "range", ...range });
  const reading = make("output", { "aria-hidden": "true" });
  const show = dragged(input, send, () => {
    reading.value = choices.find(({ value }) => value === input.valueAsNumber)?.label ?? input.valueAsNumber.toFixed(range && range.step >= 1 ? 0 : 2);
    input.setAttribute("aria-valuetext", reading.value);
  });
  return { element: make("div", { class: "row" }, input, reading), named: input, show };
}

/**
 * @param {Description} _
 * @param {Send} send
 * @returns {Control}
 */
function color(_, send) {
  const input = make("input", { type: "color" });
  return { element: input, small: true, show: dragged(input, send, () => {}) };
}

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
function camera(_, send) {
  const list = make("div", { class: "options" });
  const showList = sourceList(list, send);
  const other = make("input", { type: "text", spellcheck: "false", "aria-label": "Another source", placeholder: "Or a name, a file's path, or an rtsp or http URL" });
  const showOther = typed(other, (text) => send(text.trim() ? text : "auto"));
  return {
    element: make("div", { class: "options", role: "group" }, list, other),
    show(value, { cameras, phones, settings }) {
      const fixed = (/** @type {string} */ id, /** @type {string} */ name) => ({ id, name, selected: value === id });
      const paired = phones.devices.filter(({ role, is_camera }) => role === "camera" && (settings["phone.enabled"] || is_camera));
      const feeds = paired.map(({ id, name, is_camera }) => ({ id: `phone:${id}`, name, selected: is_camera }));
      if (feeds.length > 1 || value === "phone:grid") feeds.push(fixed("phone:grid", "All phones in a grid"));
      const all = [fixed("auto", "Automatic"), ...cameras, ...feeds, fixed("screen", "Screen"), fixed("demo", "Demo picture")];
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
function microphone(_, send) {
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
function area(_, send) {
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
  new IntersectionObserver(async (changes) => {
    if (!changes.some((change) => change.isIntersecting)) return;
    known = (await call("GET", "/screens").catch(() => ({ screens: [] }))).screens;
    draw();
  }).observe(element);
  return {
    element,
    show(value) {
      chosen = String(value);
      draw();
    },
  };
}

/**
 * @param {Description} setting
 * @param {Send} send
 * @returns {Control}
 */
function tuning(setting, send) {
  const control = line(setting, send);
  control.element.classList.add("short");
  return { ...control, small: true };
}

/** @type {Record<string, (setting: Description, send: Send) => Control>} */
export const controls = { switch: toggle, choice, number: line, text: line, files: lines, list: lines, picture, slider, color, camera, microphone, area, tuning };
