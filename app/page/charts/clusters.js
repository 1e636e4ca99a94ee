// The co-clustering map: how likely each two perils are to share parameters.

import { INK, axis, plain } from "./plot.js";

const MOST_LABELLED = 10;
const shortened = (name) => (name.length > 18 ? `${name.slice(0, 17)}…` : name);

function draw({ lossModel }, kind) {
  const { perils, co_clustering: z, partition } = lossModel.result.clusters[kind];
  const names = { tickvals: perils.map((_, n) => n), ticktext: perils.map(shortened).map(plain), ticks: "", showgrid: false };
  return {
    traces: [{
      type: "heatmap", z, zmin: 0, zmax: 1, xgap: 2, ygap: 2, colorscale: [[0, "#f1f6f9"], [1, "#6fb3d6"]],
      customdata: perils.map((row) => perils.map((column) => plain(`${row} and ${column}`))),
      hovertemplate: "%{customdata}: %{z:.0%}<extra></extra>",
      texttemplate: perils.length <= MOST_LABELLED ? "%{z:.0%}" : "",
      textfont: { color: INK },
      showscale: perils.length > MOST_LABELLED, colorbar: { tickformat: ".0%", thickness: 10 },
    }],
    layout: { xaxis: axis("", { ...names, tickangle: -40 }), yaxis: axis("", { ...names, autorange: "reversed" }) },
    note: `The probability that two perils share a ${kind} cluster. The best grouping: ` +
      `${partition.map((group) => group.join(" + ")).join("; ")}.`,
    calls: [[`loss-models/${lossModel.id}`]],
  };
}

export const clusters = {
  id: "clusters", title: "Co-clustering of perils", needsLossModel: true, draw,
  choices: () => [["severity", "Severity"], ["frequency", "Frequency"]],
};
