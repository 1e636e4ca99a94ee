// Join the form, the address bar and the result.

import { call, download } from "./api.js";
import { showBook } from "./book.js";
import { $, report } from "./dom.js";
import { clearProblem } from "./fields.js";
import { addressOf, addressed, loadHistory, markCurrent } from "./history.js";
import { onKeySaved } from "./key.js";
import { evidence, showPricing } from "./pricing.js";
import { clearResult, showWait } from "./progress.js";
import { completeRequest, modelSettings } from "./requests.js";
import { chooseSources, loadSources, showLossData } from "./sources.js";
import { buildForm, chooseStart, form, showRefusal, start, writeRequest } from "./terms.js";

const SHOW = { pricings: showPricing, portfolios: showBook };
let showing = new AbortController();
let shown = null;
let submitting = false;

/** Drop whatever is on screen, and stop waiting for its replies. */
function nextView() {
  showing.abort();
  showing = new AbortController();
  shown = location.search;
  clearResult();
  markCurrent();
  return showing.signal;
}

function goToResult() {
  $("#result").focus({ preventScroll: true });
  const { top } = $("#result").getBoundingClientRect();
  if (top < 0 || top > innerHeight / 3) $("#result").scrollIntoView();
}

function openStart(name) {
  chooseStart(name);
  showLossData();
  clearProblem(form);
}

async function openAddress() {
  const signal = nextView();
  const { collection, id } = addressed();
  $("#welcome").hidden = Boolean(id);
  if (!id) return openStart(new URLSearchParams(location.search).get("start"));
  const job = await call(`${collection}/${encodeURIComponent(id)}`, { signal });
  const { term_sheet: sheet } = job.request;
  const found = await evidence(job, signal);
  await chooseSources(found);
  signal.throwIfAborted();
  openStart(!sheet ? "book" : sheet.risk_profile ? "circular" : "losses");
  writeRequest({ ...job.request, model: modelSettings(found.lossModel) }, job.result);
  await SHOW[collection](job, signal).finally(() => signal.aborted || goToResult());
}

async function submit() {
  clearProblem(form);
  submitting = true;
  let collection, body, job;
  try {
    [collection, body] = await completeRequest(showing.signal, () => showWait("Fitting the losses, and finding a usual layer"));
    job = await call(collection, { body, wait: start === "circular" ? 2 : undefined });
  } catch (problem) {
    $("#running").hidden = true;
    return problem.name === "AbortError" || showRefusal(problem);
  } finally {
    submitting = false;
  }
  history.pushState(null, "", addressOf(collection, job.id));
  const signal = nextView();
  goToResult();
  await Promise.all([loadHistory(), SHOW[collection](job, signal)]);
}

async function begin() {
  await loadSources();
  await Promise.all([loadHistory(), openAddress()]);
}

buildForm();
openStart(new URLSearchParams(location.search).get("start"));
form.addEventListener("submit", (event) => {
  event.preventDefault();
  if (!submitting) submit().catch(report);
});
document.addEventListener("click", (event) => {
  const path = event.target.closest("[data-download]")?.dataset.download;
  if (path) download(path).catch(report);
  const link = event.target.closest("#history a, #starts a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  history.pushState(null, "", link.href);
  openAddress().catch(report);
});
$("#history > button").addEventListener("click", () => loadHistory(true).catch(report));
addEventListener("popstate", () => location.search === shown || openAddress().catch(report));
onKeySaved(() => begin().catch(report));
begin().catch(report);
