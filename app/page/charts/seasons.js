// When in the year each covered peril strikes.

import { fixed } from "../format.js";
import { COLOURS, axis, band, line, plain } from "./plot.js";

const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const QUARTERS = ["Q1", "Q2", "Q3", "Q4"];

function draw({ pricing, lossModel }) {
  const { perils, seasonal_slope: slope } = lossModel.result;
  const covered = pricing.request.term_sheet.perils;
  const monthly = Boolean(perils[covered[0]].seasonal_weights);
  const seasonsOf = (name) => perils[name].seasonal_weights ?? perils[name].quarterly_rates;
  if (!seasonsOf(covered[0])) {
    const note = slope && `This model has one slope: log intensity changes by ${fixed(slope.mean, 3)} a quarter ` +
      `(95% interval ${slope.hpd95.map((end) => fixed(end, 3)).join(" to ")}).`;
    return { note: note ?? "This model was fitted with no seasons." };
  }
  const x = monthly ? MONTHS : QUARTERS;
  return {
    traces: covered.flatMap((name, n) => {
      const [found, colour] = [seasonsOf(name), COLOURS[n % COLOURS.length]];
      return [
        band(x, found.map(({ hpd95 }) => hpd95), colour, { legendgroup: `${n}` }),
        line(plain(name), x, found.map(({ mean }) => mean), colour, { legendgroup: `${n}`, yhoverformat: ",.2f" }),
      ];
    }),
    layout: {
      xaxis: axis("", { showgrid: false }), showlegend: true,
      yaxis: axis(monthly ? "Events (mean month = 1)" : "Claims a quarter", { rangemode: "tozero" }),
    },
    note: "Posterior means for the covered perils, with 95% credible bands.",
    calls: [[`loss-models/${lossModel.id}`]],
  };
}

export const seasons = { id: "seasons", title: "Seasons", needsLossModel: true, draw };
