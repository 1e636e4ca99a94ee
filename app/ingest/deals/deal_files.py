"""Read deals from a file: choose its columns, and the units of its figures."""

from collections.abc import Callable

import numpy as np

from app.engine.arrays import Floats
from app.ingest.cells.column import Column, is_missing
from app.ingest.cells.flags import read_flags
from app.ingest.cells.names import squeezed, words
from app.ingest.deals import assembly
from app.ingest.tables.date_columns import date_key, find_dates
from app.ingest.tables.files import read_table
from app.ingest.tables.table import Table
from app.ingest.units.rates import read_decimals
from app.ingest.upload import Ledger, Upload
from app.schemas.common import peril_key
from app.schemas.datasets import DecimalMark, RateUnit
from app.schemas.deals import DealFileSettings

_FIGURES: dict[str, Callable[[set[str]], bool]] = {
    "spread": lambda name: bool(name & {"spread", "coupon"}),
    "expected_loss": lambda name: ("el" in name or name >= {"expected", "loss"}) and "conditional" not in name,
    "attachment_probability": lambda name: bool(
        name & {"pfl", "pa"} or (name & {"probability", "prob"} and name & {"attachment", "attach", "first", "1st"})
    ),
}
_NAMES = {
    "name": ("name", "deal", "dealname", "bond", "tranche", "spv"),
    "sponsor": ("sponsor", "cedent", "cedant"),
    "peril_group": ("perilgroup",),
    "gulf": ("gulf",),
    "aggregate": ("aggregate",),
}


def read(content: bytes, settings: DealFileSettings) -> Upload:
    table = read_table(content, settings, date_key(settings.date_column))
    issued = [name for name in table.header if squeezed(name) in ("issuedate", "issued", "dateofissue", "issuancedate")]
    dates = find_dates(table, settings.date_column or next(iter(issued), None), settings.date_order)
    if dates.no_month.any():
        table.column(dates.name).forbid(dates.no_month, "has no month, and the market moves by the month")
    found = {field: _column(table, settings, field) for field in (*_FIGURES, *_NAMES)}
    count, mark = len(table.lines), settings.decimal_mark

    columns: assembly.Columns = {"issue_date": dates.days}
    columns["spread"], spread_unit = _figures(found["spread"], mark, settings.spread_unit, "spread_unit", count)
    columns["expected_loss"], unit = _figures(
        found["expected_loss"], mark, settings.probability_unit, "probability_unit", count
    )
    columns["attachment_probability"], _ = _figures(
        found["attachment_probability"], mark, settings.probability_unit, "probability_unit", count, usual=unit
    )
    for field in assembly.TEXTS:
        tidy, column = str if field == "name" else peril_key, found[field]
        texts = ["" if is_missing(text) else tidy(text[:200]) for text in column.texts] if column else []
        columns[field] = column.spread(texts, str) if column else np.full(count, "")
    for field in assembly.FLAGS:
        columns[field] = read_flags(column) if (column := found[field]) else np.zeros(count, bool)
    used = {
        **table.settings(),
        "date_column": dates.name,
        "date_order": dates.order,
        "decimal_mark": mark,
        "columns": {field: column.name for field, column in found.items() if column},
        "spread_unit": spread_unit,
        "probability_unit": unit,
    }
    ledger = Ledger("file", table.lines, table.skipped)
    if found["name"]:  # deals with no name may well be alike, and named ones may differ in a column that is not read
        ledger.drop("repeated", assembly.repeats(table.column(name).codes for name in table.header if name))
    return assembly.build(columns, ledger, settings.name, used, [*table.notices, *dates.notices])


def _column(table: Table, settings: DealFileSettings, field: str) -> Column | None:
    setting = f"{field}_column"
    chosen = getattr(settings, setting)
    if field in _NAMES:
        return table.optional(setting, chosen, _NAMES[field])

    def suits(name: str) -> bool:
        return _FIGURES[field](set(words(name)))

    if field == "attachment_probability" and chosen is None and not any(map(suits, table.header)):
        return None
    return table.column(table.choose(setting, chosen, suits))


def _figures(
    column: Column | None,
    mark: DecimalMark | None,
    given: RateUnit | None,
    setting: str,
    count: int,
    usual: RateUnit | None = None,
) -> tuple[Floats, RateUnit | None]:
    return (np.full(count, np.nan), None) if column is None else read_decimals(column, mark, given, setting, usual)
