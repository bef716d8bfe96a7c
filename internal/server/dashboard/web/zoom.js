// Zooming by scrolling on the preview, and panning by dragging it.

import { toast } from "./shared/dom.js";
import { newestOnly, pause } from "./shared/jobs.js";
import { change, current, follow } from "./state.js";

/** @typedef {{zoom: number, pan: number, tilt: number}} Shot */

const mostZoom = 4;
const keys = ["camera.zoom", "camera.pan", "camera.tilt"];

/** Whether the preview shows the camera, and the user may frame it. */
function adjustable() {
  const { shows_camera, air, locked } = current();
  return shows_camera && air.kind === "" && !keys.some((key) => locked.includes(key));
}

/** @type {Shot | undefined} where the hand has got to, which the settings lag behind */
let ahead;

/** @returns {Shot} */
function shot() {
  const [zoom, pan, tilt] = keys.map((key) => Number(current().settings[key]));
  return ahead ?? { zoom, pan, tilt };
}

const send = newestOnly(async (/** @type {Shot} */ next) => {
  const values = [next.zoom, next.pan, next.tilt].map((value) => Math.round(value * 1000) / 1000);
  await change(Object.fromEntries(keys.map((key, i) => [key, values[i]]))).catch(toast);
  await pause(100);
  if (ahead === next) ahead = undefined;
});

/**
 * Zooms, and moves what was at one place of the preview to another. Both count from its middle, in its widths and heights.
 * @param {number} zoom
 * @param {DOMPointReadOnly} from
 * @param {DOMPointReadOnly} to
 */
function move(zoom, from, to) {
  const old = shot();
  const moved = (/** @type {number} */ position, /** @type {number} */ was, /** @type {number} */ now) => {
    const middle = (position * (1 - 1 / old.zoom)) / 2 + was / old.zoom - now / zoom;
    return zoom === 1 ? 0 : Math.min(Math.max((2 * middle) / (1 - 1 / zoom), -1), 1);
  };
  ahead = { zoom, pan: moved(old.pan, from.x, to.x), tilt: moved(old.tilt, from.y, to.y) };
  send(ahead);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {() => boolean} selfView whether it is drawn mirrored
 */
export function takeGestures(canvas, selfView) {
  /** @param {MouseEvent} event */
  function place({ clientX, clientY }) {
    // The picture keeps its shape, and so may not fill the canvas's box.
    const box = canvas.getBoundingClientRect();
    const scale = Math.min(box.width / canvas.width, box.height / canvas.height);
    const [x, y] = [(clientX - box.left - box.width / 2) / (scale * canvas.width), (box.top + box.height / 2 - clientY) / (scale * canvas.height)];
    const mirrored = selfView() !== current().settings["camera.mirror"];
    return new DOMPointReadOnly(mirrored ? -x : x, y);
  }

  // The call sees each zoom, so a scroll of the page must not turn into one when the preview passes under the pointer.
  let pageScrolled = -Infinity;
  addEventListener("scroll", (event) => (pageScrolled = event.timeStamp));
  canvas.addEventListener(
    "wheel",
    (event) => {
      if (event.timeStamp - pageScrolled < 600 || !adjustable() || (event.deltaY >= 0 && !ahead && shot().zoom === 1)) return;
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 40);
      const speed = event.ctrlKey ? 0.01 : 0.001; // a pinch on a touchpad comes with that key, in small steps
      const zoom = shot().zoom * Math.exp(-Math.min(Math.max(pixels * speed, -0.15), 0.15));
      move(Math.min(Math.max(zoom, 1), mostZoom), place(event), place(event));
    },
    { passive: false },
  );

  /** @type {DOMPointReadOnly | undefined} */
  let held;
  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0 || !canvas.classList.contains("pannable")) return;
    held = place(event);
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (!held) return;
    move(shot().zoom, held, place(event));
    held = place(event);
  });
  canvas.addEventListener("lostpointercapture", () => (held = undefined));
  follow(({ settings }) => {
    const pannable = adjustable() && Number(settings["camera.zoom"]) > 1 && !settings["camera.follow"];
    canvas.classList.toggle("pannable", pannable);
    canvas.title = adjustable() ? `Scroll to zoom${pannable ? ", and drag to move the picture" : ""}` : "";
  });
}
