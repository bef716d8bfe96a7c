// Virtual Mic's mute button and level meter. The page opens the microphone only for a test that was asked for.

import { events } from "./api.js";
import { compare, showComparison } from "./comparison.js";
import { byId, messageOf, setDisabled, setText, toast } from "./shared/dom.js";
import { repeating } from "./shared/jobs.js";
import { change, current, follow } from "./state.js";

const meter = /** @type {HTMLMeterElement} */ (byId("level"));

let [connected, testing] = [false, false];

/** @param {boolean} listen */
function metering(listen) {
  return repeating(
    async (signal) => {
      for await (const { peak_db } of events(`/microphone/level?listen=${listen}&per_second=15`, "level", signal)) meter.value = peak_db;
    },
    () => {}, // the page says elsewhere that the daemon has gone
  );
}
const [passive, active] = [metering(false), metering(true)];

function update() {
  const { offered, open, listeners } = current().microphone;
  const seen = connected && !document.hidden;
  // A test that is out of sight would be forgotten.
  testing &&= seen && offered && listeners.length === 0;
  const sounding = open || (current().air.has_sound && listeners.length > 0);
  passive(seen && sounding && !testing);
  active(testing);
  compare(testing);
  if (!sounding) meter.value = meter.min;
  setText(byId("listen"), testing ? "Stop the test" : "Test microphone");
  setDisabled(byId("listen"), !offered || listeners.length > 0);
}

/**
 * Says whether the daemon is there. Call it also when the page is hidden or shown.
 * @param {boolean} there
 */
export function connectVoice(there) {
  connected = there;
  update();
}

export function showVoice() {
  showComparison();
  const mute = byId("mute");
  mute.addEventListener("click", () => change({ "microphone.muted": !current().microphone.muted }).catch(toast));
  byId("listen").addEventListener("click", () => {
    testing = !testing;
    update();
  });
  follow(({ microphone, settings, locked }) => {
    mute.hidden = byId("voice").hidden = !settings["microphone.enabled"] && !microphone.offered;
    setText(mute, microphone.muted ? "Unmute" : "Mute");
    mute.classList.toggle("urgent", microphone.muted);
    setDisabled(mute, locked.includes("microphone.muted"));
    setText(byId("voice-summary"), microphone.summary + (microphone.speaking_muted ? ". Unmute to be heard." : ""));
    setText(byId("voice-source"), microphone.problem ? messageOf(microphone.problem) : microphone.source);
    update();
  });
}
