// Form fields from descriptions: {path, label, type, hint, initial, choices, required, below, full}.
// One with `columns` is a list, with a row of such fields for each entry.

import { Problem } from "./api.js";
import { $, element } from "./dom.js";
import { inFormWords } from "./wording.js";

const POWERS = { k: 3, m: 6, bn: 9, b: 9, tn: 12 };
const shifted = (value, power) => Number((value * 10 ** power).toPrecision(15));

/** A comma is taken only between thousands, so that "2,5" is refused and not read as 25. */
function number(text, advice = "Give a number, such as 2.5") {
  if (!/^[-+]?([1-9]\d{0,2}(,\d{3})+|\d*)\.?\d*(e[-+]?\d+)?$/i.test(text)) throw new Error(advice);
  const value = Number.parseFloat(text.replaceAll(",", ""));
  if (!Number.isFinite(value)) throw new Error(advice);
  return value;
}

function amount(text) {
  const [, digits, suffix] = text.toLowerCase().match(/^(.*?)\s*(k|m|bn|b|tn)?$/);
  return shifted(number(digits, "Give an amount, such as 3bn, 250m or 1,500,000"), POWERS[suffix] ?? 0);
}

function amountText(value) {
  const suffix = ["tn", "bn", "m"].find((name) => value >= 10 ** POWERS[name]);
  return suffix ? `${shifted(value, -POWERS[suffix])}${suffix}` : String(value);
}

function jsonObject(text) {
  const value = JSON.parse(text);
  if (value?.constructor !== Object) throw new Error("Give a JSON object, in braces");
  return value;
}

const TYPES = {
  text: { read: String, write: String },
  date: { read: String, write: String },
  flag: { read: (text) => text === "true", write: String },
  number: { read: number, write: String },
  amount: { read: amount, write: amountText },
  amounts: { read: (text) => text.split(/;\s*|,?\s+/).filter(Boolean).map(amount), write: (all) => all.map(amountText).join(", ") },
  names: { read: (text) => text.split(";").map((name) => name.trim()), write: (names) => names.join("; ") },
  percent: { read: (text) => shifted(number(text.replace(/\s*%$/, "")), -2), write: (value) => shifted(value, 2) },
  json: { read: jsonObject, write: (value) => JSON.stringify(value) },
};

export class Field {
  constructor(description, prefix) {
    Object.assign(this, { type: "text", initial: "" }, description);
    const { path, type, choices, hint, required } = this;
    const hintId = `${prefix}-${path}-hint`;
    const attributes = { name: path, required, "aria-describedby": hintId };
    const options = Object.entries(choices ?? {}).map(([value, text]) => element("option", { value }, text));
    options.sort((a, b) => Boolean(a.value) - Boolean(b.value));
    if (choices) this.input = element("select", attributes, options);
    else if (type === "json") this.input = element("textarea", { ...attributes, rows: 3, spellcheck: "false" });
    else this.input = element("input", { ...attributes, type: type === "date" ? "date" : "text" });
    this.node = element("div", { class: this.full && "full" },
      element("label", {}, this.label, this.input), element("p", { class: "hint", id: hintId }, hint));
    this.input.value = this.initial;
  }

  /** Undefined where the field is empty. */
  read() {
    const text = this.input.value.trim();
    try {
      if (this.input.validity.badInput) throw new Error("Complete the date, or clear it");
      if (!text && this.required) throw new Error("Fill this in");
      if (Number.parseFloat(text) >= this.below) throw new Error(`Give less than ${this.below}`);
      return text ? TYPES[this.type].read(text) : undefined;
    } catch (error) {
      throw new Problem({ detail: error.message, errors: [{ field: this.path, detail: error.message }] });
    }
  }

  write(value) {
    this.input.value = value == null ? "" : TYPES[this.type].write(value);
    if (this.input.selectedIndex < 0) this.input.value = this.initial;
  }
}

export const valueAt = (object, path) => path.split(".").reduce((part, name) => part?.[name], object);

export function setAt(object, path, value) {
  const names = path.split(".");
  const last = names.pop();
  if (value === undefined) delete (names.length ? valueAt(object, names.join(".")) : object)?.[last];
  else names.reduce((part, name) => (part[name] ??= {}), object)[last] = value;
}

/** With `keyed`, the value is an object: from each row's first column to its second. */
class ListField {
  #rows = [];

  constructor(description, prefix) {
    Object.assign(this, description, { prefix, input: element("button", { type: "button" }, description.add) });
    this.entries = element("div", { class: "list" });
    this.node = element("fieldset", { class: "full" }, element("legend", {}, this.label), element("div", { class: "list" },
      this.entries, element("p", { class: "hint" }, this.hint), element("div", { class: "buttons" }, this.input)));
    this.input.onclick = () => this.#add()[0].input.focus();
    this.write(this.initial);
  }

  /** What an entry had beyond its columns is kept. */
  #add(entry) {
    const prefix = `${this.prefix}-${this.path}-${(this.made = (this.made ?? 0) + 1)}`;
    const row = { entry: entry ?? {}, fields: this.columns.map((column) => new Field(column, prefix)) };
    const remove = element("button", { type: "button", "aria-label": `Remove from ${this.label}` }, "✕");
    const node = element("div", { class: "entry" }, element("div", { class: "fields" }, row.fields.map((field) => field.node)), remove);
    remove.onclick = () => {
      this.#rows = this.#rows.filter((other) => other !== row);
      node.remove();
      this.input.focus();
    };
    if (entry) for (const field of row.fields) field.write(valueAt(entry, field.path));
    this.#rows.push(row);
    this.entries.append(node);
    return row.fields;
  }

  read() {
    const entries = this.#rows.map(({ entry, fields }, n) => {
      const edited = structuredClone(entry);
      for (const field of fields) {
        try {
          setAt(edited, field.path, field.read());
        } catch ({ message }) {
          throw new Problem({ errors: [{ field: this.path, detail: `Row ${n + 1}, ${field.label}: ${message}` }] });
        }
      }
      return edited;
    });
    if (!entries.length) return undefined;
    if (!this.keyed) return entries;
    if (new Set(entries.map(({ key }) => key)).size < entries.length) {
      throw new Problem({ errors: [{ field: this.path, detail: "One is named twice" }] });
    }
    return Object.fromEntries(entries.map(({ key, value }) => [key, value]));
  }

  write(value) {
    this.#rows = [];
    this.entries.replaceChildren();
    const entries = this.keyed ? Object.entries(value ?? {}).map(([key, own]) => ({ key, value: own })) : value;
    for (const entry of entries ?? []) this.#add(entry);
  }
}

export const fieldOf = (description, prefix) => new (description.columns ? ListField : Field)(description, prefix);

export function clearProblem(form) {
  $(".problem", form).textContent = "";
  for (const input of form.querySelectorAll("[aria-invalid]")) input.removeAttribute("aria-invalid");
}

/** Word a problem with the fields' own labels, and unfold, mark and focus the fields that it names. */
export function showProblem(form, fields, problem) {
  const found = (problem.errors ?? []).map(({ field, detail }) => ({
    field: fields.find(({ path }) => `${field}.`.startsWith(`${path}.`)), name: field, detail,
  }));
  const sentences = found.map(({ field, name, detail }) => `${field?.label ?? name}: ${detail.replace(/\.$/, "")}.`);
  $(".problem", form).textContent = inFormWords(sentences.join(" ") || problem.message);
  for (const { field } of found.toReversed().filter(({ field }) => field)) {
    field.input.closest("details")?.setAttribute("open", "");
    field.input.setAttribute("aria-invalid", "true");
    field.input.focus();
  }
}
