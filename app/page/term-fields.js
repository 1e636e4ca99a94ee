// What each start's form asks: its first fields, and then its folded groups.
// `when` names another field, and the values of it that this one goes with. `unless` names one that it gives way to.

import { zoneName } from "./format.js";

export const TRIGGERS = {
  annual_aggregate: "Total loss in each year",
  per_occurrence: "Loss from one event",
  term_aggregate: "Total loss over the term",
};
export const ZONES = [
  "us_hurricane", "us_earthquake", "us_severe_storm", "us_wildfire", "us_winter_storm", "europe_windstorm",
  "japan_typhoon", "japan_earthquake", "australia_cyclone",
];
export const GROUPS = {
  us_wind: "US wind", us_multi: "US, several perils", us_quake: "US earthquake", europe: "Europe", japan: "Japan",
  elsewhere: "Elsewhere",
};
export const PRICE = "price_per_100";
const DAY_COUNTS = ["act/360", "act/365", "30/360", "30e/360", "act/act", "act/act_icma"];
const YES_OR_NO = { "": "Default", true: "Yes", false: "No" };
const SEASONAL = ["market", "margin", "price"];

const field = (path, label, type, rest) => ({ path, label, type, ...rest });
const needed = (path, label, type, rest) => field(path, label, type, { required: true, ...rest });
const term = (name, ...rest) => field(`term_sheet.${name}`, ...rest);
const list = (path, label, add, columns, rest) => ({ path, label, add, columns, ...rest });
const view = (name, label, type, types, rest) =>
  field(`calibration.${name}`, label, type, { when: ["calibration.type", types], ...rest });
const each = (values, name = String) => Object.fromEntries(values.map((value) => [value, name(value)]));
const withCoupon = { when: ["term_sheet.coupon.spread"] };
const june = (years) => `${new Date().getUTCFullYear() + years}-06-01`;

const name = (initial) => term("name", "Name", "text", { initial, full: true });
const face = term("face_value", "Face value", "amount", { required: true, initial: "100", hint: "Such as 100 or 5m" });
const spread = (initial) => term("coupon.spread", "Spread (% a year)", "percent", { initial, hint: "Empty: no coupon" });
const price = field(PRICE, "Clean price (per 100)", "number", { hint: "Empty: work it out" });
const valuationDate = field("valuation_date", "Valuation date", "date", { hint: "Empty: today" });
const shortRate = field("initial_rate", "Short rate (% a year)", "percent", { initial: "3.6", hint: "Type today's" });
const simulation = [
  field("simulation.scenarios", "Scenarios", "amount", { hint: "Empty: enough" }),
  field("simulation.seed", "Seed", "number", { initial: "0" }),
];
const laterDates = [
  term("issue_date", "Issue date", "date", { hint: "Empty: the start" }),
  term("risk_end_date", "Day after the last at risk", "date", { hint: "Empty: the maturity" }),
];
const zeroCurve = list("discount_curve", "Zero curve", "Add a point", [
  needed("maturity_years", "Years", "number"), needed("rate", "Zero rate (%)", "percent"),
]);
const resets = (...columns) => list("term_sheet.resets", "Resets", "Add a reset", [
  needed("year", "From risk year", "number"), field("spread", "New spread (%)", "percent"), ...columns,
]);
const COUPON = [
  term("coupon.floating", "Kind of coupon", "flag", { choices: { true: "Floating", false: "Fixed" }, initial: "true", ...withCoupon }),
  term("coupon.frequency", "Payments a year", "number", { choices: each([1, 2, 3, 4, 6, 12]), initial: "4", ...withCoupon }),
  term("coupon.day_count", "Day count", "text", { choices: each(DAY_COUNTS), initial: "act/360", ...withCoupon }),
  term("coupon.accrued_rate", "Riskless rate so far this period (%)", "percent", withCoupon),
];
const priceOfRisk = (choices, ...more) => [
  field("calibration.type", "Set by", "text", {
    initial: "market", full: true, unless: PRICE, hint: "A typed price takes its place",
    choices: {
      market: "The market model", margin: "A discount margin", premium: "A risk premium", yield: "An expected yield",
      wang: "The Wang transform", lane: "Lane's formula", ...choices, none: "Nothing: the physical price",
    },
  }),
  view("rate", "Rate (% a year)", "percent", ["premium", "yield", "margin"], { required: true }),
  view("peril_group", "Peril group", "text", SEASONAL, { choices: { "": "Default", ...GROUPS } }),
  view("sponsor", "Sponsor", "text", SEASONAL),
  view("gulf", "Only Florida or the south-east", "flag", SEASONAL, { choices: YES_OR_NO }),
  view("aggregate", "An aggregate cover", "flag", SEASONAL, { choices: YES_OR_NO }),
  view("spread", "Your new-issue spread (%)", "percent", ["market"]),
  view("floor", "Your floor (%)", "percent", SEASONAL),
  view("lambda", "Lambda", "number", ["wang"], { hint: "Empty: 0.453" }),
  view("k", "Degrees of freedom", "number", ["wang"], { hint: "Empty: 5" }),
  view("gamma", "Gamma", "number", ["lane"], { hint: "Empty: 0.5551" }),
  view("a", "Power of probability", "number", ["lane"], { hint: "Empty: 0.4946" }),
  view("b", "Power of severity", "number", ["lane"], { hint: "Empty: 0.5741" }),
  ...more,
];
const profile = (name, label, initial) => term(`risk_profile.${name}`, `${label} (%)`, "percent", { initial, below: 100 });
const weights = (of, label) => list(`term_sheet.weights.${of}s`, `Weights by ${of}`, `Add a ${of}`, [
  needed("key", label, "text"), needed("value", "Weight", "number"),
], { keyed: true });

