// A button that takes the user off air turns into its opposite, or makes way for one. So the second half of a
// double click would put them live again.

/** In milliseconds. Desktops count two clicks as one up to 400 or 500. */
const doubleClickTime = 500;

/** @type {MouseEvent | undefined} */
let lastClick;
/** @type {{click: MouseEvent, until: number} | undefined} */
let guarded;

/** Is called by what takes the user off air. It has the page pass over a repeat of the click that did. */
export function guardAgainstDoubleClick() {
  if (lastClick) guarded = { click: lastClick, until: performance.now() + doubleClickTime };
}

/**
 * A click by keyboard has no place, and is a repeat if it is on the same control.
 * @param {MouseEvent} click
 * @param {MouseEvent} first
 */
function repeats(click, first) {
  const samePlace = click.detail > 0 && Math.hypot(click.clientX - first.clientX, click.clientY - first.clientY) < 8;
  return samePlace || click.target === first.target;
}

// A key that is held down clicks again and again.
addEventListener("keydown", (key) => guarded && key.repeat && key.key === "Enter" && key.preventDefault(), { capture: true });

addEventListener(
  "click",
  (click) => {
    if (guarded && repeats(click, guarded.click) && (click.detail > 1 || performance.now() < guarded.until)) {
      click.preventDefault();
      click.stopPropagation();
    } else {
      [lastClick, guarded] = [click, undefined];
    }
  },
  { capture: true },
);
