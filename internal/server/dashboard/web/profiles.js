// The control that switches, saves, reverts and deletes profiles.

import { call } from "./api.js";
import { focusTab, reveal } from "./sections.js";
import { button, byId, keepList, make, setPressed, setText, toast } from "./shared/dom.js";
import { changesDone, current, follow } from "./state.js";

/** @import { State } from "./types.js" */

const nameField = make("input", { type: "text", required: "", maxlength: 40, "aria-label": "Name of a new profile", placeholder: "Name, such as Work" });

/**
 * @param {string} profile
 * @param {State} state
 */
function labelOf(profile, { settings, profile_changes }) {
  return (profile || "No profile") + (profile === settings.profile && profile_changes.length ? " (changed)" : "");
}

/** @param {string} name */
async function save(name) {
  await changesDone();
  await call("POST", "/profiles", { name, choose: true });
  toast(`Your camera, background and name tag are saved as “${name}”.`);
}

/** @param {string} name */
async function saveAs(name) {
  const taken = current().profiles.some((other) => other.name.toLowerCase() === name.toLowerCase());
  if (taken && !confirm(`Replace the settings in “${name}”?`)) return;
  await save(name);
  nameField.value = "";
}

/** @param {string} profile */
function remove(profile) {
  const inUse = " You are using it, so your settings without a profile come back. If those would show your room or another camera, your background and camera stay as they are.";
  if (!confirm(`Delete the profile “${profile}”?${current().settings.profile === profile ? inUse : ""}`)) return;
  call("DELETE", `/profiles?name=${encodeURIComponent(profile)}`).then(() => nameField.focus(), toast);
}

/** Shows the bar above the settings that says when the chosen profile has changes. */
export function showProfileChanges() {
  byId("profile-save").addEventListener("click", () => save(String(current().settings.profile)).then(focusTab, toast));
  byId("profile-revert").addEventListener("click", () => changesDone().then(() => call("POST", "/profiles/revert")).then(focusTab, toast));
  byId("profile-save-as").addEventListener("click", () => {
    reveal(nameField);
    nameField.focus();
  });
  follow((state) => {
    const chosen = String(state.settings.profile);
    const unchanged = state.profile_changes.length === 0;
    // The bar stays while a profile is chosen, so that the controls below do not move under the pointer.
    byId("profile-bar").hidden = unchanged && !chosen;
    byId("profile-save").hidden = !chosen;
    for (const id of ["profile-save", "profile-revert"]) byId(id).toggleAttribute("disabled", unchanged && chosen !== "");
    setText(byId("profile-name"), labelOf(chosen, state));
  });
}

/**
 * @param {import("./controls.js").Send} send
 * @returns {import("./controls.js").Control}
 */
export function profiles(send) {
  const form = make("form", { class: "row" }, nameField, make("button", {}, "Save as"));
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    saveAs(nameField.value.trim()).catch(toast);
  });
  const list = make("div", { class: "options" });
  const showList = keepList(list, (/** @type {string} */ profile) => {
    // To choose the chosen one again would drop its changes.
    const row = make("div", { class: "row" }, button({ "data-value": profile }, () => profile === current().settings.profile || send(profile)));
    if (profile) row.append(button({ "aria-label": `Delete ${profile}` }, () => remove(profile), "Delete"));
    return row;
  });
  return {
    element: make("div", { class: "options", role: "group" }, list, form),
    show(value, state) {
      const names = ["", ...state.profiles.map((profile) => profile.name)];
      showList(names).forEach(({ children: [choice] }, i) => {
        setText(choice, labelOf(names[i], state));
        setPressed(choice, names[i] === value);
      });
    },
  };
}
