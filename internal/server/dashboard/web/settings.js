// The tabs of settings, which follow from the daemon's description of them.

import { askedTab, call } from "./api.js";
import { cameraControls } from "./cameracontrols.js";
import { controls, toggle } from "./controls.js";
import { deviceList, order } from "./devices.js";
import { field } from "./field.js";
import { gallery, valuesForMode } from "./gallery.js";
import { historyChart } from "./history.js";
import { hooks, usage } from "./presence.js";
import { profiles, showProfileChanges } from "./profiles.js";
import { button, byId, make, titled } from "./shared/dom.js";
import { change, follow } from "./state.js";

/** @import { Description, Value } from "./types.js" */

/** @type {Record<string, string>} */
const titles = { look: "Light and color", self_view: "Self-view", profile: "Profiles", presence: "Busy light", playback: "Files and stills", connection: "Bad connection", phone: "Phones" };

const lookKeys = /^camera\.(face_light|brighten|denoise|touch_up|auto_white_balance|warmth|contrast|saturation)$/;

/**
 * @param {string} key
 * @param {Value} value
 */
async function write(key, value) {
  if (key === "devices.only_virtual_cam") return order("camera:*", value === true); // which refuses what would not work
  return change(key === "background.mode" ? valuesForMode(String(value)) : { [key]: value });
}

/** @param {Description} setting */
function settingField(setting) {
  const { key, control } = setting;
  const element = field(
    setting,
    (send) => (control === "profile" ? profiles(send) : (controls[control] ?? controls.text)(setting, send)),
    (value) => write(key, value),
    (state) => state.settings[key],
  );
  if (setting.manual) follow((state) => (element.hidden = state.settings["background.preset"] !== "manual"));
  return element;
}

function autostartField() {
  return field(
    { key: "autostart", label: "Start at login", doc: "Some call apps list Virtual Cam only if it runs before they start." },
    (send) => toggle(null, send),
    (enabled) => call("PUT", "/autostart", { enabled }),
    (state) => state.autostart,
  );
}

/** @param {Description[]} settings */
export function showSettings(settings) {
  /** @type {Map<string, HTMLElement[]>} */
  const sections = new Map(["background", "camera", "look", "name_tag", "microphone", "self_view", "output", "profile", "playback", "screen", "phone", "connection", "presence", "devices", "history"].map((name) => [name, []]));
  for (const setting of settings) {
    const section = lookKeys.test(setting.key) ? "look" : setting.key.split(".")[0].replace("stills", "playback");
    sections.set(section, [...(sections.get(section) ?? []), setting.key === "camera.controls" ? cameraControls() : settingField(setting)]);
  }
  sections.get("background")?.splice(1, 0, gallery());
  sections.get("presence")?.splice(1, 0, hooks());
  sections.get("presence")?.unshift(usage());
  sections.get("devices")?.splice(1, 0, deviceList());
  sections.get("history")?.unshift(historyChart());
  const pending = make("p", { class: "field", role: "status" }, "The new device, size or rate applies once the call has ended.");
  sections.get("output")?.unshift(pending);
  follow((state) => (pending.hidden = !state.output.pending));
  showTabs(sections);
  showProfileChanges();
  byId("at-login").append(autostartField());
}

/** @param {Map<string, HTMLElement[]>} sections */
function showTabs(sections) {
  const panels = [...sections].map(([name, fields]) => make("div", { role: "tabpanel", id: `panel-${name}`, "aria-labelledby": `tab-${name}` }, ...fields));
  const tabs = [...sections.keys()].map((name, i) =>
    button({ role: "tab", id: `tab-${name}`, "aria-controls": `panel-${name}` }, () => select(i), titles[name] ?? titled(name)),
  );
  /** @param {number} chosen */
  function select(chosen) {
    tabs.forEach((tab, i) => {
      tab.setAttribute("aria-selected", String(i === chosen));
      tab.tabIndex = i === chosen ? 0 : -1;
      panels[i].hidden = i !== chosen;
    });
  }
  byId("tabs").addEventListener("keydown", (event) => {
    const at = tabs.findIndex((tab) => tab === event.target);
    const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    const tab = tabs[(to + tabs.length) % tabs.length];
    tab.click();
    tab.focus();
  });
  byId("tabs").append(...tabs);
  byId("panels").append(...panels);
  select(Math.max([...sections.keys()].indexOf(askedTab), 0));
}
