// The law of the bond's present value, under the physical and the risk-neutral weights.

import { percent, price, significant } from "../format.js";
import { BLUE, ORANGE, axis } from "./plot.js";

function bars(name, { histogram: { edges, probabilities } }, color) {
  const x = probabilities.map((_, n) => (edges[n] + edges[n + 1]) / 2);
  return { type: "bar", name, x, y: probabilities, marker: { color }, hovertemplate: "%{x:,.4~r}: %{y:.2%}" };
}

function draw({ pricing: { id, request, result } }) {
  const face = request.term_sheet.face_value;
  const { physical, risk_neutral: neutral } = result;
  return {
    traces: [
      bars(`Physical, mean ${price(physical.price, face)}`, physical.distribution, BLUE),
      bars(`Risk-neutral, mean ${price(result.price, face)}`, neutral.distribution, ORANGE),
    ],
    layout: {
      xaxis: axis(`Present value, per ${significant(face, 15)} of face value`),
      yaxis: axis("Probability", { tickformat: ".0%" }),
      bargap: 0.05,
    },
    note: `The price of risk takes the weight on a trigger from ${percent(result.risk.trigger_probability, 1)} to ` +
      `${percent(neutral.trigger_probability, 1)}. The price is the risk-neutral mean.`,
    calls: [[`pricings/${id}`]],
  };
}

export const values = { id: "values", title: "Physical against risk-neutral value", draw };