export const STARTS = {
  circular: {
    first: [
      name("Synthetic Re A"),
      term("start_date", "First day at risk", "date", { initial: june(-1) }),
      term("maturity_date", "Maturity date", "date", { initial: june(2) }),
      spread("7.5"),
      profile("expected_loss", "Annual expected loss", "2.1"),
      profile("attachment_probability", "Attachment probability", "2.8"),
      profile("exhaustion_probability", "Exhaustion probability", "1.6"),
      list("term_sheet.risk_profile.perils", "Zones", "Add a zone", [
        needed("key", "Zone", "text", { choices: each(ZONES, zoneName), initial: ZONES[0] }),
        needed("value", "Its part (%)", "percent"),
      ], { keyed: true, initial: { us_hurricane: 1 } }),
      price,
      shortRate,
    ],
    Coupon: [...COUPON, resets()],
    "Price of risk": priceOfRisk({}),
    "Dates and amounts": [
      valuationDate, face, ...laterDates, term("maturity_years", "Or the term (years)", "number"),
      term("risk_profile.principal_lost", "Principal lost to date (%)", "percent"), zeroCurve,
    ],
  },
  losses: {
    first: [
      term("trigger", "What meets the threshold", "text", { choices: TRIGGERS, initial: "annual_aggregate", full: true }),
      term("threshold", "Threshold", "amount", { hint: "Such as 3bn. Empty: the 1-in-35-year loss" }),
      term("exhaustion", "Exhaustion", "amount", { hint: "Empty with a threshold: all is lost at once" }),
      term("maturity_years", "Maturity (years)", "number", { initial: "3" }),
      spread("6.5"),
      price,
      face,
    ],
    "Layer and events": [
      term("recovery_fraction", "Recovery (%)", "percent", { required: true, initial: "0", below: 100 }),
      term("event_cap", "Cap on each event", "amount"),
      term("event_deductible.amount", "Event deductible", "amount"),
      term("event_deductible.type", "Kind of deductible", "text", {
        choices: { franchise: "Franchise", ordinary: "Ordinary" }, initial: "franchise",
        when: ["term_sheet.event_deductible.amount"],
      }),
      term("nth_event", "Pays from event no.", "number", { initial: "1" }),
      term("nth_event_period", "Counted over", "text", { choices: { "": "Default", term: "The term", year: "Each year" } }),
      list("term_sheet.payout", "Payout, in place of an exhaustion", "Add a point", [
        needed("loss", "Loss", "amount"), needed("share", "Share lost (%)", "percent"),
      ]),
      weights("peril", "Peril"),
      weights("region", "Region"),
    ],
    "Coupon, resets and extension": [
      ...COUPON,
      resets(field("threshold", "New threshold", "amount"), field("exhaustion", "New exhaustion", "amount")),
      term("extension.months", "Extension (months)", "number"),
      ...[["attachment_share", "If losses pass (% of threshold)"], ["spread", "Extension spread (%)"]].map(([path, label]) =>
        term(`extension.${path}`, label, "percent", { required: true, when: ["term_sheet.extension.months"] })),
    ],
    "Price of risk": priceOfRisk({ quotes: "Quoted bonds" }, list("calibration.quotes", "Quotes", "Add a quote", [
      needed("term_sheet.threshold", "Its threshold", "amount"), field("term_sheet.exhaustion", "Its exhaustion", "amount"),
      field("term_sheet.coupon.spread", "Its spread (%)", "percent"), field("clean_price", "Its clean price", "amount"),
    ], { when: ["calibration.type", ["quotes", "market"]], hint: "Other layers, with this bond's other terms and face value" })),
    "Dates and losses to date": [
      name(""),
      valuationDate,
      term("start_date", "First day at risk", "date", { hint: "Empty: when valued" }),
      term("maturity_date", "Or a maturity date", "date"),
      ...laterDates,
      list("losses_to_date", "Losses to date", "Add a loss", [
        needed("date", "Date", "date"), needed("loss", "Reported loss", "amount"),
        field("range.low", "It may fall to", "amount"), field("range.high", "Or rise to", "amount"),
        field("peril", "Peril", "text"), field("region", "Region", "text"),
      ]),
    ],
    "Loss model": [
      field("model.severity", "Law of losses", "text", {
        choices: { "": "Average of five", ...each(["inverse_gamma", "lognormal", "gamma", "weibull", "pareto"], zoneName) },
      }),
      field("model.seasonality", "Seasons", "text", { choices: { "": "By peril", linear: "Linear", none: "None" } }),
      field("model.trend", "Trend in frequency", "flag", { choices: { "": "Yes", false: "No" } }),
      field("model.overdispersion", "Good and bad years", "flag", { choices: { "": "Yes", false: "No" } }),
      field("model.max_event_loss", "Largest possible event", "amount"),
      list("model.anchors", "Anchors", "Add an anchor", [
        needed("return_period", "Once in (years)", "number", { initial: "100" }), needed("loss", "An event above", "amount"),
        needed("factor", "Within a factor of", "number", { initial: "1.3" }), field("perils", "Of perils", "names", { hint: "Empty: those ticked" }),
      ], { hint: "What you know of the tail, such as a vendor's 1-in-100-year loss" }),
    ],
    "Rates and simulation": [
      field("initial_rate", "Short rate (% a year)", "percent", { hint: "Empty: the last seen" }), ...simulation, zeroCurve,
    ],
  },
  book: {
    first: [
      valuationDate,
      shortRate,
      field("overlap", "Overlap (%)", "percent", { initial: "70", hint: "Of a bond's events, those that its zone shares" }),
      field("horizon_years", "Horizon (years)", "number", { initial: "1", hint: "Of the losses" }),
    ],
    Simulation: simulation,
  },
};
