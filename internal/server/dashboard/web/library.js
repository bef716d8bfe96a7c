// The recordings, added files and stills.

import { call, timeouts } from "./api.js";
import { loadPicture, onDrop, send, showThumbnail } from "./files.js";
import { reveal } from "./sections.js";
import { button, byId, keepList, make, setPressed, setText, toast } from "./shared/dom.js";
import { follow, reloadWith } from "./state.js";

/** @import { Item } from "./types.js" */

const pageLength = 12;

/** @type {Record<string, {title: string, empty: string}>} */
const shelves = {
  recording: { title: "Recordings", empty: "Record yourself, and make a loop of it with one click." },
  file: { title: "Files", empty: "Add videos, pictures or sound files, or drop them on this page." },
  still: { title: "Stills", empty: "Take a snapshot, or have one kept now and then: see “Advanced” below." },
};

/** @type {{items: Item[], count: number, bytes: number, max_bytes: number}} only the newest, as many as are shown */
let known = { items: [], count: 0, bytes: 0, max_bytes: Infinity };
let [shelf, shown, onAir] = ["recording", pageLength, ""];
const showItems = keepList(byId("items"), tile);
const choices = Object.entries(shelves).map(([kind, { title }]) => button({ "data-value": kind }, () => choose(kind).catch(toast), title));

/** @param {number} bytes */
function size(bytes) {
  const [unit, divisor] = bytes >= 1e9 ? ["GB", 1e9] : bytes >= 1e6 ? ["MB", 1e6] : ["kB", 1e3];
  return `${(bytes / divisor).toFixed(unit === "kB" ? 0 : 1)} ${unit}`;
}

/** @param {Item} item */
function facts({ time, bytes, details }) {
  const more = details ? [details.camera.split("/").pop(), details.apps.join(", "), `${details.width}×${details.height}`] : [];
  return [new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }), ...more, size(bytes)].filter(Boolean).join(" · ");
}

/** @param {Item} item */
function tile(item) {
  const { id, name, kind } = item;
  /**
   * @param {string} label
   * @param {(item: Item) => Promise<unknown>} act
   */
  const action = (label, act) => {
    const element = button({ "aria-label": `${label}: ${name}`, "data-act": label }, async () => {
      if (element.ariaBusy === "true") return;
      element.ariaBusy = "true";
      await act(item).catch(toast);
      element.ariaBusy = "false";
    }, label);
    return element;
  };
  const still = make("span", { class: "still", "aria-hidden": "true" });
  showThumbnail(`/library/${id}/thumbnail`, still, "♪");
  const loopable = kind !== "still" && !item.loop && /\.(mp4|m4v|mov|mkv|webm|avi|ogv|gif)$/i.test(name);
  const actions = [
    ...(kind === "still" ? [action("View", view)] : []),
    action("Play", play),
    ...(loopable ? [action("Make a loop", makeLoop)] : []),
    action("Rename", rename),
    action("Export", ({ id }) => save(id)),
    action("Delete", remove),
  ];
  const text = make("div", {}, make("p", { class: "name" }, name), make("p", { class: "faint" }, facts(item)), make("div", { class: "actions" }, ...actions));
  return make("li", { class: "tile" }, still, text);
}

/** @param {{file: string, loop?: boolean}} item */
const play = ({ file, loop }) => call("POST", "/air/file", { files: [file], loop }, timeouts.slow);

/** @param {Item} item */
async function makeLoop({ id }) {
  const { name } = await call("POST", `/library/${id}/loop`, undefined, Infinity);
  toast(`“${name}” is in your recordings.`);
}

/** @param {Item} item */
async function rename({ id, name }) {
  const wanted = prompt("The new name:", name.replace(/\.\w+$/, ""));
  if (wanted === null) return;
  const renamed = await call("PATCH", `/library/${id}`, { name: wanted });
  // The item gets a new tile, and the focus would go with the old one.
  await load();
  const again = byId("items").children[known.items.findIndex((item) => item.id === renamed.id)]?.querySelector('[data-act="Rename"]');
  (again instanceof HTMLElement ? again : byId("library-add")).focus();
}

/** @param {Item} item */
async function remove({ id, name }) {
  if (!confirm(`Delete “${name}” for good?`)) return;
  await call("DELETE", `/library/${id}`);
  byId("library-add").focus();
}

