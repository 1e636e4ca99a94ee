// Show one pricing.

import { call } from "./api.js";
import { drawCharts } from "./charts/gallery.js";
import { $ } from "./dom.js";
import { deskFigures, headline } from "./figures.js";
import { gridCard } from "./grid.js";
import { succeeded } from "./progress.js";

/** The fits and the data that a pricing rests on. A loss table has no loss model, and a risk profile may need none. */
export async function evidence({ request }, signal) {
  const get = (collection, id) => id && call(`${collection}/${id}`, { signal });
  const [lossModel, rateModel] = await Promise.all([
    get("loss-models", request.loss_model_id), get("rate-models", request.rate_model_id),
  ]);
  const [lossData, series] = await Promise.all([
    lossModel ? get("catalogs", lossModel.request.catalog_id) : get("loss-tables", request.loss_table_id),
    get("rate-series", rateModel?.request.rate_series_id),
  ]);
  return { lossModel, rateModel, lossData, series };
}

export async function showPricing(job, signal) {
  const pricing = await succeeded("pricings", job, signal, "bond");
  const view = { pricing, signal, ...(await evidence(pricing, signal)) };
  $("#figures").replaceChildren(headline(view));
  $("#announcement").textContent = `The price is ${$("#price").textContent}.`;
  document.title = `${$("#figures h2").textContent} · catbond`;
  drawCharts(view, deskFigures(view), gridCard(view));
}
