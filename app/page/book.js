// Show a marked book.

import { annualRisk, holdings, titleOf } from "./bond.js";
import { bookLosses } from "./charts/book-losses.js";
import { figure } from "./charts/gallery.js";
import { market } from "./charts/market.js";
import { $, card, downloads, element, sheet, tile, warningList } from "./dom.js";
import { basisPoints, count, fixed, money, percent, signed, significant, times, zoneName } from "./format.js";
import { succeeded } from "./progress.js";
import { inFormWords } from "./wording.js";

const amount = (value) => money(value, null, 3);
const withError = (value, error) => `${amount(value)}${error ? ` ± ${money(error, null, 2)}` : ""}`;
const level = (tail) => `${significant(100 * tail.level, 4)}%`;
const titled = (title, rest, ...children) =>
  card({ class: "card full", ...rest }, element("h2", {}, title), ...children);
const note = (...text) => element("p", { class: "hint" }, ...text);

function headline({ id, request, result, warnings }, tail, horizon) {
  const { averages, value, unpriced } = result;
  const left = unpriced.map(({ name, row, detail }) => `Not priced: ${name ?? "a position"}${row ? `, line ${row}` : ""}. ${detail}`);
  return card({},
    element("div", { class: "row wrap" },
      element("div", {}, element("h2", {}, `A book of ${holdings(request.positions)}`),
        note(`${money(result.face_value)} of face value · valued on ${request.valuation_date}`)),
      downloads(["Download Excel", `portfolios/${id}/book.xlsx`], ["Download CSV", `portfolios/${id}/positions.csv`])),
    element("dl", { class: "headline" },
      tile("Value, with accrued interest", money(value.price), [
        result.clean_value && `${money(result.clean_value)} clean`,
        value.total_standard_error > 0 && `± ${money(value.total_standard_error, null, 2)} standard error`,
      ], "price"),
      tile("Discount margin", basisPoints(averages?.discount_margin), [
        averages?.spread != null && `Coupons pay ${basisPoints(averages.spread)}`,
        averages?.market_gap != null && `${signed(averages.market_gap)} from the market model`,
      ]),
      tile("Annual expected loss", percent(averages?.expected_loss), [averages?.multiple && `A multiple of ${times(averages.multiple)}`]),
      tile(`${horizon} TVaR, ${level(tail)}`, amount(tail.tail_value_at_risk), [
        `VaR ${amount(tail.value_at_risk)}`, `± ${money(tail.tail_value_at_risk_error, null, 2)} standard error`,
      ])),
    !result.converged && element("p", { class: "problem" }, "The fits did not converge. Do not rely on these figures."),
    left.map((sentence) => element("p", { class: "problem" }, sentence)),
    warningList(warnings.filter(({ code }) => code !== "positions_not_priced").map(({ detail }) => inFormWords(detail))));
}

function positions(bonds, tail) {
  const notes = bonds.flatMap((bond) => bond.warnings.map(({ detail }) => `${bond.name}: ${inFormWords(detail)}`));
  return titled("Positions", { id: "marks" }, sheet("Positions", [
    ["Name", (bond) => bond.name, (name, bond) => (bond.candidate ? `${name} (candidate)` : name)],
    ["Face value", (bond) => bond.face_value, (face) => money(face)],
    ["Clean price", (bond) => bond.clean_price_per_100, (price) => fixed(price, 2)],
    ["Margin", (bond) => bond.discount_margin, basisPoints],
    ["Seasonal spread", (bond) => bond.seasonal_spread, basisPoints],
    ["Gap to market", (bond) => bond.market_gap, signed, (gap) => gap && (gap > 0 ? "cheap" : "rich")],
    ["Annual exp. loss", (bond) => bond.loss, (loss) => percent(loss)],
    ["Multiple", (bond) => bond.multiple, times],
    ["Part in TVaR", (bond) => tail.tail_value_at_risk_contributions[bond.place], amount],
    ["TVaR if traded", (bond) => tail.tail_value_at_risk_changes?.[bond.place], (change) => `${change > 0 ? "+" : ""}${amount(change)}`],
  ], bonds),
  note("Prices are per 100. A gap above 0 is cheap to the market model. “If traded” is the change in the book's ",
    `${level(tail)} TVaR from selling the position, or from buying a candidate. Click a heading to sort.`),
  notes.length && element("details", {}, element("summary", {}, count(notes.length, "note") + " on positions"), warningList(notes)));
}

function tails({ tails: all }, horizon, overlap) {
  const figure = (name, of = (tail) => tail) => [(tail) => of(tail)?.[name], (value, tail) => withError(value, of(tail)[`${name}_error`])];
  return titled(`${horizon} tail`, { class: "card" }, sheet("Tail", [
    ["Level", (tail) => tail.level, (_, tail) => level(tail)],
    ["VaR", ...figure("value_at_risk")],
    ["TVaR", ...figure("tail_value_at_risk")],
    ["TVaR, no overlap", (tail) => tail.at_no_overlap?.tail_value_at_risk, amount],
    ["TVaR, full overlap", (tail) => tail.at_full_overlap?.tail_value_at_risk, amount],
  ], all), note("VaR is the loss that is not passed with that probability, and TVaR the mean loss beyond it. ",
    overlap != null && `The overlap of ${percent(overlap, 0)} is an assumption: circulars do not say how many events bonds share.`));
}

function zones(result) {
  return titled("Risk by zone", { class: "card" }, sheet("Zones", [
    ["Zone", (zone) => zone.zone, zoneName],
    ["Face exposed", (zone) => zone.exposed_face_value, amount],
    ["Expected loss", (zone) => zone.expected_loss, amount],
    ...[50, 100, 250].map((years, n) => [`1‑in‑${years} event`, (zone) => zone.events[n]?.loss, amount]),
  ], result.zones), note("An event costs each bond that is still at risk what its own curve gives at that return period. " +
    "A bond on two zones is exposed to both."));
}

export async function showBook(job, signal) {
  const book = await succeeded("portfolios", job, signal, "book");
  const { request, result } = book;
  const tail = result.tails.toSorted((a, b) => Math.abs(a.level - 0.99) - Math.abs(b.level - 0.99))[0];
  const horizon = request.horizon_years ? `${significant(request.horizon_years, 3)}-year` : "Whole-term";
  const bonds = result.positions.map((found, place) => {
    const { term_sheet: terms, candidate } = request.positions[found.number ?? place];
    return { ...found, ...annualRisk(terms, found), name: found.name ?? titleOf(terms), face_value: terms.face_value, candidate, place };
  });
  const quoted = bonds.filter((bond) => bond.market && bond.seasonal_spread != null);
  $("#figures").replaceChildren(headline(book, tail, horizon));
  $("#announcement").textContent = `The book is worth ${$("#price").textContent}.`;
  document.title = `${$("#figures h2").textContent} · catbond`;
  $("#charts").append(...[
    positions(bonds, tail),
    quoted.length && figure(market, { bonds: quoted, request, signal }),
    result.loss_curve.length && figure(bookLosses, book),
    tails(result, horizon, request.overlap),
    result.zones.length && zones(result),
  ].filter(Boolean));
}
