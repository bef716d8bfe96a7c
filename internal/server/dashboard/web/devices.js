// The devices, each with a switch that hides it.

import { call, timeouts } from "./api.js";
import { keepList, make, messageOf, setText, titled, toast } from "./shared/dom.js";
import { Refusal } from "./shared/wire.js";
import { follow, redraw } from "./state.js";

/** @import { Device, State } from "./types.js" */

/**
 * Hides a device or shows it again, and asks before the last of its kind goes, or the source of Virtual Mic.
 * @param {string} entry
 * @param {boolean} hide
 */
export async function order(entry, hide) {
  const route = hide ? "/devices/hide" : "/devices/unhide";
  try {
    await call("POST", route, { devices: [entry] }, timeouts.slow);
  } catch (error) {
    if (!(error instanceof Refusal && error.question)) throw error;
    if (confirm(`${messageOf(error)}. Hide it anyway?`)) await call("POST", route, { devices: [entry], confirm: true }, timeouts.slow);
    else redraw();
  }
}

/** The entries whose orders are under way. Their switches stay where the user has put them. */
const pending = new Set();

/** @param {Pick<Device, "entry" | "kind" | "name" | "id" | "usb">} device */
function row({ entry, kind, name, id, usb }) {
  const input = make("input", { type: "checkbox", role: "switch", "data-entry": entry, "aria-label": `Hide the ${kind} ${name}` });
  input.addEventListener("click", (event) => pending.has(entry) && event.preventDefault());
  input.addEventListener("change", async () => {
    pending.add(entry);
    await order(entry, input.checked).catch(toast);
    pending.delete(entry);
    redraw();
  });
  const facts = [titled(kind), id, usb && !id.startsWith(usb) ? `USB ${usb}` : ""].filter(Boolean).join(" · ");
  const about = make("div", {}, make("p", {}, name, make("span", { class: "badge" })), make("p", { class: "faint" }, facts), make("p", { class: "note", role: "status" }));
  return make("li", {}, about, input);
}

/**
 * @param {Element} item
 * @param {Device} device
 * @param {State} state
 */
function show(item, { entry, kind, listed, hidden, note, default: usual }, { locked, settings }) {
  const [input, badge, remark] = [item.querySelector("input"), item.querySelector(".badge"), item.querySelector(".note")];
  if (!input || !badge || !remark) return;
  if (!pending.has(entry)) input.checked = listed;
  input.disabled = locked.includes("devices.hide") || (kind === "camera" && settings["devices.only_virtual_cam"] === true);
  setText(badge, hidden ? "hidden" : usual ? "default" : "");
  setText(remark, note && `${hidden ? "Still hidden" : "Not hidden"}: ${note}`);
}

export function deviceList() {
  const list = make("ul", { id: "device-list", class: "rows", "aria-labelledby": "device-list-name" });
  const none = make("p", { class: "faint" }, "No camera, microphone or speaker is connected.");
  const showList = keepList(list, row);
  follow((state) => {
    const items = showList(state.devices.map(({ entry, kind, name, id, usb }) => ({ entry, kind, name, id, usb })));
    items.forEach((item, i) => show(item, state.devices[i], state));
    none.hidden = items.length > 0;
  });
  return make("div", { class: "field" }, make("p", { class: "name", id: "device-list-name" }, "Hide from other apps"), list, none);
}
