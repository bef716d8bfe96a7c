// The microphone test's recording, which is played back without and with noise reduction. It is only ever in memory.

import { request } from "./api.js";
import { byId, messageOf, setDisabled, setPressed, setText } from "./shared/dom.js";
import { pause } from "./shared/jobs.js";

const seconds = 5;

/** @typedef {"plain" | "denoised"} Version */
/** @type {Record<Version, string>} */
const labels = { plain: "without noise reduction", denoised: "with noise reduction" };
/** @type {Version[]} */
const versions = ["plain", "denoised"];

/** @type {{speaker: AudioContext, sounds?: Record<Version, AudioBuffer>} | undefined} */
let test;
/** Ends the recording or the playback that is going on. */
let activity = new AbortController();
let recording = false;

/**
 * @param {string} text
 * @param {Version} [playing]
 */
function show(text, playing) {
  setText(byId("comparison-status"), text);
  setDisabled(byId("record-again"), recording);
  for (const version of versions) {
    setDisabled(byId(`play-${version}`), !test?.sounds);
    setPressed(byId(`play-${version}`), version === playing);
  }
}

function interrupt() {
  activity.abort();
  activity = new AbortController();
  return activity.signal;
}

const showReady = () => show("Your recording is not saved. It is gone when you stop the test.");

/** @param {Version[]} list */
async function play(list) {
  if (!test?.sounds) return;
  const { speaker, sounds } = test;
  const signal = interrupt();
  for (const version of list) {
    show(`Playing ${labels[version]}…`, version);
    const source = new AudioBufferSourceNode(speaker, { buffer: sounds[version] });
    source.connect(speaker.destination);
    source.start();
    await pause(1000 * sounds[version].duration, signal);
    source.stop();
    if (signal.aborted) return;
  }
  showReady();
}

/** @param {string} base64 */
const bytesOf = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0)).buffer;

async function record() {
  if (!test) return;
  const [current, signal] = [test, interrupt()];
  [current.sounds, recording] = [undefined, true];
  show(`Recording for ${seconds} seconds. Say something…`);
  try {
    const files = await (await request("/microphone/test", { method: "POST", body: JSON.stringify({ seconds }), signal })).json();
    const [plain, denoised] = await Promise.all(versions.map((version) => current.speaker.decodeAudioData(bytesOf(files[version]))));
    if (signal.aborted) return;
    [current.sounds, recording] = [{ plain, denoised }, false];
    await play(versions);
  } catch (error) {
    if (signal.aborted) return;
    recording = false;
    show(messageOf(error));
  }
}

/**
 * Begins the comparison with a recording, or ends it and forgets that. A browser lets a page play sound only after a click.
 * @param {boolean} on
 */
export function compare(on) {
  if (on === Boolean(test)) return;
  byId("comparison").hidden = !on;
  if (on) {
    test = { speaker: new AudioContext() };
    void record();
  } else {
    interrupt();
    void test?.speaker.close();
    test = undefined;
  }
}

export function showComparison() {
  byId("record-again").addEventListener("click", () => recording || record());
  for (const version of versions) {
    const button = byId(`play-${version}`);
    button.addEventListener("click", () => {
      if (button.getAttribute("aria-pressed") !== "true") return void play([version]);
      interrupt();
      showReady();
    });
  }
}
