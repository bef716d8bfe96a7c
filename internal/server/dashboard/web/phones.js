// The paired devices: each camera's picture and remote controls, and the viewers.

import { call, callUrgently } from "./api.js";
import { showPairing } from "./pairing.js";
import { whenSeen } from "./seen.js";
import { button, byId, make, messageOf, setDisabled, setPressed, setText, toast } from "./shared/dom.js";
import { guardAgainstDoubleClick } from "./shared/doubleclick.js";
import { kept } from "./shared/kept.js";
import { keepTiles, player } from "./shared/player.js";
import { change, current, follow, redraw } from "./state.js";

/** @import { Phone } from "./types.js" */

let [connected, inView, paused] = [false, false, kept.get("feeds") === "hidden"];

/** @param {string} id */
const route = (id) => `/phones/devices/${id}`;

/** @param {Phone} device */
async function rename({ id, name }) {
  const wanted = prompt("The new name:", name);
  if (wanted !== null) await call("PATCH", route(id), { name: wanted });
}

/** @param {Phone} device */
async function revoke({ id, name }) {
  if (!confirm(`Unpair “${name}”? It is disconnected at once, and must be paired again to come back.`)) return;
  await call("DELETE", route(id));
  byId("pair-camera").focus();
}

/**
 * @typedef {object} Action
 * @property {(device: Phone) => string} label
 * @property {(device: Phone) => Promise<unknown> | void} act
 * @property {(device: Phone) => boolean} [pressed]
 * @property {(device: Phone) => boolean} [useless]
 * @property {() => boolean} [hidden]
 */

/** @type {Action[]} */
const forAll = [{ label: () => "Rename", act: rename }, { label: () => "Unpair", act: revoke }];

/**
 * Makes a device's name, state and buttons. A click asks for what its button shows.
 * @param {Action[]} actions
 */
function caption(actions) {
  /** @type {Phone} */
  let shown;
  const [name, facts] = [make("p", { class: "name" }), make("p", { class: "faint" })];
  const buttons = actions.map(({ act }) => button({}, () => Promise.resolve(act(shown)).catch(toast)));
  /**
   * @param {Phone} device
   * @param {string[]} more
   */
  function show(device, more) {
    shown = device;
    setText(name, device.name);
    setText(facts, messageOf([device.summary, ...more].join(" · ")));
    actions.forEach(({ label, pressed, useless, hidden }, i) => {
      buttons[i].hidden = hidden?.() ?? false;
      setText(buttons[i], label(device));
      buttons[i].ariaLabel = `${label(device)}: ${device.name}`;
      setDisabled(buttons[i], useless?.(device) ?? false);
      if (pressed) setPressed(buttons[i], pressed(device));
    });
  }
  return { text: make("div", {}, name, facts), row: make("div", { class: "actions" }, ...buttons), show };
}

/** @param {string} id */
function feedTile(id) {
  const picture = player((wish) => call("POST", "/phones/watch", { ...wish, feed: id }));
  const set = (/** @type {object} */ controls) => call("PATCH", route(id), controls);
  /** @param {object} controls */
  const switchOff = (controls) => {
    guardAgainstDoubleClick();
    return callUrgently("PATCH", route(id), controls);
  };
  const locked = (/** @type {string} */ key) => current().locked.includes(key);
  let listening = false;
  const about = caption([
    {
      label: (d) => (onAir(d.is_camera) ? "Take off air" : "Put on air"),
      act: (d) => (onAir(d.is_camera) ? takeOffAir() : putOnAir(`phone:${id}`)),
      useless: () => locked("camera.source"),
    },
    { label: (d) => (d.waiting ? "Add to the grid" : "Take out of the grid"), act: (d) => set({ waiting: !d.waiting }), hidden: () => current().settings["camera.source"] !== "phone:grid" },
    {
      label: () => "Use its microphone",
      pressed: (d) => d.is_microphone,
      act: (d) => change({ "microphone.source": d.is_microphone ? "auto" : `phone:${id}` }),
      useless: (d) => locked("microphone.source") || !(d.is_microphone || d.feed?.has_sound),
    },
    { label: (d) => (d.facing === "back" ? "Front camera" : "Back camera"), act: (d) => set({ facing: d.facing === "back" ? "front" : "back" }), useless: (d) => !d.feed?.flips },
    { label: () => "Rotate", act: (d) => set({ rotate: (d.rotate + 90) % 360 }) },
    { label: (d) => (d.muted ? "Unmute" : "Mute"), act: (d) => (d.muted ? set({ muted: false }) : switchOff({ muted: true })) },
    { label: (d) => (d.video ? "Video off" : "Video on"), act: (d) => (d.video ? switchOff({ video: false }) : set({ video: true })) },
    { label: () => "Listen", pressed: () => listening, act: () => ((listening = !listening), redraw()), useless: (d) => !listening && !d.feed?.has_sound },
    ...forAll,
  ]);
  const element = make("li", { "data-device": id }, picture.element, about.text, about.row);
  /** @param {Phone} device */
  function show(device) {
    const { feed, rotate } = device;
    const seen = connected && !document.hidden && !paused && (inView || listening);
    const instead = !feed ? "Not connected" : paused ? "The picture is hidden." : messageOf(feed.dark);
    picture.show({ session: feed && seen ? feed.session : 0, sound: listening, small: true, rotate, instead });
    const facts = [device.waiting && "off air until you choose it", feed?.width && `${feed.width}×${feed.height} ${feed.codec}`, device.muted && "muted"];
    about.show(device, facts.filter(Boolean).map(String));
    element.classList.toggle("on-air", device.on_air);
  }
  return { element, show, close: picture.close };
}

