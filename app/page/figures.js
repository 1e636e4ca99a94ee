// The price, the warnings and a desk's figures.

import { element, table, warningList } from "./dom.js";
import { basisPoints, count, fixed, money, percent, plusMinus, price, significant } from "./format.js";
import { TRIGGERS } from "./term-fields.js";
import { inFormWords } from "./wording.js";

const share = (value, error) => [percent(value), plusMinus(error, 100, "%")];
const spread = (value, error) => [basisPoints(value), plusMinus(error, 1e4, " bp")];
const card = (attributes, ...children) => element("section", { class: "card", ...attributes }, ...children);

function tile(label, value, notes, id) {
  return element("div", {}, element("dt", {}, label), element("dd", {},
    element("strong", { id }, value ?? "None"), notes.map((note) => note && element("small", {}, note))));
}

function describeTerms({ term_sheet: sheet, valuation_date: day }, currency) {
  const { coupon, threshold, exhaustion } = sheet;
  return [
    `${TRIGGERS[sheet.trigger]} above ${money(threshold, currency)}`,
    exhaustion && `exhausted at ${money(exhaustion, currency)}`,
    `${significant(100 * sheet.recovery_fraction, 4)}% recovery`,
    coupon ? `${coupon.floating ? "floating + " : "fixed "}${percent(coupon.spread)} a year` : "zero coupon",
    `valued on ${day}`,
  ].filter(Boolean).join(" · ");
}

export function headline({ pricing: { request, result, warnings }, lossData }) {
  const { face_value: face, perils, maturity_years: years } = request.term_sheet;
  const { risk, credible_interval: interval } = result;
  const lossInterval = risk.expected_loss_credible_interval?.map((end) => percent(end, 1)).join(" to ");
  const given = request.calibration.type === "premium";
  const noise = (error) => error && `${error} standard error`;
  return card({},
    element("div", {},
      element("h2", {}, `${perils.join(" + ")}, ${count(years, "year")}`),
      element("p", { class: "hint" }, describeTerms(request, lossData.currency))),
    element("dl", { class: "headline" },
      tile(`Price per ${significant(face, 15)} of face value`, price(result.price, face), [
        interval && `95% credible interval ${interval.map((end) => price(end, face)).join(" to ")}`,
        noise(plusMinus(result.total_standard_error)),
      ], "price"),
      tile("Expected loss, of face value", percent(risk.expected_loss), [
        lossInterval && `95% interval ${lossInterval}`, noise(plusMinus(risk.expected_loss_error, 100, "%")),
      ]),
      tile("Trigger probability", percent(risk.trigger_probability), [
        "Over the term", noise(plusMinus(risk.trigger_probability_error, 100, "%")),
      ]),
      tile("Risk premium", basisPoints(result.risk_premium), [
        "A year, over the riskless rate",
        given ? "As you set it" : noise(plusMinus(result.risk_premium_error, 1e4, " bp")),
      ])),
    !result.converged && element("p", { class: "problem" }, "The fits did not converge. Do not rely on these figures."),
    warningList(warnings.map(({ detail }) => inFormWords(detail))));
}

function sensitivityRows(sensitivities) {
  const labels = {
    rates: (bump) => `Rates up ${basisPoints(bump)}`,
    frequency: (bump) => `${percent(bump, 0)} more events`,
    severity: (bump) => `Losses ${percent(bump, 0)} larger`,
  };
  return Object.entries(labels).map(([name, label]) => {
    const found = sensitivities?.[name];
    return found && [label(found.bump), significant(found.price_change, 3), plusMinus(found.price_change_error)];
  });
}

export function deskFigures({ pricing: { request, result } }) {
  const { face_value: face, coupon } = request.term_sheet;
  const { risk, physical } = result;
  const per = `per ${significant(face, 15)} of face value`;
  // A yearly figure is a function of the term's, whose error carries over by the slope of that function.
  const years = risk.years_at_risk;
  const yearly = (annual, error) =>
    share(annual, years && annual < 1 && error != null ? (error * (1 - annual) ** (1 - years)) / years : null);
  return card({},
    element("h2", {}, "Desk figures"),
    element("div", { class: "tables" },
      table(`Value, ${per}`, [
        ["Risk-neutral price", price(result.price, face), plusMinus(result.total_standard_error)],
        coupon && ["Clean price", price(result.clean_price, face), plusMinus(result.total_standard_error)],
        coupon && ["Accrued interest", price(result.accrued_interest, face), "exact"],
        ["Physical value", price(physical.price, face), plusMinus(physical.total_standard_error)],
        ["With no further loss", price(result.riskless_price, face), "closed form"],
      ]),
      table("Spreads, a year", [
        ["Risk premium", ...spread(result.risk_premium, result.risk_premium_error)],
        ["Par spread", ...spread(result.par_spread, result.par_spread_error)],
        ["Discount margin", basisPoints(result.discount_margin), "derived"],
        ["Expected yield", percent(result.expected_yield), "derived"],
        ["Margin over expected loss", result.multiple != null && `${fixed(result.multiple, 2)}×`, "derived"],
      ]),
      table(`Price change, ${per}`, sensitivityRows(result.sensitivities)),
      table("Probability", [
        ["Trigger, in the term", ...share(risk.trigger_probability, risk.trigger_probability_error)],
        ["Trigger, a year", ...yearly(risk.annual_trigger_probability, risk.trigger_probability_error)],
        ["Exhaustion, in the term", ...share(risk.exhaustion_probability, risk.exhaustion_probability_error)],
        ["Exhaustion, a year", ...yearly(risk.annual_exhaustion_probability, risk.exhaustion_probability_error)],
      ]),
      table("Expected loss, of face value", [
        ["In the term", ...share(risk.expected_loss, risk.expected_loss_error)],
        ["A year", ...share(risk.annual_expected_loss, years ? risk.expected_loss_error / years : null)],
        ["Given a trigger", percent(risk.conditional_expected_loss), "derived"],
        risk.principal_lost_to_date && ["Lost to date", percent(risk.principal_lost_to_date), "exact"],
        ...Object.entries(result.perils).map(([name, part]) =>
          [`From ${name}`, ...share(part.expected_loss, part.expected_loss_error)]),
      ])),
    element("p", { class: "hint" },
      "± is one standard error: the noise of simulation. A derived figure follows from those above, and has no ",
      "error of its own reported. A credible interval is what the data leave unknown. ", result.calibration.note));
}
