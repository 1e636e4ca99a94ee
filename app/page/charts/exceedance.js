// The exceedance curve with its band, the observed years and the bond's layer.

import { call } from "../api.js";
import { count, money, percent, plusMinus } from "../format.js";
import { compute } from "./compute.js";
import { BLUE, INK, LEAST_PROBABILITY, ORANGE, axis, band, line, plain, probabilityAxis } from "./plot.js";

const LEVELS = 40;

/** Whole years with a loss, largest first, each at its rank over the number of years plus one. */
function observedYears(years, perils, single) {
  const whole = years.filter((year) => year.observed_share === 1);
  const lossOf = (year) => single
    ? Math.max(...perils.map((peril) => year.perils[peril].largest_loss))
    : perils.reduce((sum, peril) => sum + year.perils[peril].total_loss, 0);
  return whole.map((year) => ({ year: year.year, loss: lossOf(year) }))
    .filter(({ loss }) => loss > 0)
    .sort((a, b) => b.loss - a.loss)
    .map((year, rank) => ({ ...year, probability: (rank + 1) / (whole.length + 1) }));
}

function curve(points, name, colour, currency) {
  const losses = points.map(({ loss }) => loss);
  const intervals = points.map((point) => point.credible_interval.map((end) => Math.max(end, LEAST_PROBABILITY / 10)));
  const text = points.map(({ loss, probability, probability_error: error }) =>
    plain(`${money(loss, currency)}: ${percent(probability)} ${plusMinus(error, 100, "%")}`));
  return [
    band(losses, intervals, colour),
    line(name, losses, points.map(({ probability }) => probability), colour, { text, hoverinfo: "text" }),
  ];
}

function layer({ threshold, exhaustion }) {
  if (!threshold && !exhaustion) return [];
  return [{
    type: exhaustion ? "rect" : "line", x0: threshold || 1e-9, x1: exhaustion ?? threshold, yref: "paper", y0: 0, y1: 1,
    line: { color: INK, width: 1, dash: "dash" }, fillcolor: `${INK}14`,
    name: exhaustion ? "Layer" : "Threshold", showlegend: true,
  }];
}

async function draw({ pricing: { request, result }, lossData: { id, currency, reporting_threshold }, signal }) {
  const sheet = request.term_sheet;
  const single = sheet.trigger === "per_occurrence";
  const yearsPath = `catalogs/${id}/years`;
  const observed = observedYears((await call(yearsPath, { signal })).years, sheet.perils, single);
  const marks = [...observed.map(({ loss }) => loss), sheet.threshold, sheet.exhaustion, reporting_threshold];
  const known = marks.some(Boolean) ? marks.filter(Boolean) : [1];
  const [low, high] = [Math.log10(Math.min(...known) / 1.5), Math.log10(Math.max(...known) * 5)];
  const levels = Array.from({ length: LEVELS }, (_, n) => +(10 ** (low + ((high - low) * n) / (LEVELS - 1))).toPrecision(3));
  const term = Math.max(0.001, +(result.risk.years_at_risk ?? sheet.maturity_years).toFixed(3));
  const spans = sheet.trigger === "term_aggregate" && Math.abs(term - 1) > 0.01 ? [1, term] : [1];
  const start = sheet.start_date > request.valuation_date ? sheet.start_date : request.valuation_date;
  const calls = spans.map((years) => ["loss-forecasts", {
    loss_model_id: request.loss_model_id, perils: sheet.perils, start_date: start, horizon_years: years, levels,
  }]);
  const forecasts = await Promise.all(calls.map((made) => compute(...made, signal)));
  const powers = Array.from({ length: Math.ceil(high) - Math.floor(low) }, (_, n) => 10 ** (Math.floor(low) + n));
  const ticks = powers.flatMap((power) => (high - low < 3 ? [power, 3 * power] : [power]));
  const raw = sheet.event_deductible || sheet.event_cap || sheet.nth_event > 1 || request.losses_to_date.length;
  return {
    traces: [
      ...forecasts.flatMap((forecast, n) =>
        curve(forecast[single ? "per_occurrence" : "aggregate"], count(spans[n], "year"), [BLUE, ORANGE][n], currency)),
      {
        name: "Observed", mode: "markers", marker: { color: BLUE, size: 6, line: { color: "#fff", width: 1 } },
        x: observed.map(({ loss }) => loss), y: observed.map(({ probability }) => probability),
        text: observed.map(({ year, loss }) => plain(`${year}: ${money(loss, currency)}`)), hoverinfo: "text",
      },
    ],
    layout: {
      xaxis: axis(plain(`${single ? "Largest event" : "Total loss"} (${currency ?? "the catalog's currency"})`), {
        type: "log", range: [low, high], tickvals: ticks, ticktext: ticks.map((tick) => money(tick)),
      }),
      yaxis: probabilityAxis("Probability of more"),
      shapes: layer(sheet),
    },
    note: "Bands are 95% credible intervals. The dots are past years, to set against the 1-year curve; a trend moves " +
      `the curve away from them.${raw ? " Losses are before event terms and losses to date." : ""}`,
    calls: [...calls, [yearsPath]],
  };
}

export const exceedance = { id: "exceedance", title: "Loss exceedance", needsLossModel: true, draw };
