// The busy light: its state, and the apps that cause it.

import { keepList, make, setText, titled } from "./shared/dom.js";
import { follow } from "./state.js";

/** @import { Usage } from "./types.js" */

/**
 * @param {number} count
 * @param {string} kind
 */
const streams = (count, kind) => (count ? `${count} ${kind} stream${count > 1 ? "s" : ""}` : "");

/** @param {Usage} usage */
function usageRow({ app, camera, microphone, devices, ignored }) {
  const counts = [streams(camera, "camera"), streams(microphone, "microphone")].filter(Boolean).join(", ");
  const name = make("p", {}, app, make("span", { class: "badge" }, ignored ? "ignored" : ""));
  return make("li", {}, make("div", {}, name, make("p", { class: "faint" }, `${counts} · ${devices.join(", ")}`)));
}

export function usage() {
  const light = make("p", { id: "light", class: "name", role: "status" });
  const list = make("ul", { id: "usage", class: "rows", "aria-label": "In use now" });
  const none = make("p", { class: "faint" }, "No app is using a camera or a microphone.");
  const showList = keepList(list, usageRow);
  follow(({ presence, settings }) => {
    light.dataset.state = presence.state;
    setText(light, titled(presence.state) + (settings["presence.override"] === "auto" ? "" : ", set by hand"));
    none.hidden = showList(presence.usage).length > 0;
  });
  return make("div", { class: "field" }, light, list, none);
}
