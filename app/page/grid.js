// A bond's price over other thresholds and maturities.

import { titleOf } from "./bond.js";
import { computeJob, gridRequest } from "./charts/compute.js";
import { card, downloads, element, report, sheet } from "./dom.js";
import { Field } from "./fields.js";
import { basisPoints, fixed, money, percent, plusMinus, significant, times } from "./format.js";

export function gridCard({ pricing: { request }, signal }) {
  const own = request.term_sheet;
  if (own.risk_profile || own.risk_end_date) return null;
  const fields = [
    ["thresholds", "Thresholds", [0.75, 1, 1.5].map((step) => +(step * own.threshold).toPrecision(3))],
    ["maturities", "Maturities (years)", own.start_date && own.maturity_years ? [own.maturity_years] : [1, 2, 3]],
  ].map(([path, label, values]) => {
    const field = new Field({ path, label, type: "amounts", required: true }, "grid");
    field.write([...new Set(values)]);
    return field;
  });
  const [problem, shown] = [element("p", { class: "problem", role: "alert" }), element("div", { class: "list" })];
  const form = element("form", { novalidate: true }, fields.map(({ node }) => node), element("button", {}, "Price the grid"));
  const per100 = (value) => (100 * value) / own.face_value;
  form.onsubmit = async (event) => {
    event.preventDefault();
    problem.textContent = "";
    shown.replaceChildren(element("p", { class: "hint" }, "Working…"));
    try {
      const axes = Object.fromEntries(fields.map((field) => [field.path, field.read()]));
      const job = await computeJob("price-grids", { ...gridRequest(request), ...axes }, signal);
      shown.replaceChildren(sheet("Grid", [
        ["Threshold", (cell) => cell.threshold, (loss) => money(loss)],
        ["Years", (cell) => cell.maturity_years, (years) => significant(years, 4)],
        ["Clean price, per 100", (cell) => per100(cell.clean_price), (price) => fixed(price, 2)],
        ["Its error", (cell) => per100(cell.total_standard_error), (error) => plusMinus(error)],
        ["Margin", (cell) => cell.discount_margin, basisPoints],
        ["Annual expected loss", (cell) => cell.risk.annual_expected_loss, (loss) => percent(loss)],
        ["Multiple", (cell) => cell.multiple, times],
      ], job.result.cells), downloads(["Download the grid", `price-grids/${job.id}/cells.csv`]));
    } catch (error) {
      shown.replaceChildren();
      report(error, problem);
    }
  };
  return card({ class: "card full", id: "grid" }, element("h2", {}, `Other layers on ${titleOf(own)}`), form, problem, shown,
    request.calibration.type === "price" && element("p", { class: "hint" }, "These are at the market model's price of risk."));
}
