// The page's icons, as strokes on a square of 24.

import { make } from "./shared/dom.js";

const microphone = "M9 6a3 3 0 0 1 6 0v5a3 3 0 0 1-6 0zM5.5 11a6.5 6.5 0 0 0 13 0M12 17.5V21";
const camera = "M5 6.5h8a2 2 0 0 1 2 2v7a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2v-7a2 2 0 0 1 2-2zM15 10.5l6-3v9l-6-3";
const eye = "M2.5 12C5 7.5 8 6 12 6s7 1.5 9.5 6C19 16.5 16 18 12 18s-7-1.5-9.5-6zM9.5 12a2.5 2.5 0 1 0 5 0 2.5 2.5 0 1 0-5 0";
const frame = "M5 5h14a2 2 0 0 1 2 2v10a2 2 0 0 1-2 2H5a2 2 0 0 1-2-2V7a2 2 0 0 1 2-2z";
const struck = "M3.5 3.5l17 17";

const paths = {
  microphone,
  muted: microphone + struck,
  camera,
  cameraOff: camera + struck,
  away: "M4 10h12v5a5 5 0 0 1-5 5H9a5 5 0 0 1-5-5zM16 11.5h1.5a2.5 2.5 0 0 1 0 5H16M8 3.5v3M12 3.5v3",
  present: "M4.5 4h15A1.5 1.5 0 0 1 21 5.5v10a1.5 1.5 0 0 1-1.5 1.5h-15A1.5 1.5 0 0 1 3 15.5v-10A1.5 1.5 0 0 1 4.5 4zM8 20.5h8M12 13.5v-6M9.5 10L12 7.5l2.5 2.5",
  freeze: "M9 5.5v13M15 5.5v13",
  look: "M10 5l2 6 6 2-6 2-2 6-2-6-6-2 6-2zM18.5 3v5M16 5.5h5",
  media: `${frame}M10 9l5 3-5 3z`,
  settings: "M4 7h9M17 7h3M13 7a2 2 0 1 0 4 0 2 2 0 1 0-4 0M4 17h3M11 17h9M7 17a2 2 0 1 0 4 0 2 2 0 1 0-4 0",
  compare: `${frame}M12 2.5v19M15 15l3-3M15 11l2-2`,
  float: `${frame}M12.5 12h5.5v4h-5.5z`,
  show: eye,
  hide: eye + struck,
};

/** @typedef {keyof typeof paths} Icon */

/**
 * Makes an element of a drawing.
 * @param {string} tag
 * @param {Record<string, string>} attributes
 */
export function shape(tag, attributes) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

/**
 * Gives a button an icon and a label. It leaves a button alone that has them, so that a click under way is not lost.
 * @param {HTMLElement} button
 * @param {Icon} icon
 * @param {string} label
 */
export function setFace(button, icon, label) {
  if (button.dataset.icon === icon && button.textContent === label) return;
  const drawing = shape("svg", { class: "icon", viewBox: "0 0 24 24", "aria-hidden": "true" });
  drawing.append(shape("path", { d: paths[icon] }));
  button.dataset.icon = icon;
  button.replaceChildren(drawing, make("span", {}, label));
  if (button.classList.contains("tool")) button.title = button.ariaLabel = label;
}
