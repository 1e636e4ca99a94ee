// The settings that settle how a file is read.

import { zoneName } from "./format.js";
import { ZONES } from "./term-fields.js";

const choice = (choices) => ({ choices: { "": "Work it out", ...choices } });
const column = (of, label, hint) => ({ path: `${of}_column`, label: `${label} column`, hint });
const unit = (path, label) => ({ path, label, ...choice({ percent: "Percent", decimal: "Decimal", basis_points: "Basis points" }) });
const FILE = [
  {
    path: "date_order", label: "Date order",
    ...choice({ day_first: "Day first", month_first: "Month first", year_first: "Year first" }),
  },
  { path: "decimal_mark", label: "Decimal mark", ...choice({ point: "Point: 1,250.5", comma: "Comma: 1.250,5" }) },
  { path: "sheet", label: "Sheet" },
  { path: "encoding", label: "Encoding", hint: "Such as cp1252" },
  { path: "name", label: "Name", hint: "Empty: the file's" },
];
const DATED = [column("date", "Date"), ...FILE];
const WINDOW = [
  { path: "observed_from", label: "Observed from", type: "date" },
  { path: "observed_to", label: "Observed to", type: "date" },
];
const LOSSES = [
  { path: "currency", label: "Currency", hint: "A label. Nothing is converted" },
  column("loss", "Loss"),
  { path: "loss_unit", label: "Loss unit", type: "amount", hint: "1, or 1m for a file in millions" },
  column("peril", "Peril"),
  column("event", "Event", "Rows that share an id are one event"),
  { path: "ignore_columns", label: "Columns to ignore", hint: "Separated by commas" },
  { path: "peril_map", label: "Rename or drop perils (JSON)", type: "json", full: true, hint: '{"Hail": "Storm", "Arson": null}' },
];

const CATALOG = [
  { path: "reporting_threshold", label: "Reporting threshold", type: "amount", hint: "The least loss listed" },
  ...WINDOW,
  ...LOSSES,
  column("claims", "Claims"),
  ...DATED,
  { path: "missing_month", label: "Month of undated events", type: "number", hint: "1 to 12" },
  { path: "loss_growth", label: "Loss growth (% a year)", type: "percent", hint: "To restate old losses by" },
  { path: "restate_to", label: "Restate to the year", type: "number" },
  { path: "loss_index", label: "Loss index (JSON)", type: "json", full: true, hint: '{"2019": 100, "2020": 103.5}' },
];

const RATES = [
  column("rate", "Rate"),
  unit("rate_unit", "Rate unit"),
  {
    path: "rate_basis", label: "Rate basis",
    ...choice({
      continuous: "Continuous: no conversion", discount: "Discount", bond_equivalent: "Bond equivalent",
      simple_360: "Simple, actual/360", simple_365: "Simple, actual/365", annual: "Annual",
    }),
  },
  { path: "tenor_days", label: "Tenor (days)", type: "number" },
  ...WINDOW,
  ...DATED,
];

const LOSS_TABLE = [
  { path: "periods", label: "Simulated years", type: "amount", hint: "Those with no loss included" },
  { path: "sample_id", label: "Sample", hint: "Its id, or all" },
  { path: "summary_id", label: "Summary", hint: "Its id, or all" },
  { path: "zone", label: "Zone of an event table", choices: { "": "None", ...Object.fromEntries(ZONES.map((zone) => [zone, zoneName(zone)])) } },
  { path: "season", label: "Or its season", hint: "Twelve monthly shares, with commas" },
  { path: "whole_distribution", label: "The periods are every outcome", choices: { "": "No: a sample", true: "Yes" } },
  ...LOSSES,
  ...Object.entries({ period: "Period", weight: "Weight", sample: "Sample", region: "Region", rate: "Rate", sd: "Sd", exposure: "Exposure" })
    .map(([of, label]) => column(of, label)),
  ...DATED,
];

const POSITIONS = [
  unit("spread_unit", "Unit of spreads"),
  unit("probability_unit", "Unit of expected losses"),
  { path: "price_unit", label: "Prices are", ...choice({ per_100: "Per 100", per_1: "Per 1" }) },
  { path: "face_unit", label: "Unit of face values", type: "amount", hint: "1, or 1m for millions" },
  ...FILE,
  { path: "columns", label: "Columns with other names (JSON)", type: "json", full: true, hint: '{"face_value": "Holding"}' },
];

export const UPLOAD_SETTINGS = {
  catalogs: CATALOG, "rate-series": RATES, "loss-tables": LOSS_TABLE, positions: POSITIONS,
  "yield-curves": [unit("rate_unit", "Rate unit"), ...DATED],
};
