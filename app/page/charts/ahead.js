// A bond's clean price through the seasons ahead.

import { basisPoints } from "../format.js";
import { computeJob } from "./compute.js";
import { BLUE, GREY, axis, line } from "./plot.js";

export const isForChart = (request) => request.prices_ahead && request.detail === "price";

/** A modelled bond's take some seconds, so they are asked for after its price is shown. */
async function draw({ pricing, signal }) {
  const asked = { ...pricing.request, detail: "price", prices_ahead: true };
  const { id, request, result } = pricing.result.prices_ahead ? pricing : await computeJob("pricings", asked, signal);
  const points = result.prices_ahead;
  const prices = points.map((point) => (100 * point.clean_price) / request.term_sheet.face_value);
  return {
    traces: [line("Clean price", points.map((point) => point.valuation_date), prices, BLUE, {
      hovertemplate: "%{x|%b %Y}: %{y:.2f}<extra></extra>",
    })],
    layout: {
      xaxis: axis("", { type: "date" }),
      yaxis: axis("Clean price, per 100"),
      shapes: [{ type: "line", xref: "paper", x0: 0, x1: 1, y0: 100, y1: 100, line: { color: GREY, width: 1, dash: "dot" } }],
    },
    note: `If no covered event happens and its seasonal spread stays at ${basisPoints(result.seasonal_spread)}. A seasonal bond ` +
      "falls while it is paid with little at risk, and climbs as each season passes.",
    calls: [[`pricings/${id}`]],
  };
}

export const ahead = { id: "ahead", title: "Price through the seasons ahead", draw };