/** @param {boolean} chosen as the source */
const onAir = (chosen) => chosen && current().air.kind === "" && current().settings["camera.enabled"] === true;
const gridOnAir = () => onAir(current().settings["camera.source"] === "phone:grid");

/**
 * Changes the source first, so that what ends a card or switches the camera on cannot show the one before.
 * @param {string} source
 */
async function putOnAir(source) {
  const before = current().cameras.find(({ selected }) => selected)?.id ?? "auto";
  if (!String(current().settings["camera.source"]).startsWith("phone:")) kept.set("camera-before-phone", before);
  await change({ "camera.source": source, ...(current().settings["camera.enabled"] ? {} : { "camera.enabled": true }) });
  if (current().air.kind) await call("DELETE", "/air");
}

/** Switches the camera off as well, so that this computer's own does not go live by surprise. */
async function takeOffAir() {
  await change({ "camera.enabled": false, "camera.source": kept.get("camera-before-phone") || "auto" });
  toast("The call now sees “Camera off”. To use this computer's camera, choose “Turn camera on”.");
}

/** @param {string} id */
function guestRow(id) {
  const about = caption(forAll);
  const element = make("li", { "data-device": id }, about.text, about.row);
  /** @param {Phone} device */
  function show(device) {
    about.show(device, [device.role === "stream" ? "stream link" : "viewer"]);
    element.classList.toggle("watching", device.watching.length > 0);
  }
  return { element, show, close() {} };
}

/**
 * Says whether the daemon is there. Call it also when the page is hidden or shown.
 * @param {boolean} there
 */
export function connectPhones(there) {
  connected = there;
  showDevices(current().phones.devices);
}

const [showFeeds, showGuests] = [keepTiles(byId("feeds"), feedTile), keepTiles(byId("guests"), guestRow)];

/** @param {Phone[]} devices */
function showDevices(devices) {
  const cameras = devices.filter(({ role }) => role === "camera");
  showFeeds(cameras);
  showGuests(devices.filter(({ role }) => role !== "camera"));
  setText(byId("viewers"), connected ? current().phones.viewers : "");
  byId("feeds-pause").hidden = cameras.length === 0;
  byId("grid-on-air").hidden = cameras.length < 2 && !gridOnAir();
}

export function showPhones() {
  showPairing();
  byId("grid-on-air").addEventListener("click", () => (gridOnAir() ? takeOffAir() : putOnAir("phone:grid")).catch(toast));
  whenSeen(byId("phones"), (seen) => {
    inView = seen;
    redraw();
  });
  byId("feeds-pause").addEventListener("click", () => {
    paused = !paused;
    kept.set("feeds", paused ? "hidden" : "shown");
    redraw();
  });
  follow(({ phones, settings, locked }) => {
    showDevices(phones.devices);
    setText(byId("feeds-pause"), paused ? "Show pictures" : "Hide pictures");
    setText(byId("grid-on-air"), gridOnAir() ? "Take the grid off air" : "Put the grid on air");
    setDisabled(byId("grid-on-air"), locked.includes("camera.source"));
    const off = phones.devices.length ? "Phones are switched off." : "Use a phone as your camera, or watch from the next room. The phone needs no app.";
    setText(byId("phones-note"), !settings["phone.enabled"] ? off : phones.url ? `Paired devices open ${phones.url}` : "This computer cannot be reached on a local network.");
  });
}
