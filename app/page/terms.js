// The form of each start: from its fields to a request, and back.

import { Problem } from "./api.js";
import { $, element } from "./dom.js";
import { fieldOf, setAt, showProblem, valueAt } from "./fields.js";
import { words } from "./format.js";
import { PRICE, STARTS } from "./term-fields.js";

export const form = $("#terms");
export let start = "circular";
const [fieldsOf, carriedOf] = [{}, {}];
// What a request may have that no control shows, each with its default. The form carries these, and says so.
const CARRIED = {
  "term_sheet.risk_profile.exceedance": null, "term_sheet.risk_profile.season": null, "calibration.market_model_id": null,
  "calibration.pin_discount": true, "calibration.k": undefined, "simulation.target_standard_error": null,
};

export const named = (path, of = start) => fieldsOf[of].find((field) => field.path === path);
const perilBoxes = () => [...form.querySelectorAll("#perils input")];
const tickedPerils = () => perilBoxes().filter((box) => box.checked).map((box) => box.value);

function showRelevant() {
  const text = (path) => named(path).input.value.trim();
  const shown = (path) => (path === "calibration.type" && text(PRICE) ? "price" : text(path));
  for (const { node, when, unless } of fieldsOf[start]) {
    node.hidden = Boolean(unless && text(unless)) || Boolean(when && !(when[1]?.includes(shown(when[0])) ?? shown(when[0])));
  }
  const carried = Object.keys(carriedOf[start] ?? {}).map((path) => words(path.split(".").at(-1)));
  $("#carried").hidden = !carried.length;
  $("#carried span").textContent = `These are kept from the request that you opened: ${carried.join(", ")}.`;
}

export function buildForm() {
  for (const [name, { first, ...folded }] of Object.entries(STARTS)) {
    fieldsOf[name] = [];
    const group = (descriptions) => element("div", { class: "fields" }, descriptions.map((description) => {
      fieldsOf[name].push(fieldOf(description, name));
      return fieldsOf[name].at(-1).node;
    }));
    const fold = ([title, descriptions]) => element("details", {}, element("summary", {}, title), group(descriptions));
    $("#fields").append(element("div", { "data-starts": name }, group(first), Object.entries(folded).map(fold)));
  }
  form.addEventListener("input", showRelevant);
  $("#carried button").onclick = () => {
    carriedOf[start] = {};
    showRelevant();
  };
}

export function chooseStart(name) {
  start = Object.hasOwn(STARTS, name) ? name : "circular";
  for (const node of document.querySelectorAll("[data-starts]")) node.hidden = !node.dataset.starts.includes(start);
  for (const link of document.querySelectorAll("#starts a")) link.ariaCurrent = link.dataset.start === start ? "page" : null;
  $("#submit").textContent = start === "book" ? "Mark the book" : "Price the bond";
  showRelevant();
}

export function offerPerils(names, ticked) {
  const box = (value) => element("input", { type: "checkbox", value, checked: ticked.includes(value) });
  $("#perils .chips").replaceChildren(...names.map((name) => element("label", {}, box(name), name)));
}

/** Its `model` holds any settings of the loss model. */
export function readRequest() {
  const request = {};
  if (start === "losses") {
    if (!tickedPerils().length) throw new Problem({ errors: [{ field: "term_sheet.perils", detail: "Tick at least one" }] });
    setAt(request, "term_sheet.perils", tickedPerils());
  }
  for (const [path, value] of Object.entries(carriedOf[start] ?? {})) setAt(request, path, value);
  for (const field of fieldsOf[start].filter(({ node }) => !node.hidden)) {
    const value = field.read();
    if (value !== undefined) setAt(request, field.path, value);
  }
  const { [PRICE]: typed, ...rest } = request;
  if (typed !== undefined) {
    rest.calibration = { ...rest.calibration, type: "price", clean_price: (typed * rest.term_sheet.face_value) / 100 };
  }
  return rest;
}

/** `result` has the clean price of a request that gave a price. */
export function writeRequest(request, result) {
  const { calibration, term_sheet: sheet } = request;
  const clean = calibration.type === "price" ? calibration.clean_price ?? result?.clean_price : null;
  const whole = { ...request, [PRICE]: clean && Number(((100 * clean) / sheet.face_value).toPrecision(12)) };
  for (const field of fieldsOf[start]) field.write(valueAt(whole, field.path));
  const differs = ([path, value]) => (path === "calibration.k" ? value === null : (value ?? CARRIED[path]) !== CARRIED[path]);
  carriedOf[start] = Object.fromEntries(Object.keys(CARRIED).map((path) => [path, valueAt(request, path)]).filter(differs));
  if (sheet?.perils) for (const box of perilBoxes()) box.checked = sheet.perils.includes(box.value);
  showRelevant();
}

export function showRefusal(problem) {
  const others = [
    { path: "term_sheet.perils", label: "Perils covered", input: perilBoxes()[0] },
    ...["positions", "positions_id"].map((path) => ({ path, label: "Spreadsheet", input: $("#positions") })),
    { path: "yield_curve_id", label: "Par yields", input: $("#curve") },
    named(PRICE) && { ...named(PRICE), path: "calibration.clean_price" },
    ...fieldsOf[start].filter(({ path }) => path.startsWith("model.")).map((field) => ({ ...field, path: field.path.slice(6) })),
  ];
  showProblem(form, [...fieldsOf[start], ...others.filter((other) => other?.input)], problem);
}
