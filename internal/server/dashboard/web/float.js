// Puts a canvas above other windows, in the best way that the browser has.

import { make, toast } from "./shared/dom.js";

/**
 * @typedef {object} Floating
 * @property {() => boolean} visible
 * @property {() => void} close
 */

/** @typedef {{requestWindow(size: {width: number, height: number}): Promise<Window>}} WindowMaker */

/**
 * @param {HTMLCanvasElement} canvas
 * @param {() => void} onChange is called when it is hidden or shown
 * @param {() => void} onClose
 * @returns {Promise<Floating>}
 */
export async function float(canvas, onChange, onClose) {
  const size = { width: 400, height: Math.round((400 * canvas.height) / canvas.width) };
  const maker = /** @type {WindowMaker | undefined} */ (Reflect.get(window, "documentPictureInPicture"));
  if (!maker && document.pictureInPictureEnabled) return floatVideo(canvas, onClose);

  const floating = maker ? await maker.requestWindow(size) : window.open("", "", `popup,width=${size.width},height=${size.height}`);
  if (!floating) throw new Error("The browser has blocked the window. Allow this page to open one.");
  if (!maker) toast("This browser cannot float a page. Choose “Always on top” in the new window's menu.");
  floating.document.title = "Self-view";
  Object.assign(floating.document.body.style, { margin: "0", background: "#000" });
  Object.assign(canvas.style, { display: "block", width: "100vw", height: "100vh", objectFit: "contain" });
  floating.document.body.append(canvas);
  floating.document.addEventListener("visibilitychange", onChange);
  floating.addEventListener("pagehide", onClose);
  return { visible: () => !floating.closed && !floating.document.hidden, close: () => floating.close() };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {() => void} onClose
 * @returns {Promise<Floating>}
 */
async function floatVideo(canvas, onClose) {
  const stream = canvas.captureStream();
  const video = Object.assign(make("video"), { muted: true, srcObject: stream });
  canvas.getContext("2d", { alpha: false })?.drawImage(canvas, 0, 0); // it plays only once it has a frame
  await video.play();
  await video.requestPictureInPicture();
  video.addEventListener("leavepictureinpicture", () => {
    for (const track of stream.getTracks()) track.stop();
    onClose();
  });
  return { visible: () => true, close: () => document.exitPictureInPicture().catch(() => {}) };
}
