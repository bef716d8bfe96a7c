// Draws the self-view. All of it happens here in the browser, so none of it can reach the call.

/** @import { Grid, State } from "./types.js" */

/**
 * Returns advice in the terms of a mirror, or "".
 * @param {State} state
 */
export function advice({ framing, settings }) {
  // The daemon says left and right as the other side sees them.
  const [away, back] = settings["camera.mirror"] ? ["right", "left"] : ["left", "right"];
  /** @type {Record<string, string>} */
  const words = {
    nobody: "Nobody is in view",
    left: `Move a little to your ${away}`,
    right: `Move a little to your ${back}`,
    low: "You are low in the picture: tilt the camera down",
    cut_top: "Your head is cut off: tilt the camera up",
    cut_left: `You are cut off: move to your ${away}`,
    cut_right: `You are cut off: move to your ${back}`,
  };
  return words[framing] ?? "";
}

/**
 * Fits a canvas to a picture, and returns its context.
 * @param {HTMLCanvasElement} canvas
 * @param {{width: number, height: number}} size
 */
export function surface(canvas, { width, height }) {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const context = canvas.getContext("2d", { alpha: false });
  if (!context) throw new Error("This browser cannot draw the preview.");
  return context;
}

// Shrinking and enlarging in steps blurs in every browser, and costs less than a filter.
const blurSteps = [120, 20, 60, 180].map((width) => ({ width, canvas: document.createElement("canvas") }));

/** @param {ImageBitmap} picture */
function blurred(picture) {
  /** @type {CanvasImageSource} */
  let source = picture;
  for (const { width, canvas } of blurSteps) {
    const context = surface(canvas, { width, height: Math.ceil((width * picture.height) / picture.width) });
    context.imageSmoothingQuality = "high";
    context.drawImage(source, 0, 0, canvas.width, canvas.height);
    source = canvas;
  }
  return source;
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {ImageBitmap} picture
 * @param {State} state
 * @param {Grid[]} grids
 */
export function drawSelfView(canvas, picture, state, grids) {
  const { width, height } = picture;
  const { settings } = state;
  const context = surface(canvas, picture);
  // A card, a file or a screen has to be read, so it is not mirrored.
  if (!state.shows_camera) return context.drawImage(picture, 0, 0);

  if (!settings["camera.mirror"]) context.setTransform(-1, 0, 0, 1, width, 0);
  context.drawImage(settings["self_view.blur"] ? blurred(picture) : picture, 0, 0, width, height);
  context.resetTransform();

  const unit = Math.max(width, height) / 960;
  context.beginPath();
  for (const line of grids.find(({ name }) => name === settings["self_view.grid"])?.lines ?? []) {
    context.moveTo(Math.round(line.x1 * width), Math.round(line.y1 * height));
    context.lineTo(Math.round(line.x2 * width), Math.round(line.y2 * height));
  }
  Object.assign(context, { strokeStyle: "#0005", lineWidth: Math.max(4 * unit, 3) }).stroke();
  Object.assign(context, { strokeStyle: "#fffc", lineWidth: Math.max(2 * unit, 1.5) }).stroke();

  const text = advice(state);
  if (!text) return;
  Object.assign(context, { font: `600 ${28 * unit}px Inter, system-ui, sans-serif`, textAlign: "center", textBaseline: "middle", fillStyle: "#000b" });
  const room = Math.min(context.measureText(text).width + 48 * unit, width);
  context.beginPath();
  context.roundRect((width - room) / 2, height - 80 * unit, room, 56 * unit, 28 * unit);
  context.fill();
  Object.assign(context, { fillStyle: "#fff" }).fillText(text, width / 2, height - 51 * unit, width - 24 * unit);
}
