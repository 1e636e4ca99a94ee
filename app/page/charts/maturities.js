// The premium of the same bond at other maturities.

import { compute, gridRequest } from "./compute.js";
import { BLUE, COLOURS, INK, ORANGE, axis, line } from "./plot.js";

const YEAR = 365.25 * 24 * 3600 * 1000;
const MAX_MATURITY = 30;
const MAX_SCENARIOS = 131072;

async function draw({ pricing: { request }, signal }) {
  const { maturity_years: own, start_date: start } = request.term_sheet;
  const elapsed = start ? Math.max(0, Math.floor((new Date(request.valuation_date) - new Date(start)) / YEAR + 0.01)) : 0;
  const step = Math.ceil((own - elapsed) / 5) || 1;
  const others = [1, 2, 3, 4, 5].map((n) => elapsed + n * step).filter((years) => years <= MAX_MATURITY);
  const years = [...new Set([own, ...others])].sort((a, b) => a - b);
  const simulation = { ...request.simulation, scenarios: Math.min(request.simulation.scenarios, MAX_SCENARIOS) };
  const made = ["price-grids", { ...gridRequest(request), simulation, maturities: years }];
  const { cells } = await compute(...made, signal);
  const points = (value) => cells.map((cell) => (value(cell) == null ? null : 1e4 * value(cell)));
  const series = (name, colour, value, error) => line(name, years, points(value), colour, {
    mode: "lines+markers", hovertemplate: "%{y:,.0f} bp", error_y: error && { array: points(error), thickness: 1 },
  });
  const gaps = cells.filter((cell) => cell.error).map((cell) => ` At ${cell.maturity_years} years: ${cell.error.detail}`);
  return {
    traces: [
      series("Risk premium", BLUE, (cell) => cell.risk_premium, (cell) => cell.risk_premium_error),
      series("Expected loss", ORANGE, ({ risk }) => risk.annual_expected_loss,
        ({ risk }) => (risk.years_at_risk ? risk.expected_loss_error / risk.years_at_risk : null)),
      series("Discount margin", COLOURS[2], (cell) => cell.discount_margin),
    ],
    layout: {
      xaxis: axis("Maturity (years)", { tickvals: years }),
      yaxis: axis("Basis points a year", { rangemode: "tozero", tickformat: "," }),
      shapes: [{ type: "line", x0: own, x1: own, yref: "paper", y0: 0, y1: 1, line: { color: INK, width: 1, dash: "dash" } }],
    },
    note: "The same terms at other maturities; the dashed line is this bond. Bars are one standard error." +
      (request.calibration.type === "premium" ? " The risk premium is an input, and so is flat." : "") + gaps.join(""),
    calls: [made],
  };
}

export const maturities = { id: "maturities", title: "Premium against maturity", draw };
