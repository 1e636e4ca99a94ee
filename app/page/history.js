// The list of earlier pricings and books, and the address of each.

import { call } from "./api.js";
import { holdings, layerOf, termOf, titleOf } from "./bond.js";
import { isForChart } from "./charts/ahead.js";
import { $, element } from "./dom.js";
import { fixed, money, when } from "./format.js";

const [list, older] = [$("#history ul"), $("#history > button")];
const PARAMETERS = { pricings: "pricing", portfolios: "book" };
const [PAGE, MOST_BOOKS] = [8, 3]; // a book's reply may be megabytes long
let shown = PAGE;

export const addressOf = (collection, id) => `?${PARAMETERS[collection]}=${encodeURIComponent(id)}`;

export function addressed() {
  const query = new URLSearchParams(location.search);
  const collection = Object.keys(PARAMETERS).find((name) => query.has(PARAMETERS[name]));
  return { collection, id: query.get(PARAMETERS[collection]) };
}

function entry({ id, request: { term_sheet: sheet, positions, valuation_date: day }, result, status, created_at: created }) {
  const [title, figure, terms] = sheet
    ? [titleOf(sheet), result && fixed((100 * (result.clean_price ?? result.price)) / sheet.face_value, 2), `${layerOf(sheet)} · ${termOf(sheet)}`]
    : [`A book of ${holdings(positions)}`, result && money(result.value.price), `Valued on ${day}`];
  return element("li", {}, element("a", { href: addressOf(sheet ? "pricings" : "portfolios", id), "data-id": id },
    element("span", {}, title), element("span", {}, figure ?? status), element("small", {}, `${terms} · ${when(created)}`)));
}

export function markCurrent() {
  for (const link of list.querySelectorAll("a")) link.ariaCurrent = link.dataset.id === addressed().id ? "page" : null;
}

/** The newest, with `more` than before if asked. */
export async function loadHistory(more) {
  shown = Math.min(200, shown + (more ? PAGE : 0));
  const pages = await Promise.all([call(`pricings?limit=${shown}`), call(`portfolios?limit=${(MOST_BOOKS * shown) / PAGE}`)]);
  const jobs = pages.flatMap((page) => page.items).filter((job) => !isForChart(job.request))
    .sort((a, b) => b.created_at.localeCompare(a.created_at));
  list.replaceChildren(...jobs.map(entry));
  $("#history .hint").hidden = jobs.length > 0;
  older.hidden = shown === 200 || !pages.some((page) => page.next_cursor);
  markCurrent();
}
