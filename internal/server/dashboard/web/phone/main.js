// Pairs the device, and then makes it a camera or a viewer.
//
// All that this page loads keeps to what Safari 14 and Chrome 86 know.

import { byId, messageOf, setDisabled, setText } from "../shared/dom.js";
import { Refusal } from "../shared/wire.js";
import { beCamera } from "./camera.js";
import { call, persist } from "./line.js";
import { setProblem, setStatus } from "./notices.js";
import { beViewer } from "./viewer.js";

/** @import { Device } from "./camera.js" */

/** @param {Device} device */
function begin(device) {
  setText(byId("name"), device.name);
  if (device.role === "camera") beCamera(device);
  else beViewer();
}

/**
 * @param {string} role
 * @param {string} secret
 */
async function offerPairing(role, secret) {
  const [form, name] = [byId("pair"), /** @type {HTMLInputElement} */ (byId("pair-name"))];
  const known = await call("GET", "/device").catch(() => undefined);
  setStatus("");
  setText(byId("pair-title"), `Pair this device as a ${role}`);
  name.value = known?.name ?? (role === "camera" ? "Phone" : "Viewer");
  form.hidden = false;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    setDisabled(form, true);
    try {
      await call("POST", "/pair", { secret, name: name.value });
      history.replaceState(null, "", "/");
      const device = await call("GET", "/device");
      form.hidden = true;
      setProblem("pair", "");
      begin(device);
    } catch (error) {
      const forgotten = error instanceof Refusal && error.status === 401;
      setProblem("pair", forgotten ? "This browser keeps no cookie, so it cannot stay paired. Allow cookies for this page, and make a new code." : messageOf(error));
    }
    setDisabled(form, false);
  });
}

addEventListener("hashchange", () => location.reload());

const invitation = /^#(camera|viewer)=(\w+)$/.exec(location.hash);
if (invitation) {
  offerPairing(invitation[1], invitation[2]);
} else {
  setStatus("Connecting…");
  const found = new AbortController();
  persist(found.signal, () => {}, async (device) => {
    found.abort();
    begin(device);
  });
}
