// Show how a file was read.

import { element, table, warningList } from "./dom.js";
import { fixed, money, percent, words, zoneName } from "./format.js";
import { inFormWords } from "./wording.js";

const ROWS_LISTED = 8;

const catalogRows = (read) => [
  ["Events", fixed(read.event_count)],
  ["Perils", Object.entries(read.perils).map(([name, events]) => `${name} (${fixed(events)})`).join(", ")],
  ["Total loss", money(read.total_loss, read.currency), read.restate_to && `in ${read.restate_to} money`],
  ["Reporting threshold", money(read.reporting_threshold, read.currency)],
  ["Loss column", read.loss_column, read.loss_unit > 1 && `times ${fixed(read.loss_unit)}`],
  ["Peril column", read.peril_column],
  ["Claims column", read.claims_column],
  ["Event column", read.event_column],
];

const rateRows = (read) => [
  ["Observations", fixed(read.observation_count)],
  ["Last rate", `${percent(read.last_rate)} a year`, `on ${read.last_date}`],
  ["Mean rate", `${percent(read.mean_rate)} a year`],
  ["Rate column", read.rate_column, read.rate_unit && `as ${words(read.rate_unit)}`],
  ["Rates quoted as", read.rate_basis && words(read.rate_basis)],
];

const tableRows = (read) => [
  ["Kind", read.kind === "event" ? `Events with rates, ${fixed(read.annual_rate, 3)} a year` : `${fixed(read.periods)} simulated years`],
  ["Events", fixed(read.event_count)],
  ["Perils", Object.keys(read.perils).join(", ")],
  ["Regions", Object.keys(read.regions).length && fixed(Object.keys(read.regions).length)],
  ["Average annual loss", money(read.average_annual_loss, read.currency)],
  ["Loss column", read.loss_column, read.loss_unit > 1 && `times ${fixed(read.loss_unit)}`],
  ["Its sd", read.sd_columns?.join(" + ")],
  ["Seasons", read.dated ? "Yes" : "None: events are spread evenly"],
];

const positionRows = (read) => [
  ["Positions", fixed(read.position_count)],
  ["Face value held", money(read.face_value, read.currency)],
  ...Object.entries(read.columns).map(([field, name]) =>
    [zoneName(field), `“${name}”`, read.units[field] && `as ${words(read.units[field])}`]),
];

const curveRows = (read) => [["Last day", read.last_date], ["Rate unit", words(read.rate_unit)]];
const ROWS = {
  catalogs: catalogRows, "rate-series": rateRows, "loss-tables": tableRows, positions: positionRows, "yield-curves": curveRows,
};

function skippedRows(read) {
  return Object.entries(read.skipped_counts).map(([reason, rows]) => {
    const lines = read.skipped.filter((row) => row.reason === reason).slice(0, ROWS_LISTED).map(({ row }) => row);
    const more = rows > lines.length ? " and more" : "";
    return [words(reason), fixed(rows), lines.length && `(line${rows > 1 ? "s" : ""} ${lines.join(", ")}${more})`];
  });
}

export const describeReading = (read, collection) => [
  ...(read.problems ?? []).map(({ row, name, detail }) =>
    element("p", { class: "problem" }, `Line ${row}${name ? `, ${name},` : ""} is left out. ${detail}`)),
  table("How it was read", [
    ...ROWS[collection](read),
    ["Date column", read.date_column, words(read.date_order)],
    ["Observed", read.observed_from && `${read.observed_from} to ${read.observed_to}`],
    ["Decimal mark", read.decimal_mark],
    ["Layout", read.layout],
    ["Sheet", read.sheet],
    ["Encoding", read.encoding],
  ]),
  table("Rows left out", skippedRows(read)),
  warningList(read.warnings.map(({ detail }) => inFormWords(detail))),
];
