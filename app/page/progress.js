// Follow a job from its progress to its end.

import { Problem, call, follow, isOpen } from "./api.js";
import { removeCharts } from "./charts/gallery.js";
import { showCommand } from "./curl.js";
import { $, report } from "./dom.js";
import { loadHistory } from "./history.js";

async function stageOf(job, signal) {
  if (job.status === "running") return ["Pricing", job.progress];
  for (const kind of ["loss", "rate"]) {
    const id = job.request[`${kind}_model_id`];
    const fit = id && (await call(`${kind}-models/${id}`, { signal }));
    if (fit?.status === "running") return [`Fitting the ${kind} model`, fit.progress];
  }
  return ["Waiting for a free worker", 0];
}

function showProgress(stage, done) {
  if ($("#stage").textContent !== stage) $("#announcement").textContent = $("#stage").textContent = stage;
  if (done) $("progress").value = done;
  else $("progress").removeAttribute("value");
}

export function showWait(stage, cancel) {
  showProgress(stage, 0);
  $("#running").hidden = false;
  $("#cancel").hidden = !cancel;
  $("#cancel").onclick = cancel;
}

async function awaitEnd(collection, job, signal) {
  showWait("Starting", () => call(`${collection}/${job.id}/cancel`, { method: "POST" }).catch(report));
  try {
    return await follow(collection, job, signal, async (open) => showProgress(...(await stageOf(open, signal))));
  } finally {
    if (!signal.aborted) $("#running").hidden = true;
    loadHistory().catch(report);
  }
}

/** The job once it has its result. `noun` is what it prices. */
export async function succeeded(collection, job, signal, noun) {
  const ended = isOpen(job) ? await awaitEnd(collection, job, signal) : job;
  if (ended.status === "cancelled") throw new Problem({ detail: "This pricing was cancelled." });
  if (collection === "pricings") showCommand(ended.request);
  if (!ended.result) throw new Problem({ detail: `The ${noun} could not be priced. ${ended.error.detail}` });
  return ended;
}

export function clearResult() {
  removeCharts();
  for (const id of ["#figures", "#problem", "#announcement"]) $(id).replaceChildren();
  for (const id of ["#welcome", "#running", "#command"]) $(id).hidden = true;
  document.title = "catbond";
}
