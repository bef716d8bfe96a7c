// Builds a control for each setting from its description, and puts them all where layout.js says.

import { askedTab, call } from "./api.js";
import { cameraControls } from "./cameracontrols.js";
import { controls, toggle } from "./controls.js";
import { deviceList, order } from "./devices.js";
import { field } from "./field.js";
import { gallery, valuesForMode } from "./gallery.js";
import { historyChart } from "./history.js";
import { hooks } from "./hooks.js";
import { hotKey, hotKeyHelp } from "./hotkeys.js";
import { inCallBar, sections } from "./layout.js";
import { usage } from "./presence.js";
import { profiles, showProfileChanges } from "./profiles.js";
import { reveal, showSections } from "./sections.js";
import { button, byId, make } from "./shared/dom.js";
import { area, camera, microphone } from "./sources.js";
import { change, follow } from "./state.js";

/** @import { Description, State, Value } from "./types.js" */

/** @type {typeof controls} */
const builders = { ...controls, area, camera, microphone, hotkey: hotKey, profile: (_, send) => profiles(send) };

/**
 * @param {string} key
 * @param {Value} value
 */
async function write(key, value) {
  if (key === "devices.only_virtual_cam") return order("camera:*", value === true); // which refuses what would not work
  return change(key === "background.mode" ? valuesForMode(String(value)) : { [key]: value });
}

/**
 * @param {HTMLElement} element
 * @param {(state: State) => boolean} applies
 */
function shownWhile(element, applies) {
  follow((state) => (element.hidden = !applies(state)));
  return element;
}

/** @param {Description} setting */
function settingField(setting) {
  const { key, control, when = [] } = setting;
  const element = field(
    setting,
    (send) => (builders[control] ?? controls.text)(setting, send),
    (value) => write(key, value),
    (state) => state.settings[key],
  );
  return shownWhile(element, ({ settings }) => when.every((condition) => condition.values.includes(settings[condition.key]) !== Boolean(condition.not)));
}

/** The parts that are no setting's own control. Any other name is that of an element of the page. */
const parts = {
  autostart: () =>
    field(
      { key: "autostart", label: "Start at login", doc: "Some call apps list Virtual Cam only if it is running before they start." },
      (send) => toggle(null, send),
      (enabled) => call("PUT", "/autostart", { enabled }),
      (state) => state.autostart,
    ),
  "screen-choice": () =>
    shownWhile(
      make("div", { class: "field" }, button({}, () => reveal(byId("screen.area")), "Choose a monitor or window…")),
      ({ settings }) => settings["background.mode"] === "screen",
    ),
  "camera.controls": cameraControls,
  "device-list": deviceList,
  "hotkey-help": hotKeyHelp,
  history: historyChart,
  gallery,
  hooks,
  usage,
};

/** @param {Description[]} settings */
export function showSettings(settings) {
  /** @param {string} name */
  function build(name) {
    if (name in parts) return parts[/** @type {keyof typeof parts} */ (name)]();
    const setting = settings.find(({ key }) => key === name);
    return setting ? settingField(setting) : byId(name);
  }
  const placed = [...inCallBar, ...sections.flatMap(({ groups }) => groups.flatMap(({ items }) => items))];
  const rare = settings.map(({ key }) => key).filter((key) => !placed.includes(key));
  const sectionOf = (/** @type {string} */ key) => sections.find(({ advanced }) => advanced.some((start) => key.startsWith(start)));
  showSections(
    sections.map((section) => {
      const advanced = { title: "Advanced", folded: true, items: rare.filter((key) => sectionOf(key) === section) };
      return { ...section, groups: [...section.groups, advanced].map((group) => ({ ...group, elements: group.items.map(build) })) };
    }),
  );
  const pending = make("p", { class: "field", role: "status" }, "The new device, size or frame rate applies once your call has ended.");
  document.querySelector('[data-key="output.width"]')?.before(shownWhile(pending, (state) => state.output.pending));
  showProfileChanges();
}

/** Goes to the section that the address asks for: by its own name, or by that of the settings in it. */
export function showAskedSection() {
  const fields = [...document.querySelectorAll(".field[data-key]")];
  const asked = document.getElementById(`panel-${askedTab}`) ?? fields.find((each) => each.getAttribute("data-key")?.split(".")[0] === askedTab);
  if (asked) reveal(asked);
}
