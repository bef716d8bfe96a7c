// Builds the page from nodes. No text is ever parsed as HTML, and the page's policy forbids it.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number>} attributes
 * @param {...(Node | string)} children
 */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

/**
 * @param {Record<string, string>} attributes
 * @param {() => void} onClick
 * @param {...(Node | string)} children
 */
export function button(attributes, onClick, ...children) {
  const element = make("button", { type: "button", ...attributes }, ...children);
  element.addEventListener("click", onClick);
  return element;
}

/** @param {string} id */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * Leaves the same text alone, which a screen reader would announce again.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {Element} element
 * @param {boolean} pressed
 */
export function setPressed(element, pressed) {
  element.setAttribute("aria-pressed", String(pressed));
}

/**
 * Switches a control off or on, or all those in an element.
 * @param {Element} element
 * @param {boolean} disabled
 */
export function setDisabled(element, disabled) {
  const controls = "button, input, textarea, select";
  for (const control of element.matches(controls) ? [element] : element.querySelectorAll(controls)) control.toggleAttribute("disabled", disabled);
}

/**
 * Shows what stands between backticks as code.
 * @param {string} text
 */
export function withCode(text) {
  return text.split("`").map((part, i) => (i % 2 ? make("code", {}, part) : part));
}

/** @param {string} name as in "self_view" */
export function titled(name) {
  return name.charAt(0).toUpperCase() + name.slice(1).replaceAll("_", " ");
}

/**
 * Returns a function that makes a parent's children follow a list. It keeps the node of each item
 * that is unchanged, and with it the keyboard's focus.
 * @template Item
 * @param {Element} parent
 * @param {(item: Item) => Element} build
 * @returns {(items: Item[]) => Element[]}
 */
export function keepList(parent, build) {
  /** @type {Map<string, Element>} */
  let known = new Map();
  return (items) => {
    const wanted = new Map(items.map((item) => [JSON.stringify(item), known.get(JSON.stringify(item)) ?? build(item)]));
    for (const [key, node] of known) if (!wanted.has(key)) node.remove();
    known = wanted;
    const nodes = [...wanted.values()];
    nodes.forEach((node, i) => {
      if (parent.children[i] !== node) parent.insertBefore(node, parent.children[i] ?? null);
    });
    return nodes;
  };
}

let reworded = (/** @type {string} */ text) => text;

/** @param {(text: string) => string} reword is applied to every message from then on */
export function rewordMessages(reword) {
  reworded = reword;
}

/** @param {unknown} error */
export function messageOf(error) {
  const text = reworded(error instanceof Error ? error.message : String(error));
  return /^[a-z]+ /.test(text) ? text.charAt(0).toUpperCase() + text.slice(1) : text;
}

/** @param {unknown} news a text, or an error, which stays longer */
export function toast(news) {
  const line = make("p", {}, messageOf(news));
  byId("toast").append(line);
  setTimeout(() => line.remove(), news instanceof Error ? 12000 : 5000);
}
