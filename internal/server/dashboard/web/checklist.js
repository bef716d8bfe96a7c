// Doctor's findings, as the steps to a first call.

import { call, timeouts } from "./api.js";
import { byId, make, messageOf, setText, titled, toast, withCode } from "./shared/dom.js";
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
const marks = { ok: ["✓", "Done"], warning: ["!", "Warning"], failed: ["✕", "To do"] };

/** @param {Check} check */
function row({ name, status, detail, remedy }) {
  const [sign, meaning] = marks[status] ?? marks.warning;
  const item = make(
    "li",
    { class: status },
    make("span", { class: "mark", role: "img", "aria-label": meaning }, sign),
    make("p", {}, make("strong", {}, names[name] ?? titled(name)), " ", make("span", { class: "faint" }, detail)),
  );
  for (const step of remedy ? remedy.split("\n") : []) {
    item.append(make("p", {}, ...withCode(messageOf(step.replace(/^run: (.+?)(, then .*)?$/, "run `$1`$2")))));
  }
  return item;
}

let opened = false;

async function check() {
  /** @type {{checks: Check[]}} */
  const { checks } = await call("GET", "/doctor", undefined, timeouts.slow);
  const done = checks.filter(({ status }) => status === "ok").length;
  const failed = checks.some(({ status }) => status === "failed");
  const next = failed ? "" : " Pick “Virtual Cam” in your call app.";
  setText(byId("checklist-score"), `${done} of ${checks.length} in order.${next}`);
  byId("checks").replaceChildren(...checks.map(row));
  const appsWait = checks.some(({ name, status }) => name === "apps" && status !== "ok");
  byId("apps-hint").hidden = !appsWait;
  if ((failed || appsWait) && !opened) byId("checklist").toggleAttribute("open", (opened = true));
}

export function showChecklist() {
  byId("check-again").addEventListener("click", () => check().then(() => toast("Checked again."), toast));
  reloadWith(({ troubles, cameras }) => [troubles.map(({ topic }) => topic), cameras], check);
}
