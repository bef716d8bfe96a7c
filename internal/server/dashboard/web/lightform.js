// The dialog that adds or edits a light. It is never given a saved secret, only word that there is one.

import { call } from "./api.js";
import { button, byId, make, messageOf, setDisabled, setPressed, setText } from "./shared/dom.js";
import { Refusal } from "./shared/wire.js";
import { current } from "./state.js";

/** @import { HookForm, Recipe, RecipeField } from "./types.js" */

const dialog = /** @type {HTMLDialogElement} */ (byId("light-dialog"));

/** @param {string} name */
export const hookRoute = (name) => `/hooks?name=${encodeURIComponent(name)}`;

/**
 * @typedef {object} Question
 * @property {HTMLElement} element
 * @property {HTMLElement} input
 * @property {() => string | undefined} answer undefined leaves what is saved as it is
 */

/** @type {{form: HookForm, isNew: boolean, name: Question, questions: Map<string, Question>} | undefined} */
let open;

/** @param {Partial<RecipeField>} field */
function inputFor({ choices, lines, password, example = "" }) {
  if (choices) return make("select", {}, ...choices.map((choice) => make("option", {}, choice)));
  const plain = { placeholder: example, spellcheck: "false", autocomplete: "off" };
  return lines ? make("textarea", { rows: 2, ...plain }) : make("input", { type: password ? "password" : "text", ...plain });
}

/**
 * @param {Partial<RecipeField> & {id: string, label: string}} field
 * @param {string} value
 * @param {boolean} saved whether it has a secret value
 * @returns {Question}
 */
function question(field, value, saved) {
  const [input, id] = [inputFor(field), `light-field-${field.id}`];
  Object.assign(input, { id, value: field.choices ? value.toUpperCase() || field.choices[0] : value, required: !field.optional && !saved });
  input.setAttribute("aria-describedby", `${id}-help`);
  const start = input.value;
  const row = make("div", { class: "row" }, input);
  if (saved) input.setAttribute("placeholder", "Saved. Leave this empty to keep it.");
  if (saved && field.optional) {
    const clear = button({ "aria-label": `Clear ${field.label}` }, () => {
      [saved, input.value] = [false, ""];
      input.setAttribute("placeholder", field.example ?? "");
      clear.remove();
      input.focus();
    }, "Clear");
    row.append(clear);
  }
  const label = make("label", { for: id, class: "name" }, field.label, make("span", { class: "badge" }, field.optional && !field.choices ? "optional" : ""));
  return {
    element: make("div", { class: "field" }, label, row, make("p", { class: "faint", id: `${id}-help` }, field.help ?? "")),
    input,
    answer: () => ((saved || field.choices) && input.value === start ? undefined : input.value),
  };
}

/**
 * @param {HookForm} form
 * @param {boolean} isNew
 */
function show(form, isNew) {
  const { recipe, values, saved } = form;
  // A test offers the fingerprint when one is needed, so the form shows it only once there is one.
  const fields = recipe.fields.filter(({ id }) => id !== "fingerprint" || values[id]);
  const questions = new Map(fields.map((field) => [field.id, question(field, values[field.id] ?? (isNew ? field.initial : ""), saved.includes(field.id))]));
  open = { form, isNew, questions, name: question({ id: "name", label: "Name" }, form.name, false) };
  byId("light-fields").replaceChildren(open.name.element, ...[...questions.values()].map(({ element }) => element));
  setText(byId("light-help"), recipe.help);
  setText(byId("light-problem"), "");
  byId("light-save").hidden = false;
  for (const choice of byId("light-recipes").children) setPressed(choice, choice.getAttribute("data-value") === recipe.id);
}

/** @param {Recipe} recipe */
function begin(recipe) {
  const taken = (/** @type {string} */ name) => current().hooks.some((hook) => hook.name.toLowerCase() === name.toLowerCase());
  const title = recipe.id === "webhook" ? "My light" : recipe.title;
  let name = title;
  for (let number = 2; taken(name); number++) name = `${title} ${number}`;
  show({ name, recipe, values: {}, saved: [] }, true);
}

function clear() {
  open = undefined;
  for (const id of ["light-recipes", "light-fields", "light-help", "light-problem"]) byId(id).replaceChildren();
  byId("light-save").hidden = true;
}

/** @param {string} name of a saved light, or "" for a new one */
export async function editLight(name) {
  const answer = await call("GET", name ? hookRoute(name) : "/hooks/recipes");
  clear();
  setText(byId("light-title"), name ? `Edit “${name}”` : "What kind of light do you have?");
  if (name) show(answer, false);
  else byId("light-recipes").append(...answer.recipes.map((/** @type {Recipe} */ recipe) => button({ "data-value": recipe.id, "aria-pressed": "false" }, () => begin(recipe), recipe.title)));
  if (!dialog.open) dialog.showModal();
}

/**
 * Returns the light's name, once it is saved.
 * @param {NonNullable<typeof open>} filled
 */
async function save({ form, isNew, name, questions }) {
  const body = { name: name.answer()?.trim() || form.name, values: Object.fromEntries([...questions].map(([id, { answer }]) => [id, answer()])) };
  try {
    await (isNew ? call("POST", "/hooks", { ...body, recipe: form.recipe.id }) : call("PATCH", hookRoute(form.name), body));
  } catch (error) {
    if (!(error instanceof Refusal && error.question && confirm(`${messageOf(error)}. Go ahead?`))) throw error;
    await call("POST", "/hooks?confirm=true", { ...body, recipe: form.recipe.id });
  }
  return body.name;
}

/** @param {(name: string) => void} onSaved */
export function showLightForm(onSaved) {
  byId("light-cancel").addEventListener("click", () => dialog.close());
  // Typed secrets do not stay in the page.
  dialog.addEventListener("close", () => dialog.open || clear());
  byId("light-form").addEventListener("submit", async (event) => {
    event.preventDefault();
    const filled = open;
    if (!filled) return;
    setDisabled(byId("light-save"), true);
    try {
      const name = await save(filled);
      dialog.close();
      onSaved(name);
    } catch (error) {
      setText(byId("light-problem"), messageOf(error));
      const atFault = error instanceof Refusal ? error.field : "";
      for (const [id, { input }] of filled.questions) input.ariaInvalid = String(id === atFault);
      (filled.questions.get(atFault) ?? filled.name).input.focus();
    }
    setDisabled(byId("light-save"), false);
  });
}
