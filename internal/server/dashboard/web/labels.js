// Puts a setting's label where a message has its key.

import { rewordMessages } from "./shared/dom.js";

/** @param {import("./types.js").Description[]} settings */
export function useLabels(settings) {
  const labels = new Map(settings.map(({ key, label }) => [key, label]));
  // A key stays a key where the user must type it: in a command, and in a line of the settings file.
  const keyOrCommand = /(?:`[^`]*`|run: .*|"[^"]*"|“[^”]*”)|(?<![\w./-])[a-z_]+\.[a-z_]+(?![\w/-]|\.\w)/g;
  const reword = (/** @type {string} */ line) => (/: line \d+: /.test(line) ? line : line.replace(keyOrCommand, (word) => (labels.has(word) ? `“${labels.get(word)}”` : word)));
  rewordMessages((text) => text.split("\n").map(reword).join("\n"));
}
