// How a term sheet is named, whether it has a threshold or a circular's risk figures.

import { count, money, percent, zoneName } from "./format.js";

export const titleOf = ({ name, perils, risk_profile: profile }) =>
  name || (perils ?? Object.keys(profile.perils ?? { "Risk profile": 1 }).map(zoneName)).join(" + ");

export const termOf = ({ maturity_date: day, maturity_years: years }) => (day ? `to ${day}` : count(years, "year"));

export const layerOf = ({ threshold, risk_profile: profile }) =>
  !profile ? money(threshold) : profile.exceedance ? "Exceedance curve" : `${percent(profile.expected_loss)} expected loss`;

/** One year of a term aggregate holds far less than its share of the risk, so it gets the term's yearly mean. */
export function annualRisk(sheet, { risk, multiple, full_year_multiple: yearly }) {
  return risk.full_year && sheet.trigger !== "term_aggregate"
    ? { loss: risk.full_year.expected_loss, error: risk.full_year.expected_loss_error, multiple: yearly }
    : { loss: risk.annual_expected_loss, error: risk.years_at_risk ? risk.expected_loss_error / risk.years_at_risk : null, multiple };
}

export function holdings(positions) {
  const candidates = positions.filter((position) => position.candidate).length;
  return count(positions.length - candidates, "position") + (candidates ? ` and ${count(candidates, "candidate")}` : "");
}
