// The tabs and the groups in them.

import { setFace } from "./icons.js";
import { button, byId, make } from "./shared/dom.js";
import { kept } from "./shared/kept.js";
import { follow } from "./state.js";

/** @import { Section } from "./layout.js" */

/** @typedef {{title: string, folded?: boolean, elements: HTMLElement[]}} FilledGroup */

/** @param {FilledGroup} group */
function groupElement({ title, folded, elements }) {
  const heading = title ? [make("h2", {}, title)] : [];
  const element = folded ? make("details", { class: "group" }, make("summary", {}, ...heading), ...elements) : make("div", { class: "group" }, ...heading, ...elements);
  // The controls have hidden themselves by now, since they began to follow the state first.
  follow(() => (element.hidden = elements.every((each) => each.hidden)));
  return element;
}

/** @param {string} id */
function select(id) {
  for (const tab of byId("tabs").querySelectorAll("button")) {
    const chosen = tab.id === `tab-${id}`;
    tab.setAttribute("aria-selected", String(chosen));
    tab.tabIndex = chosen ? 0 : -1;
  }
  for (const panel of byId("panels").querySelectorAll("[role=tabpanel]")) panel.toggleAttribute("hidden", panel.id !== `panel-${id}`);
  byId("panels").scrollTop = byId(`panel-${id}`).offsetTop; // On a narrow screen, the notices come first.
  kept.set("section", id);
}

/**
 * Opens the section and the group that an element is in, and scrolls to it.
 * @param {Element} element
 */
export function reveal(element) {
  const panel = element.closest("[role=tabpanel]");
  if (panel?.hasAttribute("hidden")) select(panel.id.replace("panel-", ""));
  element.closest("details")?.toggleAttribute("open", true);
  element.scrollIntoView({ block: "nearest" });
}

/** Gives the focus a place, for when the control that had it goes away. */
export function focusTab() {
  /** @type {HTMLElement | null} */ (document.querySelector('[role="tab"][aria-selected="true"]'))?.focus();
}

/** @param {KeyboardEvent} event */
function moveByKey(event) {
  const tabs = [...byId("tabs").querySelectorAll("button")];
  const at = tabs.findIndex((tab) => tab === event.target);
  const to = { ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: -1 }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  const tab = tabs[(to + tabs.length) % tabs.length];
  tab.click();
  tab.focus();
}

/** The notices stand above the preview. On a narrow screen they scroll with the settings, so that the preview keeps its room. */
function placeNotices() {
  const narrow = matchMedia("(width < 56rem) and (orientation: portrait), (width < 36rem)");
  const place = () => {
    document.body.classList.toggle("narrow", narrow.matches);
    byId(narrow.matches ? "panels" : "call").prepend(byId("notices"));
  };
  narrow.addEventListener("change", place);
  place();
}

/** @param {(Omit<Section, "groups"> & {groups: FilledGroup[]})[]} sections */
export function showSections(sections) {
  for (const { id, title, icon, groups } of sections) {
    const tab = button({ role: "tab", id: `tab-${id}`, "aria-controls": `panel-${id}` }, () => select(id));
    setFace(tab, icon, title);
    byId("tabs").append(tab);
    byId("panels").append(make("div", { role: "tabpanel", id: `panel-${id}`, "aria-labelledby": tab.id }, ...groups.map(groupElement)));
  }
  byId("tabs").addEventListener("keydown", moveByKey);
  placeNotices();
  select(sections.find(({ id }) => id === kept.get("section"))?.id ?? "look");
}
