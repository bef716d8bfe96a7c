// The check of the set-up. What stands in the way of a call is also shown at the top of the page.

import { call, timeouts } from "./api.js";
import { focusTab, reveal } from "./sections.js";
import { byId, make, messageOf, setText, titled, toast, withCode } from "./shared/dom.js";
import { kept } from "./shared/kept.js";
import { reloadWith } from "./state.js";

/** @import { Check } from "./types.js" */

/** @type {Record<string, string>} */
const names = {
  module: "Kernel module",
  secure_boot: "Secure Boot",
  device: "Virtual camera",
  pipewire: "PipeWire",
  apps: "Your call apps",
  cameras: "Your camera",
  helper: "Camera helper",
  sound: "Sound server",
  runtime: "Person model",
  ffmpeg: "Video files",
};
/** @type {Record<string, [string, string]>} */
const marks = { ok: ["✓", "OK"], warning: ["!", "Warning"], failed: ["✕", "To do"] };

/** @param {Check} check */
const titleOf = ({ name }) => names[name] ?? titled(name);

/** @param {Check} check */
const remedies = ({ remedy }) => (remedy ? remedy.split("\n") : []).map((step) => withCode(messageOf(step.replace(/^run: (.+?)(, then .*)?$/, "run `$1`$2"))));

/** @param {Check} check */
function row(check) {
  const [sign, meaning] = marks[check.status] ?? marks.warning;
  return make(
    "li",
    { class: check.status },
    make("span", { class: "mark", role: "img", "aria-label": meaning }, sign),
    make("p", {}, make("strong", {}, titleOf(check)), " ", make("span", { class: "faint" }, messageOf(check.detail))),
    ...remedies(check).map((words) => make("p", {}, ...words)),
  );
}

/**
 * Shows the first thing to do. An error in the settings is left out, since it has a notice of its own.
 * @param {Check[]} checks
 */
function showToDo(checks) {
  const [first, ...others] = checks.filter(({ name, status, remedy }) => (status === "failed" && name !== "settings") || (name === "apps" && status !== "ok" && remedy !== kept.get("hidden-to-do")));
  byId("to-do").hidden = !first;
  if (!first) return;
  // The user may never make a call with the apps that are left.
  byId("to-do-hide").hidden = first.status === "failed";
  byId("to-do-hide").onclick = () => {
    kept.set("hidden-to-do", first.remedy ?? "");
    showToDo(checks);
    focusTab();
  };
  const title = first.name === "apps" ? "Not all of your call apps see Virtual Cam yet" : `${titleOf(first)} needs your attention`;
  const detail = first.name === "apps" ? [] : [`${messageOf(first.detail)}. `];
  byId("to-do-text").replaceChildren(make("p", {}, make("strong", {}, `${title}. `), ...detail, ...(remedies(first)[0] ?? [])));
  setText(byId("to-do-more"), others.length ? `See ${others.length + 1} things to do` : "Show the set-up check");
}

async function check() {
  /** @type {{checks: Check[]}} */
  const { checks } = await call("GET", "/doctor", undefined, timeouts.slow);
  setText(byId("checklist-score"), `${checks.filter(({ status }) => status === "ok").length} of ${checks.length} checks passed.`);
  byId("checks").replaceChildren(...checks.map(row));
  showToDo(checks);
}

export function showChecklist() {
  byId("check-again").addEventListener("click", () => check().then(() => toast("Checked again."), toast));
  byId("to-do-more").addEventListener("click", () => {
    reveal(byId("checklist"));
    byId("check-again").focus();
  });
  const reload = reloadWith(({ troubles, cameras }) => [troubles.map(({ topic }) => topic), cameras], check);
  // The user may have done what was asked in another window.
  addEventListener("focus", () => byId("to-do").hidden || reload());
}
