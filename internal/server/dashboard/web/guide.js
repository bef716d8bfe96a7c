// The four steps to a first call. Each opens the section that it is about.

import { focusTab, reveal } from "./sections.js";
import { button, byId, make, setText, toast } from "./shared/dom.js";
import { kept } from "./shared/kept.js";
import { change, current, follow } from "./state.js";

/** @import { State } from "./types.js" */

const steps = [
  { title: "Your camera", section: "camera", text: "Can you see yourself? If the picture comes from the wrong camera, choose another." },
  { title: "Your look", section: "look", text: "Blur your room or choose a picture, and add some light to your face." },
  { title: "Your microphone", section: "microphone", text: "Choose your microphone, then test it to hear yourself with and without the noise." },
  { title: "Open your call app", section: "", text: "" },
];
const lastStep = steps.length - 1;

let at = Math.min(Number(kept.get("guide-step")) || 0, lastStep);
/** The app that has read Virtual Cam, which stays ticked off after the call. */
let app = kept.get("guide-app");

/** @param {State} state */
function lastText({ microphone }) {
  if (!app) return `In your call app's settings, choose the camera “Virtual Cam”${microphone.offered ? " and the microphone “Virtual Mic”" : ""}. This step ticks itself off when the app connects.`;
  const unheard = microphone.offered && microphone.listeners.length === 0;
  return `You are ready: ${app} has connected to Virtual Cam.${unheard ? " Choose the microphone “Virtual Mic” there too, or Mute will not reach the call." : ""}`;
}

const stepButtons = steps.map(({ title }, i) =>
  button({}, () => go(i), make("span", { class: "number", "aria-hidden": "true" }), make("span", { class: "title" }, title), make("span", { class: "unseen" })),
);

function draw() {
  const state = current();
  byId("guide").hidden = !state.settings["dashboard.guide"];
  stepButtons.forEach((element, i) => {
    const done = i === lastStep ? app !== "" : i < at;
    setText(element.children[0], done ? "✓" : String(i + 1));
    element.classList.toggle("done", done);
    setText(element.children[2], done ? ", done" : "");
    element.ariaCurrent = i === at ? "step" : null;
  });
  setText(byId("guide-text"), at === lastStep ? lastText(state) : steps[at].text);
  setText(byId("guide-next"), at < lastStep ? "Next" : app ? "Done" : "Close the guide");
  byId("guide-skip").hidden = at === lastStep;
}

/** @param {number} step */
function go(step) {
  at = step;
  kept.set("guide-step", String(at));
  if (steps[at].section) reveal(byId(`panel-${steps[at].section}`));
  byId("panels").scrollTop = 0;
  draw();
}

async function close() {
  await change({ "dashboard.guide": false });
  [at, app] = [0, ""];
  for (const key of ["guide-step", "guide-app"]) kept.set(key, "");
  focusTab();
}

export function showGuide() {
  byId("guide-steps").append(...stepButtons.map((element) => make("li", {}, element)));
  byId("guide-next").addEventListener("click", () => (at < lastStep ? go(at + 1) : close().catch(toast)));
  byId("guide-skip").addEventListener("click", () => close().catch(toast));
  follow(({ watchers, settings }) => {
    const reader = watchers.find(({ kind }) => kind === "app" || kind === "stream");
    if (reader && settings["dashboard.guide"] && reader.name !== app) kept.set("guide-app", (app = reader.name));
    draw();
  });
  if (current().settings["dashboard.guide"]) go(at);
}
