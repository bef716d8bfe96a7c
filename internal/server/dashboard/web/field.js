// A control with its label, its explanation and the reason for a refusal.

import { make, messageOf, setDisabled, setText, withCode } from "./shared/dom.js";
import { follow, redraw, whenSettingsAreFixed } from "./state.js";

/** @import { Control, Send } from "./controls.js" */
/** @import { State, Value } from "./types.js" */

/** @type {Map<string, () => void>} */
const problemClearers = new Map();

/** @param {string} key of a setting whose refusal no longer holds */
export const clearProblem = (key) => problemClearers.get(key)?.();

/**
 * @param {{key: string, label: string, doc: string}} about
 * @param {(send: Send) => Control} build
 * @param {(value: Value) => Promise<unknown>} write
 * @param {(state: State) => Value} read
 */
export function field({ key, label, doc }, build, write, read) {
  const problem = make("p", { class: "problem", role: "alert", id: `${key}-problem` });
  /** @param {string} text */
  const complain = (text) => {
    setText(problem, text);
    if (named instanceof HTMLInputElement || named instanceof HTMLTextAreaElement) named.setAttribute("aria-invalid", String(text !== ""));
  };
  // A value's answer, and the state that shows it, may come after a later value has been refused.
  // Neither may take that complaint away.
  let attempts = 0;
  /** @type {Set<string>} what was sent from here, and is not in the state yet */
  const underway = new Set();
  const control = build(async (value) => {
    const attempt = ++attempts;
    underway.add(String(value));
    try {
      await write(value);
      if (attempt === attempts) complain("");
      return true;
    } catch (error) {
      underway.delete(String(value));
      redraw();
      complain(messageOf(error));
      problem.scrollIntoView({ block: "nearest" });
      return false;
    }
  });
  const named = control.named ?? control.element;
  named.id = key;
  named.setAttribute("aria-labelledby", `${key}-name`);
  named.setAttribute("aria-describedby", `${key}-doc ${key}-problem`);
  named.addEventListener("keydown", (event) => event.key === "Escape" && complain(""));
  const name = named.role === "group" ? make("span", {}, label) : make("label", { for: key }, label);
  Object.assign(name, { id: `${key}-name`, className: "name" });

  const clear = () => {
    // What was refused goes too, or it would look as if it had been taken.
    if (problem.textContent) for (const input of [control.element, ...control.element.querySelectorAll("input")]) input.dispatchEvent(new Event("revert"));
    complain("");
  };
  problemClearers.set(key, clear);
  whenSettingsAreFixed(clear);

  const badge = make("span", { class: "badge" });
  let shown = "";
  follow((state) => {
    const value = read(state);
    if (shown !== JSON.stringify(value) && !underway.delete(String(value))) {
      underway.clear();
      complain("");
    }
    shown = JSON.stringify(value);
    control.show(value, state);
    const origin = state.overridden.includes(key) ? "from the command line" : state.profile_changes.includes(key) ? "changed" : "";
    setText(badge, state.locked.includes(key) ? "locked by the administrator" : origin);
    setDisabled(control.element, state.locked.includes(key));
  });
  return make(
    "div",
    { class: control.small ? "field beside" : "field", "data-key": key },
    make("p", {}, name, badge),
    control.element,
    make("p", { class: "faint", id: `${key}-doc` }, ...withCode(doc)),
    problem,
  );
}
