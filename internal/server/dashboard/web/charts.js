// The charts of frame rate and of each stage's time.

import { shape } from "./icons.js";
import { byId, make, setText, titled } from "./shared/dom.js";

/** @typedef {{name: string, values: number[]}} Series */

/**
 * Returns a round number a little above a value.
 * @param {number} value
 */
function ceiling(value) {
  const power = 10 ** Math.floor(Math.log10(Math.max(value, 1) * 1.1));
  return Math.ceil((Math.max(value, 1) * 1.1) / power) * power;
}

/**
 * Adds a chart to the page, and returns the function that draws it. Its figures stand as text too.
 * @param {string} id
 * @param {string} unit
 * @param {boolean} stacked
 * @returns {(all: Series[]) => void}
 */
function chart(id, unit, stacked) {
  const [headline, scale, legend] = [make("strong"), make("span", { class: "faint" }), make("ul", { class: "legend faint" })];
  const plot = shape("svg", { preserveAspectRatio: "none", "aria-hidden": "true" });
  byId("charts").append(make("figure", { id }, make("figcaption", {}, headline, make("span", {}, unit), scale), plot, legend));
  /** @param {number[]} values */
  const latest = (values) => (values.at(-1) ?? 0).toFixed(stacked ? 1 : 0);
  return (all) => {
    let sums = all[0].values.map(() => 0);
    const tops = all.map(({ values }) => (stacked ? (sums = values.map((value, i) => value + sums[i])) : values));
    const [width, height] = [sums.length - 1, ceiling(Math.max(...tops.flat()))];
    const paths = tops.map((top, i) => {
      const line = top.map((value, x) => `${x ? "L" : "M"}${x} ${height - value}`).join("");
      return shape("path", stacked ? { class: `series-${i % 6}`, d: `${line}V${height}H0Z` } : { class: `series-${i} line`, d: line });
    });
    plot.setAttribute("viewBox", `0 0 ${width} ${height}`);
    plot.replaceChildren(...paths.reverse());
    legend.replaceChildren(...all.map(({ name, values }, i) => make("li", { class: `series-${i % 6}` }, `${name} ${latest(values)}`)));
    setText(headline, latest(stacked ? sums : tops[0]));
    setText(scale, `0 to ${height}`);
  };
}

const drawRate = chart("rate", "frames per second", false);
const drawTime = chart("time", "ms per frame", true);

/** @param {import("./types.js").Stats} stats */
export function drawCharts({ stages, seconds }) {
  drawRate([
    { name: "Processed", values: seconds.map((second) => second.processed) },
    { name: "Sent", values: seconds.map((second) => second.sent) },
  ]);
  drawTime(stages.map((stage) => ({ name: titled(stage), values: seconds.map((second) => second.milliseconds[stage]) })));
}
