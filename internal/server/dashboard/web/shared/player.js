// Plays one feed over WebRTC, and connects again by itself.

import { make, messageOf, setText } from "./dom.js";
import { repeating } from "./jobs.js";
import { Refusal } from "./wire.js";

/**
 * @typedef {object} Feed
 * @property {number} session
 * @property {boolean} screen
 * @property {string} codec
 * @property {number} width
 * @property {number} height
 * @property {boolean} flips
 * @property {boolean} has_sound
 * @property {string} dark
 */

/**
 * @typedef {object} Showing
 * @property {number} session another makes it connect anew, and 0 hang up
 * @property {boolean} sound
 * @property {boolean} small
 * @property {number} rotate
 * @property {string} instead what to say in place of the picture
 */

/**
 * Resolves when a connection is lost, or no longer wanted.
 * @param {RTCPeerConnection} peer
 * @param {AbortSignal} signal
 * @returns {Promise<void>}
 */
export function lost(peer, signal) {
  return new Promise((resolve) => {
    const end = () => {
      signal.removeEventListener("abort", end);
      resolve();
    };
    if (signal.aborted) return resolve();
    signal.addEventListener("abort", end);
    // To connect anew is quicker than to wait for a connection that may come back.
    peer.addEventListener("iceconnectionstatechange", () => ["disconnected", "failed", "closed"].includes(peer.iceConnectionState) && end());
    peer.addEventListener("connectionstatechange", () => ["failed", "closed"].includes(peer.connectionState) && end());
  });
}

/** @param {(wish: {offer: string, small: boolean}) => Promise<{answer: string}>} exchange */
export function player(exchange) {
  const video = make("video", { playsinline: "", "aria-hidden": "true" });
  const note = make("p");
  const element = make("div", { class: "player" }, video, note);
  /** @type {Showing} */
  let wanted = { session: 0, sound: false, small: true, rotate: 0, instead: "" };
  let waiting = "";
  /** @param {string} why there is no picture yet, or "" */
  const say = (why) => setText(note, wanted.instead || (waiting = why));
  const play = () => video.play().catch((error) => error.name === "NotAllowedError" && say("Tap to play"));
  video.addEventListener("playing", () => ((waiting = ""), say("")));
  element.addEventListener("click", () => video.srcObject && play());

  const connected = repeating(
    async (signal) => {
      if (!window.RTCPeerConnection) throw new Error("This browser has no WebRTC, or it is switched off.");
      const peer = new RTCPeerConnection({ bundlePolicy: "max-bundle" });
      const hangUp = () => peer.close();
      addEventListener("pagehide", hangUp);
      try {
        const tracks = (wanted.sound ? ["video", "audio"] : ["video"]).map((kind) => peer.addTransceiver(kind, { direction: "recvonly" }).receiver.track);
        const offer = await peer.createOffer();
        await peer.setLocalDescription(offer);
        const { answer } = await exchange({ offer: offer.sdp ?? "", small: wanted.small });
        await peer.setRemoteDescription({ type: "answer", sdp: answer });
        if (signal.aborted) return;
        video.srcObject = new MediaStream(tracks);
        play();
        await lost(peer, signal);
        if (!signal.aborted) throw new Error(waiting ? "No picture gets through. A firewall may hold back UDP. Trying again…" : "The connection is lost. Trying again…");
      } catch (error) {
        if (!(error instanceof Refusal && error.status === 400) || signal.aborted) throw error;
        say(messageOf(error));
        await lost(peer, signal); // to ask again would not help
      } finally {
        removeEventListener("pagehide", hangUp);
        hangUp();
      }
    },
    (error) => say(messageOf(error)),
  );

  /** @param {Showing} showing */
  function show(showing) {
    const other = showing.session !== wanted.session || showing.sound !== wanted.sound || showing.small !== wanted.small;
    wanted = showing;
    video.dataset.rotate = String(showing.rotate);
    video.muted = !showing.sound;
    if (other) {
      connected(false);
      video.srcObject = null;
      waiting = "Connecting…";
      connected(showing.session !== 0);
    }
    say(waiting);
  }
  return { element, show, close: () => connected(false) };
}

/**
 * Returns a function that makes a list's tiles follow some devices. A tile lasts as long as its device.
 * @template {{id: string}} Device
 * @param {Element} list
 * @param {(id: string) => {element: Element, show: (device: Device) => void, close: () => void}} build
 * @returns {(devices: Device[]) => void}
 */
export function keepTiles(list, build) {
  /** @type {Map<string, ReturnType<typeof build>>} */
  const tiles = new Map();
  return (devices) => {
    for (const [id, tile] of tiles) {
      if (devices.some((device) => device.id === id)) continue;
      tile.close();
      tile.element.remove();
      tiles.delete(id);
    }
    for (const [i, device] of devices.entries()) {
      const tile = tiles.get(device.id) ?? build(device.id);
      if (!tiles.has(device.id)) list.insertBefore(tile.element, list.children[i] ?? null);
      tiles.set(device.id, tile);
      tile.show(device);
    }
  };
}
