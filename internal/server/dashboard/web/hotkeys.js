// The control that records a hot key, and what this desktop does with hot keys.

import { call } from "./api.js";
import { whenSeen } from "./seen.js";
import { button, make, messageOf, setText, toast } from "./shared/dom.js";
import { redraw } from "./state.js";

/** @type {{method: string, commands: Record<string, string[]>} | undefined} unknown until the hot keys come into view */
let support;

/** @type {Record<string, string>} */
const explanations = {
  x11: "Hot keys work whichever window is in front. Click a button, then press the keys that you want, such as Ctrl+Alt+M.",
  portal: "Hot keys work whichever window is in front. Click a button, then press the keys that you want, such as Ctrl+Alt+M. Your desktop may ask you to confirm them.",
  none: "This desktop does not let apps set hot keys. In its keyboard settings, add a shortcut for each command that you want.",
};

export function hotKeyHelp() {
  const element = make("p", { id: "hotkey-help", class: "field" }, "Checking what your desktop offers…");
  whenSeen(element, async (inView) => {
    if (!inView) return;
    support = await call("GET", "/hotkeys").catch((error) => setText(element, messageOf(error)));
    if (support) setText(element, explanations[support.method]);
    redraw();
  });
  return element;
}

/**
 * Returns a key press as the settings write it, or "" while only modifiers are down.
 * @param {KeyboardEvent} event
 */
function chordOf({ key, code, ctrlKey, altKey, shiftKey, metaKey }) {
  if (["Control", "Alt", "AltGraph", "Shift", "Meta", "Super", "OS"].includes(key)) return "";
  // A letter goes by the layout. Where that gives no Latin letter, as with Shift and a digit, the key's place counts.
  const name = /^[a-z]$/i.test(key) ? key : key === "MicrophoneVolumeMute" ? "MicMute" : code.replace(/^(Key|Digit|Arrow)/, "");
  return [ctrlKey && "Ctrl", altKey && "Alt", shiftKey && "Shift", metaKey && "Super", name || key].filter(Boolean).join("+");
}

/**
 * @param {string} command
 * @param {string} when
 */
function commandRow(command, when) {
  const copy = () => navigator.clipboard.writeText(command).then(() => toast("The command is copied."), toast);
  return make("div", { class: "row" }, make("p", {}, when, make("code", {}, command)), button({ "aria-label": `Copy ${command}` }, copy, "Copy"));
}

/**
 * @param {import("./types.js").Description} setting
 * @param {import("./controls.js").Send} send
 * @returns {import("./controls.js").Control}
 */
export function hotKey({ key, label }, send) {
  const action = key.replace("hotkeys.", "");
  let [recording, keys] = [false, ""];
  const record = button({ class: "keys" }, () => setRecording(!recording));
  const remove = button({ "aria-label": `Remove the keys: ${label}` }, () => send("").then(() => record.focus()), "Remove");
  const [outcome, commands] = [make("p", { class: "outcome", role: "status" }), make("div", { class: "commands" })];

  /** @param {boolean} on */
  function setRecording(on) {
    recording = on;
    const text = on ? "Press the keys…" : keys || "Set keys";
    setText(record, text);
    record.ariaLabel = `${text}: ${label}`;
    record.classList.toggle("recording", on);
  }
  record.addEventListener("blur", () => setRecording(false));
  record.addEventListener("click", () => record.focus()); // Safari gives a button no focus by itself.
  record.addEventListener("keydown", (event) => {
    if (!recording || event.key === "Tab") return;
    event.preventDefault();
    const chord = chordOf(event);
    if (chord) setRecording(false);
    if (chord && chord !== "Escape") send(chord);
  });

  return {
    element: make("div", { class: "options", role: "group" }, make("div", { class: "row" }, record, remove), outcome, commands),
    show(value, { hotkeys }) {
      keys = String(value);
      setRecording(recording);
      record.hidden = support?.method === "none" && !keys;
      remove.hidden = !keys;
      const given = hotkeys.find((each) => each.action === action);
      const ready = given?.keys === keys ? "Ready" : `Ready. Your desktop says: ${given?.keys}`;
      setText(outcome, !given ? "" : given.problem ? messageOf(given.problem) : given.keys ? ready : "Waiting for your desktop…");
      outcome.classList.toggle("problem", Boolean(given?.problem));
      const toBind = support?.method === "none" || given?.problem ? (support?.commands[action] ?? []) : [];
      if (commands.children.length === toBind.length) return;
      commands.replaceChildren(...toBind.map((command, i) => commandRow(command, toBind.length > 1 ? ["On press: ", "On release: "][i] : "")));
    },
  };
}
