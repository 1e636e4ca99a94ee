// Draw with Plotly, in the page's style. The library is large, so it is loaded with the first chart.

import { element } from "../dom.js";

export const [BLUE, ORANGE, GREY, INK] = ["#14587a", "#c8621b", "#566570", "#17242d"];
export const COLOURS = [BLUE, ORANGE, "#2f8f6b", "#8a5aa8", "#b8962e", "#b23a5b", "#4ba3d1", GREY];
export const LEAST_PROBABILITY = 1e-3;
let loading;

/** Plotly reads tags and entities in labels, so a user's text goes through this first. */
export const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

export const line = (name, x, y, color, rest) => ({ name, x, y, mode: "lines", line: { color, width: 2 }, ...rest });

export const band = (x, intervals, color, rest) => ({
  x: [...x, ...x.toReversed()],
  y: [...intervals.map(([low]) => low), ...intervals.map(([, high]) => high).toReversed()],
  mode: "none", fill: "toself", fillcolor: `${color}2b`, hoverinfo: "skip", showlegend: false, ...rest,
});

export const axis = (text, rest) => ({
  title: { text, standoff: 10, font: { size: 12 } }, ticklabelstandoff: 4,
  automargin: true, gridcolor: "#e9edf0", zeroline: false, fixedrange: true, ...rest,
});

export const probabilityAxis = (text) => axis(text, {
  type: "log", range: [Math.log10(LEAST_PROBABILITY), 0.08],
  tickvals: [0.001, 0.01, 0.1, 1], ticktext: ["0.1%", "1%", "10%", "100%"],
});

function library() {
  loading ??= new Promise((onload, reject) => {
    const onerror = () => {
      loading = null;
      reject(new Error("The chart library could not be loaded."));
    };
    const src = new URL("../plotly.min.js", import.meta.url);
    document.head.append(Object.assign(element("script", { src }), { onload, onerror }));
  });
  return loading;
}

export async function plot(node, traces, layout) {
  await library();
  if (!node.isConnected) return;
  await Plotly.react(node, traces, {
    font: { family: "system-ui, sans-serif", size: 12, color: GREY },
    margin: { l: 10, r: 10, t: 10, b: 10 },
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    hoverlabel: { namelength: -1 },
    ...layout,
  }, { responsive: true, displayModeBar: false });
}

export const erase = (node) => globalThis.Plotly?.purge(node);
