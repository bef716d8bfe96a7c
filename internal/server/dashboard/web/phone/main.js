// Makes the device a camera or a viewer, as it is paired.
//
// All that this page loads keeps to what Safari 14 and Chrome 86 know.

import { byId, setText } from "../shared/dom.js";
import { beCamera } from "./camera.js";
import { persist } from "./line.js";
import { setStatus } from "./notices.js";
import { takeInvitation } from "./pairing.js";
import { beViewer } from "./viewer.js";

/** @import { Device } from "./camera.js" */

let begun = false;

/** @param {Device} device */
function begin(device) {
  begun = true;
  setText(byId("name"), device.name);
  if (device.role === "camera") beCamera(device);
  else beViewer();
}

/** @param {Device} device */
const onPaired = (device) => (begun ? location.reload() : begin(device));

// A link that is opened in this tab leaves a running camera alone, unless the user goes on to pair.
addEventListener("hashchange", () => takeInvitation(onPaired));

setStatus("Connecting…");
takeInvitation(onPaired).then((mustPair) => {
  if (mustPair) return setStatus("");
  const found = new AbortController();
  persist(found.signal, () => {}, async (device) => {
    found.abort();
    begin(device);
  });
});
