// The page as a viewer: each camera, and on request what Virtual Cam sends.

import { button, byId, make, messageOf, setPressed, setText } from "../shared/dom.js";
import { keepTiles, player } from "../shared/player.js";
import { stayAwake } from "./awake.js";
import { call, hear, persist } from "./line.js";
import { setProblem, setStatus } from "./notices.js";

/** @typedef {{id: string, name: string, rotate: number, muted: boolean, feed?: Partial<import("../shared/player.js").Feed>}} Camera */

/** @type {Camera[]} */
let cameras = [];
let [connected, paired] = [false, true];
/** The ids of those that are being watched, and of those among them that have a picture to give. */
const [watched, live] = [new Set(), new Set()];

/** @param {string} id */
function tile(id) {
  const picture = player((wish) => call("POST", "/watch", { ...wish, feed: id }));
  const name = make("h2");
  // To watch the output switches the computer's camera on, so it waits for a tap.
  const on = { Watch: id !== "output", Listen: false, Large: false };
  const choices = /** @type {(keyof typeof on)[]} */ (Object.keys(on));
  const buttons = choices.map((choice) => button({}, () => ((on[choice] = !on[choice]), draw()), choice));
  const element = make("li", { "data-device": id }, picture.element, name, make("div", { class: "buttons" }, ...buttons));
  /** @param {Camera} camera */
  function show({ feed, rotate, muted, name: title }) {
    const wanted = connected && on.Watch && (on.Listen || !document.hidden);
    const instead = !connected || !feed ? "Not connected" : !on.Watch ? "Not being watched" : messageOf(feed.dark ?? "");
    const session = (wanted && feed?.session) || 0;
    picture.show({ session, sound: on.Listen, small: !on.Large && cameras.length > 1, rotate, instead });
    watched[session ? "add" : "delete"](id);
    live[session && !instead ? "add" : "delete"](id);
    setText(name, muted ? `${title} (muted)` : title);
    element.classList.toggle("large", on.Large);
    choices.forEach((choice, i) => {
      setPressed(buttons[i], on[choice]);
      buttons[i].setAttribute("aria-label", `${choice}: ${title}`);
    });
  }
  return { element, show, close: () => (watched.delete(id), live.delete(id), picture.close()) };
}

const showTiles = keepTiles(byId("feeds"), tile);

function draw() {
  showTiles(paired ? [...cameras, { id: "output", name: "Virtual Cam", rotate: 0, muted: false, feed: { session: 1 } }] : []);
  stayAwake(watched.size > 0);
  if (connected) setStatus(watched.size ? "The computer shows that you are watching." : "Nothing is being watched.", live.size > 0);
}

export function beViewer() {
  document.addEventListener("visibilitychange", draw);
  const forget = () => ((paired = false), draw());
  persist(new AbortController().signal, forget, async () => {
    try {
      await hear("/feeds", {}, (name, data) => {
        if (name !== "feeds") return;
        [cameras, connected] = [data, true];
        setProblem("line", "");
        draw();
      });
    } finally {
      connected = false;
      draw();
    }
  });
}
