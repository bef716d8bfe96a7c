// The live picture. Its stream keeps the camera on, so it is open only while it can be seen.

import { stream } from "./api.js";
import { float } from "./float.js";
import { setFace } from "./icons.js";
import { parts } from "./parts.js";
import { advice, drawSelfView, surface } from "./selfview.js";
import { byId, make, messageOf, setDisabled, setPressed, setText, toast } from "./shared/dom.js";
import { newestOnly, repeating } from "./shared/jobs.js";
import { kept } from "./shared/kept.js";
import { current, follow } from "./state.js";
import { takeGestures } from "./zoom.js";

const canvas = /** @type {HTMLCanvasElement} */ (byId("picture"));
const note = byId("screen-note");

/** @type {import("./types.js").Grid[]} */
let grids = [];
/** @type {ImageBitmap | undefined} */
let picture;
/** @type {ImageBitmap | undefined} the picture without the look, while the user holds the button for it */
let original;
let comparing = false;
/** @type {{canvas: HTMLCanvasElement, window: import("./float.js").Floating} | undefined} */
let floating;
let [connected, streaming] = [false, false];
let [selfView, hiddenByUser] = [kept.get("view") === "self", kept.get("preview") === "hidden"];
let onChange = () => {};

const onPage = () => !document.hidden && !hiddenByUser;

/** Whether the self-view is on the screen in a window of its own. */
export const afloat = () => floating?.window.visible() ?? false;

function draw() {
  if (!picture) return;
  if (floating) drawSelfView(floating.canvas, picture, current(), grids);
  if (!onPage()) return;
  if (selfView) drawSelfView(canvas, original ?? picture, current(), grids);
  else surface(canvas, picture).drawImage(picture, 0, 0);
  setText(note, "");
  byId("original-note").hidden = !original;
}

/** @param {ImageBitmap} decoded */
function takePicture(decoded) {
  picture?.close();
  picture = streaming ? decoded : undefined;
  if (!streaming) decoded.close();
}

/** @param {ImageBitmap} decoded */
function takeOriginal(decoded) {
  original?.close();
  original = comparing ? decoded : undefined;
  if (!comparing) decoded.close();
}

/**
 * @param {string} route
 * @param {(decoded: ImageBitmap) => void} take
 */
function watching(route, take) {
  const decode = newestOnly(async (/** @type {Uint8Array<ArrayBuffer>} */ jpeg) => {
    take(await createImageBitmap(new Blob([jpeg], { type: "image/jpeg" })));
    draw();
  });
  return repeating(
    async (signal) => {
      for await (const jpeg of parts(stream(route, signal))) decode(jpeg).catch(() => {}); // the next one may do
    },
    (error) => setText(note, messageOf(error)),
  );
}
const [plain, withHints] = [watching("/preview", takePicture), watching("/preview?hints=true", takePicture)];
const originals = watching("/preview?original=true", takeOriginal);

/** While the screen is shown, this page may be in the call, and with it the room. */
const canCompare = () => selfView && onPage() && current().shows_camera && current().air.kind === "";

/** @param {boolean} held */
function compare(held) {
  comparing = held && connected && canCompare();
  originals(comparing);
  setPressed(byId("compare"), comparing);
  setDisabled(byId("compare"), !canCompare());
  if (comparing) return;
  original?.close();
  original = undefined;
  byId("original-note").hidden = true;
}

function takeCompareButton() {
  const element = byId("compare");
  /** @param {boolean} held */
  const hold = (held) => {
    compare(held);
    draw();
  };
  setFace(element, "compare", "Hold to compare");
  element.addEventListener("pointerdown", (event) => event.button === 0 && hold(true));
  element.addEventListener("keydown", ({ key }) => [" ", "Enter"].includes(key) && hold(true));
  for (const end of ["pointerup", "pointerleave", "pointercancel", "keyup", "blur"]) element.addEventListener(end, () => hold(false));
  element.addEventListener("contextmenu", (event) => event.preventDefault()); // A long touch would open it.
}

function update() {
  const hints = afloat() || (onPage() && selfView);
  streaming = connected && (onPage() || afloat());
  plain(streaming && !hints);
  withHints(streaming && hints);
  if (!streaming) {
    picture?.close();
    picture = undefined;
  }
  if (!picture || !onPage()) {
    surface(canvas, canvas).clearRect(0, 0, canvas.width, canvas.height);
    const hidden = afloat() ? "The preview is hidden. The floating self-view keeps the camera on." : "The preview is hidden, and does not keep the camera on.";
    setText(note, hiddenByUser ? hidden : "Starting the preview…");
  }
  setPressed(byId("view-call"), !selfView);
  setPressed(byId("view-self"), selfView);
  canvas.ariaLabel = selfView ? "Your mirrored self-view" : "The picture that the other side sees";
  setFace(byId("pause"), hiddenByUser ? "show" : "hide", hiddenByUser ? "Show preview" : "Hide preview");
  setFace(byId("float"), "float", floating ? "Stop floating" : "Float self-view");
  byId("compare").hidden = !selfView;
  compare(comparing);
  draw();
}

async function toggleFloating() {
  if (floating) return floating.window.close();
  const own = make("canvas", { width: canvas.width, height: canvas.height, role: "img", "aria-label": "Your mirrored self-view" });
  const closed = () => {
    floating = undefined;
    onChange();
  };
  floating = { canvas: own, window: await float(own, onChange, closed) };
  onChange();
}

/**
 * Says whether the daemon is there. Call it also when the page is hidden or shown.
 * @param {boolean} there
 */
export function connectPreview(there) {
  connected = there;
  if (!there) floating?.window.close();
  update();
}

/**
 * @param {import("./types.js").Grid[]} allGrids
 * @param {() => void} onFloat is called when afloat may have changed
 */
export function showPreview(allGrids, onFloat) {
  [grids, onChange] = [allGrids, onFloat];
  for (const view of ["call", "self"]) {
    byId(`view-${view}`).addEventListener("click", () => {
      selfView = view === "self";
      kept.set("view", view);
      update();
    });
  }
  byId("pause").addEventListener("click", () => {
    hiddenByUser = !hiddenByUser;
    kept.set("preview", hiddenByUser ? "hidden" : "shown");
    update();
  });
  byId("float").addEventListener("click", () => toggleFloating().catch(toast));
  takeCompareButton();
  takeGestures(canvas, () => selfView);
  addEventListener("pagehide", () => floating?.window.close());
  follow((state) => {
    compare(comparing);
    setText(byId("hint"), selfView ? advice(state) : "");
    draw();
  });
}
