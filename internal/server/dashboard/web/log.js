// The recent log.

import { call } from "./api.js";
import { byId, make } from "./shared/dom.js";

const kept = 200;
let last = 0;

export async function fetchLog() {
  /** @type {{entries: import("./types.js").Entry[]}} */
  const { entries } = await call("GET", `/log?after=${last}`);
  const [box, list] = [byId("log-box"), byId("log")];
  const atEnd = box.scrollHeight - box.scrollTop - box.clientHeight < 8;
  for (const { number, time, level, message } of entries.filter((entry) => entry.number > last)) {
    last = number;
    const clock = make("time", { datetime: time }, new Date(time).toLocaleTimeString([], { hourCycle: "h23" }));
    list.append(make("li", { class: level }, clock, make("span", {}, level === "info" ? message : `${level}: ${message}`)));
  }
  while (list.children.length > kept) list.children[0].remove();
  if (atEnd) box.scrollTop = box.scrollHeight;
}
