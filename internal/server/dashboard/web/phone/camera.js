// The page as a camera. The computer steers it, but can never undo Stop.

import { byId, messageOf, setText } from "../shared/dom.js";
import { newestOnly, pause } from "../shared/jobs.js";
import { guardAgainstDoubleClick } from "../shared/doubleclick.js";
import { kept } from "../shared/kept.js";
import { stayAwake } from "./awake.js";
import { cameras, canShare, explain, lacking, openCamera, openMicrophone, openScreen, refused } from "./capture.js";
import { call, hear, persist } from "./line.js";
import { setProblem, setStatus } from "./notices.js";
import { send } from "./sender.js";

/** @import { Carry, Orders, Report } from "./sender.js" */

/** @typedef {{name: string, role: string, facing: string, rotate: number, muted: boolean, video: boolean, connected?: boolean}} Device */

/**
 * All from one press of Start or Share to its end.
 * @typedef {object} Run
 * @property {AbortController} end
 * @property {boolean} screen
 * @property {MediaStreamTrack} [picture]
 * @property {MediaStreamTrack} [sound]
 * @property {string} opened the way and the size that the camera was opened with
 * @property {number} rows the most that have been wanted
 * @property {boolean} flips
 * @property {boolean} microphoneFailed the microphone is not to be tried again
 * @property {boolean} [connecting] it has begun to connect, and reconnects by itself
 * @property {Carry} [carry] while it is connected
 * @property {string} reported
 */

const preview = /** @type {HTMLVideoElement} */ (byId("preview"));
const retryTime = 3000;

/** @type {Run | undefined} */
let run;
/** @type {Orders} */
let orders;
let retry = 0;

/** @param {Device} device */
const idle = ({ name, facing, rotate, muted, video }) => ({ name, facing, rotate, muted, video, rows: 0, sound: false, users: [], video_blocked: false, audio_blocked: false });

const stoppedStatus = "Stopped. Nothing is sent.";
let resting = new AbortController();
let paired = true;

/** @param {string} reason why the computer wants no more of this page */
function onFinal(reason) {
  paired = reason !== "unpaired";
  stop();
  byId("camera").hidden = !paired;
  if (!paired) setText(byId("name"), "");
}

/** Has a stopped page follow its device while it can be seen, so that it hears of a new name or of being unpaired. */
async function followWhileStopped() {
  resting.abort();
  if (run || !paired || document.hidden) return;
  resting = new AbortController();
  const { signal } = resting;
  await pause(700, signal); // Until the computer has seen this page's feed end, that looks like another tab's.
  /**
   * @param {string} name
   * @param {Device} device
   */
  const onEvent = (name, device) => {
    if (name !== "device" || signal.aborted) return;
    orders = idle(device);
    draw();
    setProblem("line", "");
    setStatus(device.connected ? "The camera is running in another tab of this browser." : stoppedStatus);
  };
  persist(signal, onFinal, () => hear("/device/events", { signal }, onEvent), `${stoppedStatus} `);
}

/**
 * @param {Run} of
 * @returns {Report}
 */
function report({ screen, picture, sound, flips }) {
  const problem = screen || !orders.video ? "" : !picture ? "failed" : picture.muted ? "hidden" : "";
  return { flips, sound: sound !== undefined, problem };
}

/**
 * Follows a track, or lets go of one that was granted after Stop.
 * @param {Run} of
 * @param {MediaStreamTrack} track
 */
function adopt(of, track) {
  if (of !== run) track.stop();
  for (const event of ["mute", "unmute", "ended"]) track.addEventListener(event, () => settle(undefined));
  return track;
}

/** @param {Run} of */
async function keepCamera(of) {
  of.rows = Math.max(of.rows, orders.rows);
  const wanted = orders.video ? `${orders.facing} ${of.rows}` : "";
  if (of.picture?.readyState === "live" && of.opened === wanted) return;
  of.picture?.stop(); // first, since a phone opens one camera at a time
  [of.picture, of.opened] = [undefined, wanted];
  try {
    if (wanted) of.picture = adopt(of, await openCamera(orders.facing, of.rows));
    of.flips = (await cameras()).length > 1;
    setProblem("camera", "");
  } catch (error) {
    if (of !== run) return;
    if (refused(error)) stop();
    else retry = setTimeout(settle, retryTime);
    setProblem("camera", explain(error, "camera"));
  }
}

/** @param {Run} of */
async function keepMicrophone(of) {
  if (of.microphoneFailed || of !== run || of.sound?.readyState === "live") return;
  try {
    of.sound = adopt(of, await openMicrophone());
  } catch (error) {
    [of.sound, of.microphoneFailed] = [undefined, true];
    if (of === run) setProblem("microphone", `${explain(error, "microphone")} The picture goes without sound.`);
  }
}

/** Brings the tracks, what is sent, and what the computer knows in line with the orders. */
const settle = newestOnly(async () => {
  const now = run;
  clearTimeout(retry);
  if (now?.screen && now.picture?.readyState === "ended") {
    stop();
  } else if (now && !now.screen) {
    await keepCamera(now);
    await keepMicrophone(now);
  }
  draw();
  if (!now || now !== run) return;
  if (!now.connecting) connect(now);
  await now.carry?.(orders.rows ? now.picture : undefined, orders.sound ? now.sound : undefined, orders.rows);
  const news = report(now);
  if (now.carry && JSON.stringify(news) !== now.reported) {
    now.reported = JSON.stringify(news);
    call("PATCH", "/feed", { report: news }).catch(() => (now.reported = ""));
  }
});

