// The backgrounds to choose from, and adding more.

import { call } from "./api.js";
import { clearProblem } from "./field.js";
import { onDrop, send, showThumbnail } from "./files.js";
import { reveal } from "./sections.js";
import { button, keepList, make, setDisabled, setPressed, toast } from "./shared/dom.js";
import { change, current, follow, reloadWith } from "./state.js";

/** @import { Background, Backgrounds, Settings } from "./types.js" */

/** @type {Backgrounds} */
let known = { backgrounds: [], max_bytes: Infinity };

const list = make("ul", { id: "gallery", "aria-labelledby": "gallery-name" });
const uploads = make("div", { id: "uploads", class: "uploads" });
const picker = make("input", { type: "file", id: "picker", accept: "image/*,video/*,.heic,.heif,.jxl,.avif,.ts,.y4m,.mjpeg", multiple: "", hidden: "" });
const adder = button({ class: "tile add" }, () => picker.click(), make("span", { class: "still", "aria-hidden": "true" }, "+"), make("span", { class: "caption" }, "Add your own"));
const showTiles = keepList(list, tile);

/** @param {Background} background */
const valuesFor = ({ mode, file }) => ({ "background.mode": mode, "background.file": file });
const filesInUse = () => [current().settings["background.file"]].flat();

/**
 * The modes image and video need a file, so this brings the likeliest along.
 * @param {string} mode
 * @returns {Settings}
 */
export function valuesForMode(mode) {
  const all = [...current().recent_backgrounds, ...known.backgrounds];
  const fitting = all.filter((background) => background.mode === mode);
  const files = filesInUse();
  const unfit = files.length === 0 || (files.length === 1 && !fitting.some(({ file }) => file === files[0]));
  if (!["image", "video"].includes(mode) || !unfit) return { "background.mode": mode };
  if (fitting.length) return valuesFor(fitting[0]);
  if (files.length && !all.some(({ file }) => file === files[0])) return { "background.mode": mode };
  throw new Error("There is no video yet. Add one below, or drop one on this page.");
}

/** @param {Background} background */
function tile(background) {
  const { id, name, mode, origin } = background;
  const still = make("span", { class: "still", "aria-hidden": "true" });
  if (/^https?:/i.test(background.file)) still.append("Web");
  else showThumbnail(`/backgrounds/${id}/thumbnail`, still, "No picture");
  const choose = button({ class: "tile", title: name, "data-id": id }, () => change(valuesFor(background)).catch(toast), still, make("span", { class: "caption" }, name));
  if (mode === "video") choose.append(make("span", { class: "moving" }, "Video"));
  const item = make("li", {}, choose);
  const removal = { added: `Delete ${name}`, elsewhere: `Remove ${name} from the list` }[origin];
  if (removal) item.append(button({ class: "remove", "aria-label": removal, title: removal }, () => remove(background).catch(toast), "×"));
  return item;
}

function draw() {
  const { settings, recent_backgrounds: recent, locked, troubles } = current();
  const failing = troubles.some(({ topic }) => topic === "background");
  const files = ["image", "video"].includes(String(settings["background.mode"])) ? filesInUse() : [];
  // Of a list, the one on show is the newest of the recent ones.
  const onShow = files.length > 1 ? recent[0]?.file : files[0];
  showTiles(known.backgrounds).forEach(({ children: [choose] }, i) => {
    setPressed(choose, known.backgrounds[i].file === onShow && !failing);
    setDisabled(choose, locked.includes("background.mode") || locked.includes("background.file"));
  });
}

async function load() {
  const videos = () => known.backgrounds.filter(({ mode }) => mode === "video").length;
  const before = videos();
  known = await call("GET", "/backgrounds");
  if (videos() > before) clearProblem("background.mode");
  draw();
}

/** @param {Background} background */
async function remove({ id, name, origin }) {
  if (origin === "added" && !confirm(`Delete “${name}” from your backgrounds?`)) return;
  known = await call("DELETE", `/backgrounds/${id}`);
  draw();
  adder.focus();
}

/**
 * Adding does not choose: a file that is dropped by mistake must not go on air.
 * @param {File[]} files
 */
async function add(files) {
  reveal(list);
  for (const file of files) {
    try {
      const { id, name } = await send("/backgrounds", file, known.max_bytes, uploads);
      await load();
      list.querySelector(`[data-id="${id}"]`)?.scrollIntoView({ block: "nearest" });
      toast(`“${name}” is added. Click it to use it.`);
    } catch (error) {
      toast(error);
    }
  }
}

export function gallery() {
  list.append(make("li", {}, adder));
  picker.addEventListener("change", () => {
    add([...(picker.files ?? [])]);
    picker.value = "";
  });
  onDrop("backgrounds", add);
  const reload = reloadWith((state) => state.recent_backgrounds, load);
  follow(draw);
  addEventListener("focus", reload); // Another window may have added one.
  document.addEventListener("visibilitychange", () => document.hidden || reload());
  const help = make("p", { class: "faint" }, "You can also drop a picture or a video on this page.");
  return make("div", { class: "field" }, make("p", { class: "name", id: "gallery-name" }, "Pictures and videos"), list, uploads, help, picker);
}
