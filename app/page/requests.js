// Complete what a form gives: fit a loss model with its settings, and find a usual layer where none was typed.

import { Problem, call } from "./api.js";
import { compute } from "./charts/compute.js";
import { chosenSources, isTable, losses } from "./sources.js";
import { named, readRequest, start } from "./terms.js";

const [ATTACHMENT, EXHAUSTION] = [1 / 35, 1 / 70];
const MODEL_DEFAULTS = { severity: "average", seasonality: "per_peril", trend: true, overdispersion: true };

/** Those of a fit that the form has fields for, and that are not the defaults. */
export function modelSettings(fit) {
  const { max_event_loss: cap, anchors } = fit?.request ?? {};
  const changed = Object.keys(MODEL_DEFAULTS).filter((name) => fit && fit.request[name] !== MODEL_DEFAULTS[name]);
  const own = Object.fromEntries(changed.map((name) => [name, fit.request[name]]));
  return { ...own, ...(typeof cap === "number" && { max_event_loss: cap }), ...(anchors && { anchors }) };
}

async function withModel({ model = {}, ...request }) {
  if (isTable(losses.chosen) || JSON.stringify(model) === JSON.stringify(modelSettings(losses.fit))) return request;
  const anchors = model.anchors?.map((anchor) => ({ perils: request.term_sheet.perils, ...anchor }));
  const fit = await call("loss-models", { body: { ...model, anchors, catalog_id: losses.chosen.id } });
  return { ...request, catalog_id: undefined, loss_model_id: fit.id };
}

/** From the chances of passing a ladder of thresholds, read off between the two that are nearest. */
async function usualLayer({ term_sheet: sheet, calibration, losses_to_date: past, ...setting }, signal) {
  const data = losses.chosen;
  const mean = data.average_annual_loss ?? data.total_loss / data.event_count;
  const thresholds = Array.from({ length: 64 }, (_, n) => mean * 1.4 ** (n - 24));
  const { perils, trigger, weights, event_cap, event_deductible, nth_event } = sheet;
  const years = trigger === "term_aggregate" ? sheet.maturity_years ?? 1 : 1;
  const cover = { perils, trigger, weights, event_cap, event_deductible, nth_event, maturity_years: years };
  const ladder = { ...cover, threshold: mean, face_value: 1, recovery_fraction: 0 };
  const grid = { ...setting, term_sheet: ladder, thresholds, calibration: { type: "none" } };
  const chances = (await compute("price-grids", grid, signal)).cells.map(({ risk }) => risk.annual_trigger_probability);
  const [threshold, top] = [ATTACHMENT, EXHAUSTION].map((wanted) => {
    const n = chances.findIndex((chance) => chance < wanted);
    if (n < 1) throw new Problem({ errors: [{ field: "term_sheet.threshold", detail: "No loss is that frequent. Type one" }] });
    return +(thresholds[n - 1] * 1.4 ** ((chances[n - 1] - wanted) / (chances[n - 1] - chances[n]))).toPrecision(2);
  });
  return { threshold, exhaustion: sheet.exhaustion ?? (top > threshold && !sheet.payout ? top : undefined) };
}

/** The collection to post to, and the request. `onWait` is called before anything slow. */
export async function completeRequest(signal, onWait) {
  let request = { ...chosenSources(), ...readRequest() };
  if (start === "book") return ["portfolios", request];
  if (start === "circular") {
    return ["pricings", { ...request, prices_ahead: ["market", "price", "margin"].includes(request.calibration.type) || undefined }];
  }
  request = await withModel(request);
  if (request.term_sheet.threshold === undefined) {
    onWait();
    Object.assign(request.term_sheet, await usualLayer(request, signal));
    for (const name of ["threshold", "exhaustion"]) named(`term_sheet.${name}`).write(request.term_sheet[name]);
  }
  const { name, exhaustion, payout, resets, ...shared } = request.term_sheet;
  for (const quote of request.calibration.quotes ?? []) {
    const own = quote.term_sheet;
    if (!own.perils) quote.term_sheet = { ...shared, ...own, coupon: own.coupon && { ...shared.coupon, ...own.coupon } };
    if (quote.clean_price != null) delete quote.price;
  }
  return ["pricings", request];
}
