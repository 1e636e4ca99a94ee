// Lay out the charts. Each gives {traces, layout, note, calls}, or {note} where there is nothing to draw.

import { annualRisk, titleOf } from "../bond.js";
import { curl } from "../curl.js";
import { $, element, report } from "../dom.js";
import { ahead } from "./ahead.js";
import { clusters } from "./clusters.js";
import { exceedance } from "./exceedance.js";
import { market } from "./market.js";
import { maturities } from "./maturities.js";
import { erase, plot } from "./plot.js";
import { rateFan } from "./rates.js";
import { seasons } from "./seasons.js";
import { traces } from "./traces.js";
import { values } from "./values.js";

export function figure(chart, view) {
  const note = element("p", { class: "hint" }, "Working…");
  const problem = element("p", { class: "problem" });
  const area = element("div", { class: "plot", role: "img", "aria-label": chart.title });
  const command = element("pre", { tabindex: 0 });
  const source = element("details", { hidden: true }, element("summary", {}, "Its numbers, with curl"), command);
  const choices = chart.choices?.(view).map(([value, text]) => element("option", { value }, text));
  const select = choices?.length > 1 && element("select", { "aria-label": `${chart.title}: what to show` }, choices);
  const node = element("figure", { class: chart.full ? "card full" : "card", id: chart.id },
    element("figcaption", { class: "row" }, element("h2", {}, chart.title), select), area, problem, note, source);

  async function draw() {
    node.ariaBusy = "true";
    problem.textContent = "";
    try {
      const drawn = await chart.draw(view, select ? select.value : choices?.[0].value);
      note.textContent = drawn.note;
      area.hidden = source.hidden = !drawn.traces;
      command.textContent = drawn.calls?.map((made) => curl(...made)).join("\n\n") ?? "";
      if (drawn.traces) await plot(area, drawn.traces, drawn.layout);
    } catch (error) {
      area.hidden = true;
      note.textContent = "";
      report(error, problem);
    }
    node.ariaBusy = "false";
  }

  if (select) select.addEventListener("change", draw);
  queueMicrotask(draw);
  return node;
}

function applies(chart, { lossModel, pricing: { result, request: { term_sheet: sheet, calibration } } }) {
  if (chart === ahead || chart === market) return result.market && result.seasonal_spread != null;
  if (chart === values) return result.physical.distribution;
  if (sheet.risk_profile) return false;
  if (chart === maturities) return !(sheet.maturity_date || sheet.risk_end_date || calibration.type === "price");
  return lossModel || !chart.needsLossModel;
}

/** The cards go after the charts of the bond itself, and before those of the models. */
export function drawCharts(view, ...cards) {
  const { request, result } = view.pricing;
  const bonds = [{ ...result, name: titleOf(request.term_sheet), loss: annualRisk(request.term_sheet, result).loss }];
  const figures = (...charts) =>
    charts.filter((chart) => applies(chart, view)).map((chart) => figure(chart, { ...view, request, bonds }));
  const models = figures(values, maturities, rateFan, clusters, seasons, traces);
  $("#charts").append(...figures(ahead, exceedance, market), ...cards.filter(Boolean), ...models);
}

export function removeCharts() {
  for (const area of document.querySelectorAll(".plot")) erase(area);
  $("#charts").replaceChildren();
}
