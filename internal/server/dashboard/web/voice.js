// Virtual Mic's status, level meter and test. The page opens the microphone only for a test that was asked for.

import { events } from "./api.js";
import { compare, showComparison } from "./comparison.js";
import { whenSeen } from "./seen.js";
import { byId, messageOf, setDisabled, setText } from "./shared/dom.js";
import { repeating } from "./shared/jobs.js";
import { current, follow } from "./state.js";

const meter = /** @type {HTMLMeterElement} */ (byId("level"));

let [connected, testing, inView] = [false, false, false];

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
  testing &&= seen && inView && offered && listeners.length === 0;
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
  byId("listen").addEventListener("click", () => {
    testing = !testing;
    update();
  });
  whenSeen(byId("panel-microphone"), (seen) => {
    inView = seen;
    update();
  });
  follow(({ microphone }) => {
    meter.hidden = !microphone.offered;
    byId("voice-bar").classList.toggle("warning", microphone.speaking_muted || microphone.overhearing.length > 0);
    setText(byId("voice-summary"), microphone.summary + (microphone.speaking_muted ? ". Unmute to be heard." : ""));
    setText(byId("voice-source"), messageOf(microphone.problem) || (microphone.source ? `Using “${microphone.source}”` : microphone.summary));
    update();
  });
}
