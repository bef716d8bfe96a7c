// The live picture. Its stream keeps the camera on, so it is open only while it can be seen.

import { stream } from "./api.js";
import { float } from "./float.js";
import { parts } from "./parts.js";
import { advice, drawSelfView, surface } from "./selfview.js";
import { byId, make, messageOf, setPressed, setText, toast } from "./shared/dom.js";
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
  if (selfView) drawSelfView(canvas, picture, current(), grids);
  else surface(canvas, picture).drawImage(picture, 0, 0);
  setText(note, "");
}

const decode = newestOnly(async (/** @type {Uint8Array<ArrayBuffer>} */ jpeg) => {
  const decoded = await createImageBitmap(new Blob([jpeg], { type: "image/jpeg" }));
  picture?.close();
  picture = streaming ? decoded : undefined;
  draw();
});

/** @param {string} route */
function watching(route) {
  return repeating(
    async (signal) => {
      for await (const jpeg of parts(stream(route, signal))) decode(jpeg).catch(() => {}); // the next one may do
    },
    (error) => setText(note, messageOf(error)),
  );
}
const [plain, withHints] = [watching("/preview"), watching("/preview?hints=true")];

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
  setText(byId("pause"), hiddenByUser ? "Show preview" : "Hide preview");
  setText(byId("float"), floating ? "Stop floating" : "Float self-view");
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
  takeGestures(canvas, () => selfView);
  addEventListener("pagehide", () => floating?.window.close());
  follow((state) => {
    const { source, output } = state;
    setText(byId("picture-facts"), [source.replace(/^\/.*\//, ""), `${output.width}×${output.height}`].filter(Boolean).join(" · "));
    setText(byId("hint"), selfView ? advice(state) : "");
    draw();
  });
}
