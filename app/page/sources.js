// Choose the data that a bond or a book is priced on.

import { call, everything, fetchFile } from "./api.js";
import { holdings } from "./bond.js";
import { $, element, report } from "./dom.js";
import { count, money, percent, when } from "./format.js";
import { named, offerPerils, start } from "./terms.js";
import { UPLOAD_SETTINGS } from "./upload-fields.js";
import { review } from "./upload.js";

export const isTable = (data) => "periods" in data;
const span = (data) => `${data.observed_from.slice(0, 4)}–${data.observed_to.slice(0, 4)}`;

class Source {
  items = [];

  /** Its buttons name its collections. `none` is the wording of a choice of no data, where there may be one. */
  constructor(root, options) {
    const [buttons, picker] = [[...root.querySelectorAll("[data-load]")], $("[type=file]", root)];
    const collections = buttons.map((button) => button.dataset.load);
    Object.assign(this, options, { collections, select: $("select", root), hint: $(".hint", root) });
    this.select.addEventListener("change", () => this.choose(this.select.value));
    for (const button of buttons) {
      button.addEventListener("click", () => {
        picker.name = button.dataset.load;
        picker.click();
      });
    }
    picker.addEventListener("change", () => {
      this.read(picker.files[0], picker.name);
      picker.value = "";
    });
    for (const type of ["dragover", "dragleave", "drop"]) {
      root.addEventListener(type, (event) => {
        event.preventDefault();
        root.classList.toggle("dropping", type === "dragover");
        if (type === "drop") this.read(event.dataTransfer.files[0]);
      });
    }
  }

  read(file, collection = this.collections[0]) {
    if (file) review(file, collection, UPLOAD_SETTINGS[collection], (data) => this.add(data));
  }

  async load() {
    this.items = (await Promise.all(this.collections.map(everything))).flat();
    await this.choose(this.chosen?.id);
  }

  add(data) {
    this.items.unshift(data);
    return this.choose(data.id);
  }

  /** `fit` is one of that data, which is then used in place of the default fit until other data is chosen. */
  choose(id, fit) {
    this.chosen = this.items.find((data) => data.id === id) ?? (this.none ? undefined : this.items[0]);
    this.fit = fit;
    const options = this.items.map((data) =>
      element("option", { value: data.id, selected: data === this.chosen }, data.name ?? `Unnamed, of ${when(data.created_at)}`));
    if (this.none || !options.length) options.unshift(element("option", { value: "" }, this.none ?? "None yet"));
    this.select.replaceChildren(...options);
    this.hint.textContent = this.chosen ? this.describe(this.chosen) : "";
    return this.chosen && this.onChoice?.(this.chosen);
  }
}

/** The costliest peril is ticked. Another catalog's layer would mean nothing here, so it is cleared. */
async function offerLosses(data) {
  for (const path of ["term_sheet.threshold", "term_sheet.exhaustion"]) named(path, "losses").write(null);
  const names = Object.keys(data.perils);
  const years = isTable(data) ? null : (await call(`catalogs/${data.id}/years`)).years;
  const cost = (name) => years.reduce((sum, year) => sum + year.perils[name].total_loss, 0);
  if (losses.chosen === data) offerPerils(names, years ? [names.toSorted((a, b) => cost(b) - cost(a))[0]] : names);
}

export const losses = new Source($("#catalog-source"), {
  describe: (data) => [
    !isTable(data) ? `${count(data.event_count, "event")}, ${span(data)}`
      : data.kind === "event" ? `A table of ${count(data.event_count, "event")}` : `A table of ${count(data.periods, "period")}`,
    data.currency && `in ${data.currency}`,
  ].filter(Boolean).join(", "),
  onChoice: offerLosses,
});

const rates = new Source($("#rates-source"), {
  describe: (data) => `${count(data.observation_count, "rate")}, ${span(data)}, last ${percent(data.last_rate)} a year`,
  onChoice: () => named("initial_rate", "losses").write(null),
});

const curves = new Source($("#curve-source"), { none: "None", describe: (data) => `Up to ${data.last_date}` });

const hasLayers = (book) => book?.positions.some(({ term_sheet: sheet }) => !sheet.risk_profile);
export const showLossData = () => {
  $("#loss-data").hidden = start !== "losses" && !(start === "book" && hasLayers(books.chosen));
};
export const books = new Source($("#positions-source"), {
  describe: (data) => `${holdings(data.positions)}, with ${money(data.face_value, data.currency)} of face value`,
  onChoice: showLossData,
});

$("#read-pasted").onclick = () => books.read(new File([$("#pasted").value], `Pasted on ${when(Date.now())}`));
$("#example-book").onclick = () =>
  fetchFile("positions/template.csv").then((file) => books.read(new File([file], "Synthetic example book")), report);

export const loadSources = () => Promise.all([losses, rates, curves, books].map((source) => source.load()));

export async function chooseSources({ lossData, lossModel, series, rateModel }) {
  for (const [source, data, model] of [[losses, lossData, lossModel], [rates, series, rateModel]]) {
    if (!data) continue;
    if (!source.items.some(({ id }) => id === data.id)) source.items.unshift(data);
    await source.choose(data.id, model);
  }
  curves.choose(null); // a stored request has the zero rates themselves
}

/** The fields of a request that name the chosen data. */
export function chosenSources() {
  const own = { yield_curve_id: curves.chosen?.id, ...(start === "book" && { positions_id: books.chosen?.id }) };
  if ($("#loss-data").hidden) return own;
  const lossField = losses.chosen && isTable(losses.chosen) ? "loss_table_id" : "catalog_id";
  return {
    ...own,
    ...(losses.fit ? { loss_model_id: losses.fit.id } : { [lossField]: losses.chosen?.id }),
    ...(rates.fit ? { rate_model_id: rates.fit.id } : { rate_series_id: rates.chosen?.id }),
  };
}
