// Trace plots: one parameter's draws, chain by chain.

import { call } from "../api.js";
import { fixed } from "../format.js";
import { COLOURS, axis, line } from "./plot.js";

const MOST_POINTS = 500;
const PARAMETERS = {
  annual_rate: ["annual rate", "Events a year"],
  shape: ["severity shape", "Shape, of the family drawn"],
  scale: ["severity scale", "Currency units"],
  trend: ["trend", "Change in log rate, a year"],
  kappa: ["kappa", "Shape for each claim"],
  theta: ["theta", "Theta"],
  alpha: ["drift (alpha)", "A year, per year"],
  beta: ["mean reversion (beta)", "Per year"],
  sigma_squared: ["variance (sigma²)", "Sigma², per year"],
};
const downloads = new WeakMap();

function choices({ pricing, lossModel }) {
  const ofPeril = (peril) => {
    const fitted = lossModel.result.perils[peril];
    const names = ["annual_rate", ...(fitted.kappa ? ["kappa", "theta"] : ["shape", "scale"]), fitted.trend && "trend"];
    return names.filter(Boolean).map((name) => [`${peril}/${name}`, `${peril}: ${PARAMETERS[name][0]}`]);
  };
  return [
    ...(lossModel ? pricing.request.term_sheet.perils.flatMap(ofPeril) : []),
    ...["alpha", "beta", "sigma_squared"].map((name) => [name, `Short rate: ${PARAMETERS[name][0]}`]),
  ];
}

async function draw({ lossModel, rateModel, signal }, name) {
  const [kind, model] = name.includes("/") ? ["loss", lossModel] : ["rate", rateModel];
  const path = `${kind}-models/${model.id}/draws`;
  if (!downloads.has(model)) downloads.set(model, call(path, { signal }));
  const chains = (await downloads.get(model)).parameters[name];
  const step = Math.ceil(chains[0].length / MOST_POINTS);
  const thinned = (draws) => draws.filter((_, n) => n % step === 0);
  const x = thinned(chains[0].map((_, n) => n + 1));
  const { max_r_hat: rHat, min_ess_bulk: size, converged } = model.result.diagnostics;
  const parameter = name.split("/").at(-1);
  const unit = parameter === "annual_rate" && model.request.model === "claims" ? "Claims a year" : PARAMETERS[parameter][1];
  return {
    traces: chains.map((draws, n) => line(`Chain ${n + 1}`, x, thinned(draws), null, {
      line: { color: COLOURS[n % COLOURS.length], width: 1 }, opacity: 0.7,
    })),
    layout: { xaxis: axis(step > 1 ? `Draw (one in ${step} shown)` : "Draw"), yaxis: axis(unit) },
    note: `Chains that agree overlap, with no drift. The ${kind} model ${converged ? "converged" : "did not converge"}` +
      (rHat && size ? `: its worst R-hat is ${fixed(rHat, 3)}, and its least effective sample ${fixed(size)} draws.` : "."),
    calls: [[path]],
  };
}

export const traces = { id: "traces", title: "Trace plots", full: true, choices, draw };
