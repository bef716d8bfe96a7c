// The form that pairs this device, for a link with a pairing code.

import { byId, messageOf, setDisabled, setText } from "../shared/dom.js";
import { Refusal } from "../shared/wire.js";
import { call } from "./line.js";
import { setProblem } from "./notices.js";

/** @import { Device } from "./camera.js" */

const [form, nameField] = [byId("pair"), /** @type {HTMLInputElement} */ (byId("pair-name"))];

function close() {
  history.replaceState(null, "", "/");
  form.hidden = true;
}

/**
 * @param {string} secret
 * @param {(device: Device) => void} onPaired
 */
async function pair(secret, onPaired) {
  setDisabled(form, true);
  try {
    await call("POST", "/pair", { secret, name: nameField.value });
    history.replaceState(null, "", "/");
    const device = await call("GET", "/device");
    close();
    setProblem("pair", "");
    onPaired(device);
  } catch (error) {
    const forgotten = error instanceof Refusal && error.status === 401;
    setProblem("pair", forgotten ? "This browser does not keep cookies, so it cannot stay paired. Allow cookies for this page, and make a new code." : messageOf(error));
  }
  setDisabled(form, false);
}

/**
 * @param {string} role
 * @param {Device | undefined} known
 */
function showForm(role, known) {
  const replacing = known && known.role !== role;
  const warning = replacing
    ? `This browser is already paired as the ${known.role} “${known.name}”. Pairing it as a ${role} removes that pairing. To keep both, open this link in another browser.`
    : "";
  setText(byId("pair-title"), `Pair this device as a ${role}`);
  setText(byId("pair-warning"), warning);
  setText(byId("pair-button"), replacing ? `Replace the ${known.role} pairing` : "Pair");
  byId("pair-cancel").hidden = !known;
  nameField.value = known && !replacing ? known.name : role === "camera" ? "Phone" : "Viewer";
  form.hidden = false;
}

/**
 * Offers to pair, if the address has a code that still works. Resolves to whether the page can do nothing else until then.
 * @param {(device: Device) => void} onPaired
 */
export async function takeInvitation(onPaired) {
  const secret = /^#(?:camera|viewer)=(\w+)$/.exec(location.hash)?.[1];
  if (!secret) return false;
  /** @type {Device | undefined} */
  const known = await call("GET", "/device").catch(() => undefined);
  try {
    showForm((await call("POST", "/invitation", { secret })).role, known);
  } catch (error) {
    // A paired device that opens its old link again, as from a bookmark, simply goes on.
    const dead = error instanceof Refusal && error.status === 403;
    if (dead) close();
    if (!dead || !known) setProblem("pair", `${messageOf(error).replace(/\.$/, "")}.`);
    else if (!/used already/.test(String(error))) setProblem("pair", `That link no longer works, but this device is still paired as “${known.name}”.`);
    return false;
  }
  setProblem("pair", "");
  form.onsubmit = (event) => {
    event.preventDefault();
    pair(secret, onPaired);
  };
  byId("pair-cancel").onclick = close;
  return !known;
}
