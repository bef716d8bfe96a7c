// Starts the page, and keeps it connected while it can be seen.

import { showAir } from "./air.js";
import { call, signIn } from "./api.js";
import { showCallBar } from "./callbar.js";
import { drawCharts } from "./charts.js";
import { showChecklist } from "./checklist.js";
import { takeDrops } from "./files.js";
import { showGuide } from "./guide.js";
import { useLabels } from "./labels.js";
import { showLibrary } from "./library.js";
import { fetchLog } from "./log.js";
import { connectPhones, showPhones } from "./phones.js";
import { afloat, connectPreview, showPreview } from "./preview.js";
import { whenSeen } from "./seen.js";
import { showAskedSection, showSettings } from "./settings.js";
import { byId, messageOf, setText, withCode } from "./shared/dom.js";
import { repeating } from "./shared/jobs.js";
import { Refusal } from "./shared/wire.js";
import { listen } from "./state.js";
import { showStatus } from "./status.js";
import { connectVoice, showVoice } from "./voice.js";

let [built, connected, lockedOut, activityInView] = [false, false, false, false];
let whyLocked = "";

async function build() {
  /** @type {[import("./types.js").Schema, {version: string}]} */
  const [schema, { version }] = await Promise.all([call("GET", "/schema"), call("GET", "/version")]);
  if (built) return;
  built = true;
  useLabels(schema.settings);
  showStatus(version);
  showCallBar();
  showAir();
  showSettings(schema.settings);
  showPreview(schema.grids, update);
  showVoice();
  showPhones();
  showLibrary();
  takeDrops();
  showChecklist();
  showGuide();
  whenSeen(byId("activity"), (seen) => {
    activityInView = seen;
    update();
  });
}

/** @param {unknown} error */
function showClosed(error) {
  lockedOut = error instanceof Refusal && error.status === 401;
  setText(byId("closed-title"), lockedOut ? "This page needs a new link" : "Virtual Cam is not running");
  const reason = lockedOut
    ? `${whyLocked}Choose “Open dashboard” in the tray, or run \`virtualcam open\`. Each link works until Virtual Cam restarts.`
    : "Start it with `virtualcam`, then open the dashboard again.";
  if (byId("closed-reason").textContent !== reason.replaceAll("`", "")) byId("closed-reason").replaceChildren(...withCode(reason));
  setText(byId("summary"), "");
  setConnected(false);
}

/** @param {boolean} there */
function setConnected(there) {
  connected = there;
  byId("closed").hidden = there;
  byId("app").hidden = !there;
  update();
}

const following = repeating(
  (signal) =>
    listen(signal, async () => {
      const first = !built;
      if (first) await build();
      setConnected(true);
      if (first) showAskedSection();
    }),
  showClosed,
);
const polling = repeating(
  async () => {
    await Promise.all([call("GET", "/stats").then(drawCharts), fetchLog()]);
  },
  () => {}, // following says what is wrong
);

// A hidden tab holds no connection, so it costs nothing and keeps no camera on.
function update() {
  following(!lockedOut && (!document.hidden || afloat()));
  polling(connected && !document.hidden && activityInView);
  if (!built) return;
  connectPreview(connected);
  connectVoice(connected);
  connectPhones(connected);
}

document.addEventListener("visibilitychange", update);
addEventListener("hashchange", () => location.reload());
// Another tab has been given the token of a new start.
addEventListener("storage", ({ key }) => key === "token" && location.reload());

await signIn().catch((error) => {
  if (error instanceof Refusal && error.status === 403) whyLocked = `${messageOf(error)}. `;
});
update();
