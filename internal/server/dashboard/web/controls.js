// A control for each kind of setting.
//
// Choices are buttons, and not radio buttons or a list: those pick each value that the arrow keys
// pass, and one of them may show the room.

import { send as sendFile } from "./files.js";
import { button, make, setPressed, toast } from "./shared/dom.js";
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
export function typed(input, send) {
  let [editing, truth] = [false, ""];
  input.addEventListener("input", () => (editing = true));
  const enter = async () => {
    const text = input.value;
    if (editing && (await send(text)) && input.value === text) editing = false;
  };
  const revert = () => ([editing, input.value] = [false, truth]);
  input.addEventListener("change", enter);
  input.addEventListener("revert", revert);
  input.addEventListener("blur", () => (editing &&= input.value !== truth));
  input.addEventListener("keydown", (event) => {
    if (!(event instanceof KeyboardEvent) || event.isComposing) return;
    if (event.key === "Escape") revert();
    if (event.key === "Enter" && !event.shiftKey && input instanceof HTMLTextAreaElement) {
      event.preventDefault();
      enter();
    }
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
function line({ range, unit }, send) {
  const input = make("input", range ? { type: "number", ...range } : { type: "text", spellcheck: "false", autocomplete: "off" });
  const show = typed(input, send);
  const element = unit ? make("div", { class: "row" }, input, make("span", { class: "unit" }, unit)) : input;
  return { element, named: input, small: Boolean(range), show: (value) => show(String(value)) };
}

/**
 * @param {Description} setting
 * @param {Send} send
 * @returns {Control}
 */
function lines({ control }, send) {
  const placeholder = control === "files" ? "A file's path or a web address." : "A name. Use * for any text.";
  const input = make("textarea", { rows: 2, spellcheck: "false", placeholder: `${placeholder} Shift+Enter adds another line.` });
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
function slider({ range, unit = "" }, send) {
  const input = make("input", { type: "range", ...range });
  const reading = make("output", { "aria-hidden": "true" });
  const show = dragged(input, send, () => {
    const number = unit === "%" ? Math.round(100 * input.valueAsNumber) : input.valueAsNumber;
    reading.value = `${number > 0 && range && range.min < 0 ? "+" : ""}${number}${unit}`;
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
 * @param {Description} setting
 * @param {Send} send
 * @returns {Control}
 */
function tuning(setting, send) {
  const control = line(setting, send);
  control.named?.classList.add("short");
  return { ...control, small: true };
}

/** @type {Record<string, (setting: Description, send: Send) => Control>} */
export const controls = { switch: toggle, choice, number: line, text: line, files: lines, list: lines, picture, slider, color, tuning };
