// The market's spread against expected loss, with the user's bonds on it.

import { call } from "../api.js";
import { basisPoints, percent } from "../format.js";
import { GROUPS } from "../term-fields.js";
import { BLUE, ORANGE, axis, band, line, plain } from "./plot.js";

const groupOf = (bond) => bond.market.peril_group ?? "";
const nameOf = (group) => GROUPS[group] ?? (group || "An average peril");

/** The commonest group first. */
function choices({ bonds }) {
  const groups = Object.entries(Object.groupBy(bonds, groupOf)).sort((a, b) => b[1].length - a[1].length);
  return groups.map(([group]) => [group, nameOf(group)]);
}

function dots(name, bonds, marker) {
  return {
    name, mode: "markers", marker: { size: 9, ...marker }, hoverinfo: "text",
    x: bonds.map((bond) => bond.loss), y: bonds.map((bond) => 1e4 * bond.seasonal_spread),
    text: bonds.map((bond) => plain(`${bond.name}: ${basisPoints(bond.seasonal_spread)} for ${percent(bond.loss)}`)),
  };
}

async function draw({ bonds, request, signal }, group = groupOf(bonds[0])) {
  const asked = { peril_group: group, valuation_date: request.valuation_date, market_model_id: request.calibration.market_model_id };
  const path = `market-curve?${new URLSearchParams(Object.entries(asked).filter(([, value]) => value))}`;
  const curve = await call(path, { signal });
  const reach = Math.max(0.05, 1.25 * Math.max(...bonds.map((bond) => bond.loss)));
  const points = curve.points.filter((point) => point.expected_loss <= reach);
  const losses = points.map((point) => point.expected_loss);
  const [own, others] = [true, false].map((wanted) => bonds.filter((bond) => (groupOf(bond) === group) === wanted));
  return {
    traces: [
      band(losses, points.map((point) => point.spread_interval.map((end) => 1e4 * end)), BLUE),
      line(plain(`New issues: ${nameOf(group)}`), losses, points.map((point) => 1e4 * point.spread), BLUE, {
        hovertemplate: "%{y:,.0f} bp for %{x:.2%}<extra></extra>",
      }),
      dots(bonds.length > 1 ? "Yours" : "This bond", own, { color: ORANGE }),
      others.length && dots("Yours, in other groups", others, { color: ORANGE, symbol: "circle-open" }),
    ].filter(Boolean),
    layout: {
      xaxis: axis("Annual expected loss", { tickformat: ".2~%", rangemode: "tozero" }),
      yaxis: axis("Seasonal spread (bp a year)", { rangemode: "tozero", tickformat: "," }),
    },
    note: `The market model of ${curve.as_of}, for a usual layer and before any quotes. The band holds nine in ten new ` +
      "deals. Above the line is cheap.",
    calls: [[path]],
  };
}

export const market = { id: "market", title: "Against the market", choices, draw };
