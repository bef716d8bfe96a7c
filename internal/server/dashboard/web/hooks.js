// The lights that carry the busy state: how each stands, and its buttons.

import { call, timeouts } from "./api.js";
import { editLight, hookRoute, showLightForm } from "./lightform.js";
import { button, keepList, make, messageOf, setText, toast } from "./shared/dom.js";
import { current, follow } from "./state.js";

/** @import { Hook, Reply } from "./types.js" */

/** @type {Map<string, {text: string, ok?: boolean}>} the last test of each hook, by its name */
const tests = new Map();
/** @type {Map<string, string>} how each hook stood when it was last drawn */
const standings = new Map();

const list = make("ul", { id: "hooks", class: "rows", "aria-labelledby": "hooks-name" });
const adder = button({ id: "hooks-add" }, () => editLight("").catch(toast), "Add a light");
const showList = keepList(list, row);

/** @param {string} name */
async function test(name) {
  if (tests.has(name) && tests.get(name)?.ok === undefined) return;
  tests.set(name, { text: "Sending…" });
  draw();
  try {
    /** @type {{replies: Reply[]}} */
    const { replies } = await call("POST", "/hooks/test", { hook: name }, timeouts.slow);
    const lines = replies.map(({ ok, event, outcome, body }) => `${ok ? "The test sent" : "The test could not send"} ${event}: ${outcome}\n${body}`.trim());
    tests.set(name, { text: lines.join("\n"), ok: replies.every(({ ok }) => ok) });
  } catch (error) {
    tests.set(name, { text: messageOf(error), ok: false });
  }
  draw();
}

/** @param {string} name */
async function remove(name) {
  if (!confirm(`Remove “${name}”? Its saved keys are removed too.`)) return;
  await call("DELETE", hookRoute(name));
  adder.focus();
}

/**
 * Returns the fingerprint that a failure names, of a device that has signed its own certificate, or "".
 * @param {Hook} hook
 */
const untrusted = ({ name, outcome }) => /fingerprint = "([0-9a-f]{64})"/.exec(tests.get(name)?.text.split("\n")[0] ?? outcome)?.[1] ?? "";

/** @param {string} name */
async function trust(name) {
  const hook = current().hooks.find((each) => each.name === name);
  const fingerprint = hook && untrusted(hook);
  if (!fingerprint || !confirm(`Trust this certificate for “${name}”? Do so only if ${hook.target} is your own device, on a network that you trust.\n\n${fingerprint}`)) return;
  await call("PATCH", hookRoute(name), { values: { fingerprint } });
  adder.focus();
  await test(name);
}

/** @param {Pick<Hook, "name" | "kind" | "target" | "on">} hook */
function row({ name, kind, target, on }) {
  /**
   * @param {string} label
   * @param {(name: string) => Promise<void>} act
   */
  const action = (label, act) => button({ "aria-label": `${label} ${name}`, "data-act": label }, () => act(name).catch(toast), label);
  const editing = kind === "command" ? [] : [action("Edit", editLight), action("Remove", remove), action("Trust the certificate of", trust)];
  editing.at(-1)?.append(" ", name);
  const facts = [target, on.join(", "), kind === "command" ? "a command, which only the settings file can change" : ""].filter(Boolean).join(" · ");
  const about = make("div", {}, make("p", { class: "name" }, name), make("p", { class: "faint" }, facts), make("p", { class: "outcome" }));
  about.append(make("div", { class: "actions" }, action("Test", test), ...editing));
  return make("li", {}, about, make("pre", { role: "status" }));
}

/** @param {Hook} hook */
function describe({ state, event, outcome }) {
  const verb = { delivered: "Delivered", retrying: "Still trying to send", refused: "The light refused" }[state];
  return verb ? `${verb} ${event}: ${outcome}` : "Nothing sent yet";
}

/**
 * Drops a test's result once a later delivery has gone the other way.
 * @param {Hook} hook
 */
function dropOutdatedTest(hook) {
  const ok = tests.get(hook.name)?.ok;
  const changed = standings.get(hook.name) !== describe(hook);
  if (changed && ok !== undefined && hook.state !== "waiting" && ok !== (hook.state === "delivered")) tests.delete(hook.name);
  standings.set(hook.name, describe(hook));
}

function draw() {
  const { hooks, locked } = current();
  for (const [name, { ok }] of tests) if (ok !== undefined && !hooks.some((hook) => hook.name === name)) tests.delete(name);
  showList(hooks.map(({ name, kind, target, on }) => ({ name, kind, target, on }))).forEach((item, i) => {
    const hook = hooks[i];
    dropOutdatedTest(hook);
    const [line, reply] = [item.querySelector(".outcome"), item.querySelector("pre")];
    if (!line || !reply) return;
    line.setAttribute("data-state", hook.state);
    setText(line, describe(hook));
    setText(reply, tests.get(hook.name)?.text ?? "");
    item.querySelector('[data-act^="Trust"]')?.toggleAttribute("hidden", !untrusted(hook));
    for (const each of item.querySelectorAll('button:not([data-act="Test"])')) each.toggleAttribute("disabled", locked.includes(hook.kind));
  });
  adder.disabled = locked.includes("webhook") && locked.includes("mqtt");
}

export function hooks() {
  const [help, badge] = [make("p", { class: "faint" }, "A light on your door can show when you are in a call."), make("span", { class: "badge" })];
  showLightForm(test);
  follow((state) => {
    const locked = ["webhook", "command", "mqtt"].filter((table) => state.locked.includes(table));
    setText(badge, locked.length ? `locked: ${locked.join(", ")}` : "");
    help.hidden = state.hooks.length > 0;
    draw();
  });
  const heading = make("p", {}, make("span", { class: "name", id: "hooks-name" }, "Your lights"), badge);
  return make("div", { class: "field" }, make("div", { class: "row" }, heading, adder), help, list);
}
