// The dialog that pairs a device, with its QR code.

import { call } from "./api.js";
import { byId, make, setDisabled, setText, toast } from "./shared/dom.js";
import { change, current, follow } from "./state.js";

/** @import { Phone } from "./types.js" */

const dialog = /** @type {HTMLDialogElement} */ (byId("pairing"));
const link = /** @type {HTMLInputElement} */ (byId("pairing-link"));
const code = /** @type {HTMLCanvasElement} */ (byId("pairing-code"));

/** @type {{id: string, known: string[], timer: number, copied: boolean} | undefined} */
let invited;

/** @param {Phone} device */
const stamp = ({ id, paired }) => id + paired;

/** @param {Date} time */
const clock = (time) => time.toLocaleTimeString([], { timeStyle: "short" });

/** @param {string[]} rows */
function drawCode(rows) {
  const margin = 4; // modules, as the standard asks
  const pen = code.getContext("2d");
  if (!pen) return;
  code.width = code.height = rows.length + 2 * margin;
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, code.width, code.height);
  pen.fillStyle = "#000";
  rows.forEach((row, y) => [...row].forEach((module, x) => module === "1" && pen.fillRect(x + margin, y + margin, 1, 1)));
}

/**
 * @param {string} title
 * @param {string[]} steps
 * @param {{link: string, qr?: string[], self_signed: boolean, fingerprint: string}} way
 * @param {string} note
 */
function open(title, steps, way, note) {
  setText(byId("pairing-title"), title);
  byId("pairing-steps").replaceChildren(...steps.filter(Boolean).map((step) => make("li", {}, step)));
  setText(byId("pairing-print"), way.self_signed ? `The certificate's SHA-256 fingerprint is ${way.fingerprint}` : "");
  setText(byId("pairing-note"), note);
  link.value = way.link;
  byId("pairing-cancel").hidden = true;
  code.hidden = !way.qr;
  drawCode(way.qr ?? []);
  if (!dialog.open) dialog.showModal();
}

async function letIn() {
  if (current().settings["phone.enabled"]) return true;
  if (!confirm("Let paired devices in? Virtual Cam then offers a page on your local network. Only devices that you pair can use it.")) return false;
  await change({ "phone.enabled": true });
  return true;
}

/** @param {"camera" | "viewer"} role */
async function invite(role) {
  if (!(await letIn())) return;
  const invitation = await call("POST", "/phones/invitations", { role });
  const expires = new Date(invitation.expires);
  const steps = [
    "Connect the other device to the same network. Scan the code with it, or open the link.",
    invitation.self_signed
      ? "Its browser warns that the connection is not private, because this computer signed its own certificate. The connection is encrypted. Choose “Advanced” or “Show details”, and continue."
      : "",
    "Give the device a name, and tap “Pair”.",
    ...(role === "camera"
      ? ["Tap “Start the camera”, and allow the camera and the microphone.", "Back on this computer, choose “Put on air”."]
      : ["The device can then watch and hear every phone, without effects, and what Virtual Cam sends."]),
  ];
  open(`Pair a ${role}`, steps, invitation, `The code works once, until ${clock(expires)}. Closing this window cancels it, unless you have copied the link.`);
  byId("pairing-cancel").hidden = false;
  clearTimeout(invited?.timer);
  const expire = () => {
    dialog.close();
    toast("The code has expired. Make a new one.");
  };
  invited = { id: invitation.id, copied: false, known: current().phones.devices.map(stamp), timer: setTimeout(expire, expires.getTime() - Date.now()) };
}

async function addStream() {
  const name = (await letIn()) ? prompt("What will read the stream?", "OBS") : null;
  if (name === null) return;
  const stream = await call("POST", "/phones/streams", { name });
  const steps = [
    "Give this link to the program, as an MJPEG camera or a media source. It shows what a call would see.",
    stream.self_signed ? "Switch off the program's check of the certificate, which this computer has signed itself." : "",
  ];
  open(`The link for “${stream.device.name}”`, steps, stream, "The link is shown only this once. Anyone who has it can watch, until you unpair it.");
}

function noteCopy() {
  if (invited) invited.copied = true;
  setText(byId("pairing-note"), invited ? "The link is copied. It still works after you close this window, until it is used or expires." : "The link is copied.");
}

export function showPairing() {
  byId("pair-camera").addEventListener("click", () => invite("camera").catch(toast));
  byId("pair-viewer").addEventListener("click", () => invite("viewer").catch(toast));
  byId("pair-stream").addEventListener("click", () => addStream().catch(toast));
  byId("pairing-close").addEventListener("click", () => dialog.close());
  byId("pairing-copy").addEventListener("click", async () => {
    link.select();
    await navigator.clipboard.writeText(link.value).then(noteCopy, () => setText(byId("pairing-note"), "Press Ctrl+C to copy the link."));
  });
  link.addEventListener("copy", noteCopy);
  byId("pairing-cancel").addEventListener("click", () => {
    if (invited) invited.copied = false;
    dialog.close();
  });
  dialog.addEventListener("close", () => {
    if (invited && !invited.copied) call("DELETE", `/phones/invitations?id=${invited.id}`).catch(() => {}); // It expires anyway.
    clearTimeout(invited?.timer);
    [invited, link.value] = [undefined, ""];
    drawCode([]);
  });
  follow(({ phones, settings, locked }) => {
    const forbidden = !settings["phone.enabled"] && locked.includes("phone.enabled");
    for (const kind of ["camera", "viewer", "stream"]) setDisabled(byId(`pair-${kind}`), forbidden);
    const newcomer = phones.devices.find((device) => invited && device.role !== "stream" && !invited.known.includes(stamp(device)));
    if (!newcomer || !dialog.open) return;
    dialog.close();
    toast(`“${newcomer.name}” is paired as a ${newcomer.role}.`);
  });
}
