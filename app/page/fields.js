// Form fields from descriptions: {path, label, type, hint, initial, choices, required, below, full}.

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
    this.write(null);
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
    this.input.value = value == null ? this.initial : TYPES[this.type].write(value);
  }
}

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