async function removeStills() {
  if (!confirm("Delete all stills for good?")) return;
  /** @type {{kept?: string[]}} */
  const { kept = [] } = await call("DELETE", "/stills", undefined, timeouts.slow);
  if (kept.length) toast(new Error(`${kept.length === 1 ? "One still was" : `${kept.length} stills were`} not deleted:\n${kept.slice(0, 3).join("\n")}`));
  byId("library-add").focus();
}

/**
 * The browser saves it by itself, so no size is too large for the page's memory.
 * @param {string} id
 */
async function save(id) {
  make("a", { href: (await call("POST", "/links", { id })).path, download: "" }).click();
}

const viewer = /** @type {HTMLDialogElement} */ (byId("viewer"));
let viewed = "";

/** @param {Item | undefined} item */
async function view(item) {
  if (!item) return;
  await loadPicture(`/library/${item.id}/file`, /** @type {HTMLImageElement} */ (byId("viewer-picture")));
  viewed = item.id;
  setText(byId("viewer-caption"), `${item.name} · ${facts(item)}`);
  if (!viewer.open) viewer.showModal();
}

/** @param {number} by */
async function turn(by) {
  const place = () => known.items.findIndex(({ id }) => id === viewed) + by;
  if (place() === known.items.length) await showMore();
  await view(known.items[place()]).catch(toast);
}

function showMore() {
  shown += 2 * pageLength;
  return load().catch(toast);
}

function draw() {
  const { items, count, bytes, max_bytes } = known;
  choices.forEach((choice) => setPressed(choice, choice.dataset.value === shelf));
  showItems(items).forEach((node, i) => node.classList.toggle("on-air", items[i].file === onAir));
  const total = count ? `${count} in total, ${size(bytes)}.` : shelves[shelf].empty;
  setText(byId("library-note"), shelf === "file" ? `${total} A file can be up to ${max_bytes / 2 ** 30} GiB.` : total);
  byId("library-more").hidden = count <= items.length;
  byId("stills-export").hidden = byId("stills-delete").hidden = shelf !== "still" || !items.length;
}

async function load() {
  const asked = shelf;
  const found = await call("GET", `/library?kind=${asked}&limit=${shown}`);
  if (asked === shelf) known = found;
  draw();
}

/** @param {string} kind */
function choose(kind) {
  [shelf, shown] = [kind, pageLength];
  return load();
}

/**
 * @param {File[]} files
 * @param {boolean} playing whether the first that plays goes on air
 */
async function add(files, playing) {
  await choose("file").catch(toast);
  reveal(byId("library"));
  for (const file of files) {
    try {
      const item = await send("/library", file, known.max_bytes, byId("library-uploads"));
      if (playing) await play(item);
      else toast(`“${item.name}” is in your library.`);
      playing = false;
    } catch (error) {
      toast(error);
    }
  }
}

export function showLibrary() {
  const picker = /** @type {HTMLInputElement} */ (byId("library-picker"));
  let playing = false;
  picker.addEventListener("change", () => {
    add([...(picker.files ?? [])], playing);
    picker.value = "";
  });
  /** @param {boolean} toPlay */
  const pick = (toPlay) => {
    playing = toPlay;
    picker.click();
  };
  for (const [id, act] of Object.entries({
    "library-add": () => pick(false),
    "library-play": () => pick(true),
    "library-more": showMore,
    "looping-cancel": () => call("DELETE", "/loop").catch(toast),
    "stills-export": () => save("stills").catch(toast),
    "stills-delete": () => removeStills().catch(toast),
    "viewer-newer": () => turn(-1),
    "viewer-older": () => turn(1),
    "viewer-close": () => viewer.close(),
  })) {
    byId(id).addEventListener("click", act);
  }
  viewer.addEventListener("keydown", ({ key }) => /^Arrow(Left|Right)$/.test(key) && turn(key === "ArrowLeft" ? -1 : 1));
  onDrop("library", (files) => add(files, false));
  onDrop("play", (files) => add(files, true));
  byId("shelves").append(...choices);
  const reload = reloadWith(({ library }) => library, load);
  document.addEventListener("visibilitychange", () => document.hidden || reload());
  follow(({ air, making_loop }) => {
    byId("looping").hidden = !making_loop;
    setText(byId("looping-note"), making_loop && `Making a loop of “${making_loop}”…`);
    onAir = air.file;
    draw();
  });
}
