// The fan of the short rate.

import { percent, plusMinus, significant } from "../format.js";
import { compute } from "./compute.js";
import { BLUE, axis, band, line } from "./plot.js";

const STEPS = 16;

async function draw({ pricing: { request }, signal }) {
  const { rate_model_id, initial_rate, term_sheet: sheet } = request;
  const end = Math.max(5, Math.ceil(sheet.maturity_years));
  const times = Array.from({ length: STEPS }, (_, n) => +(end * ((n + 1) / STEPS) ** 2).toFixed(3));
  const made = ["rate-forecasts", { rate_model_id, initial_rate, horizons: times }];
  const { horizons } = await compute(...made, signal);
  const x = [0, ...times];
  const levels = Object.keys(horizons[0].quantiles).sort((a, b) => a - b);
  const bands = levels.filter((level) => level < 0.5).map((low, n) => {
    const high = levels.at(-1 - n);
    const intervals = [[initial_rate, initial_rate], ...horizons.map(({ quantiles }) => [quantiles[low], quantiles[high]])];
    return band(x, intervals, BLUE, { name: `${significant(100 * (high - low), 3)}%` });
  });
  const text = horizons.map((at) => `${at.years} years: ${percent(at.mean_rate)} ${plusMinus(at.mean_rate_error, 100, "%")}`);
  return {
    traces: [...bands, line("Mean", x, [initial_rate, ...horizons.map((at) => at.mean_rate)], BLUE, {
      text: [`Now: ${percent(initial_rate)}`, ...text], hoverinfo: "text",
    })],
    layout: {
      xaxis: axis("Years from the valuation date"), yaxis: axis("Short rate, a year", { tickformat: ".1~%" }),
      showlegend: false,
    },
    note: `The line is the mean. The bands hold the central ${bands.map(({ name }) => name).join(", ")} of rates.` +
      (request.discount_curve ? " This is the fitted model, before it is moved to your discount curve." : ""),
    calls: [made],
  };
}

export const rateFan = { id: "rate-fan", title: "Short-rate forecast", draw };