/** @param {Run} of */
function connect(of) {
  of.connecting = true;
  setStatus("Connecting…");
  persist(of.end.signal, onFinal, async () => {
    of.reported = JSON.stringify(report(of));
    try {
      await send(of.end.signal, { screen: of.screen, report: report(of) }, (given, carry) => {
        [orders, of.carry] = [given, carry];
        setProblem("line", "");
        settle(undefined);
      });
    } finally {
      of.carry = undefined;
      draw();
    }
  });
}

function draw() {
  const shown = run?.screen ? undefined : run?.picture; // a shared screen would show itself
  if (/** @type {MediaStream | null} */ (preview.srcObject)?.getTracks()[0] !== shown) {
    preview.srcObject = shown ? new MediaStream([shown]) : null;
    if (shown) preview.play().catch(() => {}); // another has taken its place
  }
  byId("viewfinder").hidden = !shown;
  preview.dataset.rotate = String(orders.rotate);
  byId("rotated").hidden = !orders.rotate;
  setText(byId("rotated"), `The computer turns this picture by ${orders.rotate}°.`);
  byId("muted").hidden = !run || !(orders.muted || orders.audio_blocked);
  setText(byId("muted"), orders.muted ? "This device is muted" : "Muted on the computer");
  byId("mute").classList.toggle("urgent", orders.muted);
  preview.classList.toggle("mirrored", shown?.getSettings().facingMode === "user");
  const there = run?.carry !== undefined;
  const visible = { start: !run, share: !run && canShare(), stop: run, video: there, mute: there && run?.sound, flip: there && run?.flips };
  for (const [id, on] of Object.entries(visible)) byId(id).hidden = !on;
  if (paired) setText(byId("name"), orders.name);
  setText(byId("flip"), orders.facing === "back" ? "Front camera" : "Back camera");
  setText(byId("mute"), orders.muted ? "Unmute" : "Mute");
  setText(byId("video"), orders.video ? "Video off" : "Video on");
  if (!there) return;
  const sent = [orders.rows ? (run?.screen ? "the screen" : "the picture") : "", orders.sound ? "the sound" : ""].filter(Boolean).join(" and ");
  const sending = sent && `Sending ${sent} to ${orders.users.join(", ")}.`;
  setStatus([sending, whyNoPicture() || (sent ? "" : "Ready. Nothing is sent until someone watches.")].filter(Boolean).join(" "), sent !== "");
}

function whyNoPicture() {
  if (!orders.video) return "The video is off.";
  if (orders.video_blocked) return "The computer has the camera off or hidden, so no picture is sent.";
  return run?.picture ? "" : "There is no picture to send.";
}

/** @param {{picture: MediaStreamTrack, sound?: MediaStreamTrack}} [shared] */
function start(shared) {
  stop();
  run = { end: new AbortController(), screen: shared !== undefined, opened: "", rows: 720, flips: false, microphoneFailed: false, reported: "", ...shared };
  followWhileStopped();
  if (shared) adopt(run, shared.picture);
  kept.set("started", shared ? "" : "camera");
  setStatus(shared ? "" : "Opening the camera. Allow it if the browser asks.");
  stayAwake(true);
  draw();
  settle(undefined);
}

function stop() {
  run?.end.abort();
  run?.picture?.stop();
  run?.sound?.stop();
  [run, orders] = [undefined, { ...orders, rows: 0, sound: false }];
  for (const topic of ["camera", "microphone", "line"]) setProblem(topic, "");
  setStatus(stoppedStatus);
  stayAwake(false);
  followWhileStopped();
  draw();
}

/** @param {Device} device */
export function beCamera(device) {
  orders = idle(device);
  stop();
  if (lacking()) return setProblem("browser", lacking());
  byId("camera").hidden = false;
  const set = (/** @type {object} */ controls) => call("PATCH", "/feed", controls).catch((error) => setProblem("line", messageOf(error)));
  const switchOff = (/** @type {object} */ controls) => (guardAgainstDoubleClick(), set(controls));
  /** @type {Record<string, () => unknown>} */
  const actions = {
    start: () => start(),
    share: () => openScreen().then(start, (error) => setProblem("camera", explain(error, "screen"))),
    stop: () => (guardAgainstDoubleClick(), kept.set("started", ""), stop()),
    flip: () => set({ facing: orders.facing === "back" ? "front" : "back" }),
    mute: () => (orders.muted ? set({ muted: false }) : switchOff({ muted: true })),
    video: () => (orders.video ? switchOff({ video: false }) : set({ video: true })),
  };
  for (const [id, act] of Object.entries(actions)) byId(id).addEventListener("click", act);
  document.addEventListener("visibilitychange", () => settle(undefined));
  document.addEventListener("visibilitychange", followWhileStopped);
  if (kept.get("started") === "camera") start();
}
