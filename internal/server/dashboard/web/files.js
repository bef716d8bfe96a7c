// What the gallery and the library share: drops, uploads and thumbnails.

import { request, upload } from "./api.js";
import { button, byId, make } from "./shared/dom.js";

/** @type {Map<string, (files: File[]) => void>} */
const takers = new Map();

/**
 * @param {string} zone as in the page's data-drop
 * @param {(files: File[]) => void} take
 */
export function onDrop(zone, take) {
  takers.set(zone, take);
}

/** A drop that misses the zones goes to the backgrounds, since one by mistake must not go on air. */
export function takeDrops() {
  const cover = byId("drop");
  /** @param {DragEvent} event */
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  let depth = 0;
  document.addEventListener("dragenter", (event) => hasFiles(event) && (cover.hidden = ++depth < 1));
  document.addEventListener("dragleave", (event) => hasFiles(event) && (cover.hidden = --depth < 1));
  document.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    for (const zone of cover.children) zone.classList.toggle("aimed", zone === event.target);
  });
  document.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    [depth, cover.hidden] = [0, true];
    const zone = event.target instanceof HTMLElement ? event.target.dataset.drop : undefined;
    takers.get(zone ?? "backgrounds")?.([...(event.dataTransfer?.files ?? [])]);
  });
}

/**
 * Uploads a file, and meanwhile shows its progress in an element.
 * @param {string} route
 * @param {File} file
 * @param {number} limit in bytes
 * @param {Element} parent
 */
export async function send(route, file, limit, parent) {
  if (file.size > limit) throw new Error(`“${file.name}” is over the limit of ${limit / 2 ** 30} GiB.`);
  const [progress, control] = [make("progress"), new AbortController()];
  const cancel = button({ "aria-label": `Cancel adding ${file.name}` }, () => control.abort(), "Cancel");
  const row = parent.appendChild(make("div", { class: "row" }, make("label", { class: "faint" }, `Adding ${file.name}`, progress), cancel));
  try {
    return await upload(route, file, (share) => (progress.value = share), control.signal);
  } finally {
    row.remove();
  }
}

/**
 * @param {string} route
 * @param {HTMLImageElement} image
 */
export async function loadPicture(route, image) {
  const source = URL.createObjectURL(await (await request(route)).blob());
  image.addEventListener("load", () => URL.revokeObjectURL(source), { once: true });
  image.src = source;
  return image;
}

// One at a time, so that a change never waits behind them for one of the browser's few connections.
let thumbnails = Promise.resolve();

/**
 * @param {string} route
 * @param {HTMLElement} parent
 * @param {string} instead the text if there is none
 */
export function showThumbnail(route, parent, instead) {
  thumbnails = thumbnails.then(async () => {
    if (parent.isConnected) parent.append(await loadPicture(route, make("img", { alt: "", draggable: "false" })).catch(() => instead));
  });
}
