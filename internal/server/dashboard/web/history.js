// The time in calls, by day and by app.

import { call, request } from "./api.js";
import { whenSeen } from "./seen.js";
import { button, make, messageOf, setPressed, setText, toast } from "./shared/dom.js";
import { reloadWith } from "./state.js";

/** @import { History, Seconds } from "./types.js" */

const spans = [7, 30, 90];

/** @param {number} seconds */
function duration(seconds) {
  const minutes = Math.round(seconds / 60);
  if (seconds < 60) return `${seconds} s`;
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** @param {Seconds} seconds */
const byKind = ({ camera, microphone }) => `camera ${duration(camera)}, microphone ${duration(microphone)}`;

/** @param {string} date as in 2026-12-31 */
const dayName = (date) => new Date(`${date}T12:00`).toLocaleDateString(undefined, { weekday: "short", day: "numeric", month: "short" });

/**
 * @param {History["days"][number]} day
 * @param {number} top the seconds of a full column
 */
function column(day, top) {
  const words = `${dayName(day.date)}: ${duration(day.busy)} (${byKind(day)})`;
  const bars = [day.busy - day.camera, day.camera].map((seconds, i) => {
    const bar = make("span", { class: `series-${1 - i}` });
    bar.style.height = seconds ? `max(1px, ${(100 * seconds) / top}%)` : "0";
    return bar;
  });
  return make("li", { title: words }, make("span", { class: "unseen" }, words), ...bars);
}

async function download() {
  const link = make("a", { download: "virtualcam-history.csv", href: URL.createObjectURL(await (await request("/history.csv")).blob()) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

export function historyChart() {
  const [total, scale, problem] = [make("strong"), make("span", { class: "faint" }), make("p", { class: "problem", role: "alert" })];
  const [days, dates] = [make("ol", { id: "days", "aria-label": "Time in calls by day" }), make("p", { class: "dates faint", "aria-hidden": "true" })];
  const apps = make("ul", { id: "app-times", class: "rows", "aria-label": "Time in calls by app" });
  let [span, inView] = [spans[0], false];

  /** @param {History} summary */
  function draw(summary) {
    const top = Math.max(...summary.days.map(({ busy }) => busy));
    setText(total, duration(summary.days.reduce((sum, { busy }) => sum + busy, 0)));
    setText(scale, top ? `up to ${duration(top)} a day` : "");
    days.replaceChildren(...summary.days.map((day) => column(day, top)));
    dates.replaceChildren(make("span", {}, dayName(summary.days[0].date)), make("span", {}, "Today"));
    apps.replaceChildren(
      ...summary.apps.map((app) => make("li", {}, make("div", {}, make("p", {}, app.app), make("p", { class: "faint" }, byKind(app))), duration(app.busy))),
    );
  }
  const choices = spans.map((count) => button({ "data-value": String(count) }, () => choose(count), `${count} days`));
  const reload = reloadWith(
    ({ presence, settings }) => [presence.apps, presence.camera, presence.microphone, settings["history.enabled"], settings["history.keep_days"]],
    async () => {
      choices.forEach((choice, i) => setPressed(choice, spans[i] === span));
      if (!inView) return; // each fetch has the daemon read the whole file
      const failure = await call("GET", `/history?days=${span}`).then(draw, messageOf);
      setText(problem, failure ?? "");
    },
  );
  /** @param {number} count */
  function choose(count) {
    span = count;
    reload();
  }
  async function erase() {
    if (!confirm("Erase the whole history?")) return;
    await call("DELETE", "/history");
    reload();
  }

  const legend = make("ul", { class: "legend faint" }, make("li", { class: "series-0" }, "With camera"), make("li", { class: "series-1" }, "Microphone only"));
  const element = make(
    "div",
    { id: "history", class: "field" },
    make("div", { class: "segments", role: "group", "aria-label": "Period" }, ...choices),
    make("figure", {}, make("figcaption", {}, total, make("span", {}, "in calls"), scale), days, dates, legend),
    problem,
    apps,
    make("div", { class: "row" }, button({ id: "export" }, () => download().catch(toast), "Export CSV"), button({ id: "erase" }, () => erase().catch(toast), "Erase")),
  );
  // A call that goes on changes nothing in the state, so the chart is fetched while it can be seen.
  whenSeen(element, (seen) => {
    inView = seen;
    reload();
  });
  setInterval(() => document.hidden || reload(), 30000);
  return element;
}
