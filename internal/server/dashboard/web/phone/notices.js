// What the page says: one line of status, and each thing that is wrong.

import { byId, keepList, make, setText } from "../shared/dom.js";

/** @type {Map<string, string>} */
const problems = new Map();
const showProblems = keepList(byId("problems"), (/** @type {string} */ text) => make("p", {}, text));

/**
 * @param {string} text
 * @param {boolean} live whether anything leaves the device
 */
export function setStatus(text, live = false) {
  setText(byId("status"), text);
  byId("status").dataset.live = String(live);
}

/**
 * @param {string} topic
 * @param {string} text "" when it is over
 */
export function setProblem(topic, text) {
  problems.set(topic, text);
  showProblems([...problems.values()].filter(Boolean));
}
