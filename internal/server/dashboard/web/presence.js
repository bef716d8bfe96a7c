// The busy light: its state, the apps that cause it, and the hooks that carry it.

import { call, timeouts } from "./api.js";
import { button, keepList, make, messageOf, setText, titled } from "./shared/dom.js";
import { follow } from "./state.js";

/** @import { Hook, Reply, Usage } from "./types.js" */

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

/** @param {Pick<Hook, "name" | "target" | "on">} hook */
function hookRow({ name, target, on }) {
  const reply = make("pre", { role: "status" });
  let testing = false;
  async function test() {
    if (testing) return;
    testing = true;
    setText(reply, "Sending…");
    try {
      /** @type {{replies: Reply[]}} */
      const { replies } = await call("POST", "/hooks/test", { hook: name }, timeouts.slow);
      setText(reply, replies.map(({ ok, event, outcome, body }) => `${ok ? "Sent" : "Failed to send"} ${event}: ${outcome}\n${body}`.trim()).join("\n"));
    } catch (error) {
      setText(reply, messageOf(error));
    }
    testing = false;
  }
  const facts = make("p", { class: "faint" }, on.length ? `${target} · ${on.join(", ")}` : target);
  return make("li", {}, make("div", {}, make("p", {}, name), facts, make("p", { class: "outcome" })), button({ "aria-label": `Test ${name}` }, test, "Test"), reply);
}

export function hooks() {
  const list = make("ul", { id: "hooks", class: "rows", "aria-labelledby": "hooks-name" });
  const [help, badge] = [make("p", { class: "faint" }), make("span", { class: "badge" })];
  const showList = keepList(list, hookRow);
  follow((state) => {
    showList(state.hooks.map(({ name, target, on }) => ({ name, target, on }))).forEach((item, i) => {
      const { state: delivery, event, outcome } = state.hooks[i];
      const line = item.querySelector(".outcome");
      line?.setAttribute("data-state", delivery);
      if (line) setText(line, delivery === "waiting" ? "Nothing sent yet" : `${titled(delivery)} ${event}: ${outcome}`);
    });
    const locked = ["webhook", "command", "mqtt"].filter((table) => state.locked.includes(table));
    setText(badge, locked.length ? `locked: ${locked.join(", ")}` : "");
    setText(help, `Webhooks, commands and MQTT may hold secrets, so they are written only in ${state.settings_file}.`);
  });
  return make("div", { class: "field" }, make("p", {}, make("span", { class: "name", id: "hooks-name" }, "Hooks"), badge), list, help);
}
