// The price, the warnings and a desk's figures.

import { annualRisk, termOf, titleOf } from "./bond.js";
import { card, downloads, element, table, tile, warningList } from "./dom.js";
import { basisPoints, fixed, money, percent, plusMinus, price, significant, times, zoneName } from "./format.js";
import { TRIGGERS } from "./term-fields.js";
import { inFormWords } from "./wording.js";

const share = (value, error) => [percent(value), plusMinus(error, 100, "%")];
const spread = (value, error) => [basisPoints(value), plusMinus(error, 1e4, " bp")];

function describeTerms({ term_sheet: sheet, valuation_date: day }, currency) {
  const { coupon, threshold, exhaustion } = sheet;
  return [
    sheet.risk_profile ? "The circular's risk figures" : `${TRIGGERS[sheet.trigger]} above ${money(threshold, currency)}`,
    exhaustion && `exhausted at ${money(exhaustion, currency)}`,
    sheet.recovery_fraction && `${significant(100 * sheet.recovery_fraction, 4)}% recovery`,
    coupon ? `${coupon.floating ? "floating + " : "fixed "}${percent(coupon.spread)} a year` : "zero coupon",
    `valued on ${day}`,
  ].filter(Boolean).join(" · ");
}

/** How a price that the market model did not set stands against it. */
function verdict({ seasonal_spread: own, market }, type) {
  if (!market || own == null) return null;
  const [low, high] = market.spread_interval;
  const range = `Nine in ten new deals with this risk would pay ${basisPoints(low)} to ${basisPoints(high)}.`;
  const gap = own - market.spread;
  const standing = type === "market" && Math.abs(gap) < 5e-5 ? `That is the market model's, as of ${market.as_of}`
    : element("span", { class: gap > 0 ? "cheap" : "rich" },
      `That is ${basisPoints(Math.abs(gap))} ${gap > 0 ? "cheap" : "rich"} to the market model of ${market.as_of}`);
  return element("p", { class: "verdict" }, `Its seasonal spread is ${basisPoints(own)}. `, standing, `. ${range}`);
}

export function headline({ pricing: { request, result, warnings }, lossData }) {
  const sheet = request.term_sheet;
  const per100 = (value) => (100 * value) / sheet.face_value;
  const { risk, credible_interval: interval } = result;
  const [annual, accrued] = [annualRisk(sheet, result), result.accrued_interest ?? 0];
  const noise = (error, ...unit) => error > 0 && `${plusMinus(error, ...unit)} standard error`;
  return card({},
    element("div", {},
      element("h2", {}, `${titleOf(sheet)}, ${termOf(sheet)}`),
      element("p", { class: "hint" }, describeTerms(request, lossData?.currency))),
    element("dl", { class: "headline" },
      tile("Clean price, per 100", fixed(per100(result.price - accrued), 2), [
        accrued > 0 && `${fixed(per100(result.price), 2)} with accrued interest`,
        interval && `95% credible interval ${interval.map((end) => fixed(per100(end - accrued), 2)).join(" to ")}`,
        noise(per100(result.total_standard_error)),
      ], "price"),
      tile("Discount margin", basisPoints(result.discount_margin), ["A year over the riskless rate, with no loss"]),
      tile("Annual expected loss", percent(annual.loss), [
        noise(annual.error, 100, "%"), `${percent(risk.expected_loss)} over the whole term`,
      ]),
      tile("Multiple", times(annual.multiple), ["The margin over that loss"])),
    verdict(result, request.calibration.type),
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

export function deskFigures({ pricing: { id, request, result } }) {
  const { face_value: face, coupon } = request.term_sheet;
  const { risk, physical } = result;
  const per = `per ${significant(face, 15)} of face value`;
  // A yearly figure is a function of the term's, whose error carries over by the slope of that function.
  const years = risk.years_at_risk;
  const yearly = (annual, error) =>
    share(annual, years && annual < 1 && error != null ? (error * (1 - annual) ** (1 - years)) / years : null);
  return card({ class: "card full" },
    element("div", { class: "row wrap" }, element("h2", {}, "Desk figures"), downloads(
      ["Download all as JSON", `pricings/${id}`],
      request.loss_model_id && ["Download the posterior draws", `loss-models/${request.loss_model_id}/draws.csv`])),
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
        result.market && ["Seasonal spread", basisPoints(result.seasonal_spread), "derived"],
        result.market && [`Market spread, ${result.market.as_of}`, basisPoints(result.market.spread), "fitted"],
        ["Expected yield", percent(result.expected_yield), "derived"],
        ["Yield to maturity", percent(result.yield_to_maturity), "derived"],
        ["Spread duration", result.spread_duration != null && `${fixed(result.spread_duration, 2)} years`, "derived"],
        ["Margin over a full year's loss", times(result.full_year_multiple), "derived"],
        ["Margin over the term's yearly loss", times(result.multiple), "derived"],
      ]),
      table(`Price change, ${per}`, sensitivityRows(result.sensitivities)),
      table("Probability", [
        ["Trigger, in the term", ...share(risk.trigger_probability, risk.trigger_probability_error)],
        ["Trigger, a year", ...yearly(risk.annual_trigger_probability, risk.trigger_probability_error)],
        ["Exhaustion, in the term", ...share(risk.exhaustion_probability, risk.exhaustion_probability_error)],
        ["Extension", ...share(risk.extension_probability, risk.extension_probability_error)],
        ["Exhaustion, a year", ...yearly(risk.annual_exhaustion_probability, risk.exhaustion_probability_error)],
      ]),
      table("Expected loss, of face value", [
        risk.full_year && ["A full year", ...share(risk.full_year.expected_loss, risk.full_year.expected_loss_error)],
        ["In the term", ...share(risk.expected_loss, risk.expected_loss_error)],
        ["A year, over the term", ...share(risk.annual_expected_loss, years ? risk.expected_loss_error / years : null)],
        ["Given a trigger", percent(risk.conditional_expected_loss), "derived"],
        risk.principal_lost_to_date && ["Lost to date", percent(risk.principal_lost_to_date), "exact"],
        ["As losses to date settle", ...share(risk.expected_development, risk.expected_development_error)],
        ...Object.entries(result.perils).map(([name, part]) =>
          [`From ${request.term_sheet.risk_profile ? zoneName(name) : name}`, ...share(part.expected_loss, part.expected_loss_error)]),
      ])),
    element("p", { class: "hint" },
      "± is one standard error: the noise of simulation, which a circular's figures lack. A derived figure follows from those above, and has no ",
      "error of its own reported. A credible interval is what the data leave unknown. ", result.calibration?.note));
}
