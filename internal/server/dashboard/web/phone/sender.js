// One connection that carries this device's picture and sound.

import { lost } from "../shared/player.js";
import { hear } from "./line.js";

/**
 * @typedef {object} Orders
 * @property {string} name
 * @property {string} facing
 * @property {number} rotate
 * @property {boolean} muted
 * @property {boolean} video
 * @property {number} rows the shorter side that is wanted, or 0 for no picture
 * @property {boolean} sound
 * @property {string[]} users
 * @property {boolean} video_blocked the user is hidden on the computer
 * @property {boolean} audio_blocked the user is muted on the computer
 */

/** @typedef {{flips: boolean, sound: boolean, problem: string}} Report */

/**
 * Sends some tracks, or nothing for one that is left out.
 * @typedef {(picture: MediaStreamTrack | undefined, sound: MediaStreamTrack | undefined, rows: number) => Promise<void>} Carry
 */

/**
 * @param {RTCRtpSender} sender
 * @param {MediaStreamTrack} picture
 * @param {number} rows
 */
async function shape(sender, picture, rows) {
  const { width = rows, height = rows } = picture.getSettings();
  const parameters = sender.getParameters();
  if (!parameters.encodings?.length) parameters.encodings = [{}];
  const shorter = Math.min(width, height, rows);
  Object.assign(parameters.encodings[0], { scaleResolutionDownBy: Math.max(1, Math.min(width, height) / rows), maxBitrate: Math.max(6 * shorter * shorter, 5e5) });
  // Each change of size costs a keyframe, and a start of the decoder.
  parameters.degradationPreference = "maintain-resolution";
  await sender.setParameters(parameters).catch(() => {}); // the computer shrinks what is too large
}

/**
 * Returns when the connection is over. The browser offers every codec that it has.
 * @param {AbortSignal} signal
 * @param {{screen: boolean, report: Report}} about
 * @param {(orders: Orders, carry: Carry) => void} onOrders is called once packets flow, and after each change
 */
export async function send(signal, about, onOrders) {
  const peer = new RTCPeerConnection({ bundlePolicy: "max-bundle" });
  const over = new AbortController();
  try {
    const [video, audio] = ["video", "audio"].map((kind) => peer.addTransceiver(kind, { direction: "sendonly" }).sender);
    /** @type {Carry} */
    const carry = async (picture, sound, rows) => {
      if (picture) await shape(video, picture, about.screen ? Infinity : rows);
      await Promise.all([video.replaceTrack(picture ?? null), audio.replaceTrack(sound ?? null)]).catch(() => {}); // it has been closed
    };
    const offer = await peer.createOffer();
    await peer.setLocalDescription(offer);
    lost(peer, signal).then(() => over.abort());
    await hear("/feed", { method: "POST", body: JSON.stringify({ ...about, offer: offer.sdp }), signal: over.signal }, async (name, data) => {
      if (name === "answer") await peer.setRemoteDescription({ type: "answer", sdp: data });
      else if (name === "orders") onOrders(data, carry);
    });
  } finally {
    peer.close();
  }
}
