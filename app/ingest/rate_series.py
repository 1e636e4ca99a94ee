"""Turn JSON or a file into a rate series: decimals, oldest first, one for each date."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from app.errors import InvalidFieldError
from app.ingest import publishers
from app.ingest.cells import Column
from app.ingest.table import names_a_date, read_table, words
from app.ingest.upload import Ledger, Upload, window_test
from app.schemas.common import Notice
from app.schemas.datasets import DatasetSettings, RateFileSettings, RateReading, RateSeriesBody, RateUnit

_MIN_OBSERVATIONS = 3
_PLAUSIBLE_RATES = (0.001, 0.25)


class Observation(NamedTuple):
    date: date
    rate: float  # NaN where it is missing


def from_json(body: RateSeriesBody) -> Upload:
    observations = [Observation(found.date, found.rate) for found in body.observations]
    return _build(list(enumerate(observations, 1)), body, "observations")


def read(content: bytes, settings: RateFileSettings) -> Upload:
    table = read_table(content, settings.date_column)
    layout = publishers.rate_layout(table)
    dates = table.column("date_column", settings.date_column, names_a_date)
    rates = table.column(
        "rate_column", settings.rate_column, lambda name: name != dates.name and table.holds_numbers(name)
    )
    days, order = dates.dates(settings.date_order)
    unit = _rate_unit(rates, settings.rate_unit, layout.rate_unit if layout else None)
    rows = []
    for day, cell, number in zip(days, rates.cells, rates.numbers(suffix="%"), strict=True):
        rate = math.nan if number is None else number / (100.0 if unit == "percent" else 1.0)
        if abs(rate) >= 1.0:
            raise rates.refuse(*cell, f"is 100% a year or more with rate_unit {unit}")
        rows.append((cell[0], Observation(day, rate)))
    used = {
        "layout": layout and layout.publisher,
        "date_column": dates.name,
        "date_order": order,
        "rate_column": rates.name,
        "rate_unit": unit,
    }
    return _build(rows, settings, "file", used)


def _rate_unit(column: Column, given: RateUnit | None, publishers_unit: RateUnit | None) -> RateUnit:
    marked = any(text.endswith("%") for _, text in column.cells)
    if marked and given == "decimal":
        raise InvalidFieldError("rate_unit", f"The values in column {column.name!r} have percent signs")
    stated: RateUnit | None = "percent" if marked or {"%", "percent", "pct"} & {*words(column.name)} else None
    if unit := given or stated or publishers_unit:
        return unit
    detail = f"The file does not give the unit of column {column.name!r}. Set rate_unit to percent or decimal"
    raise InvalidFieldError("rate_unit", detail, code="ambiguous_file")


def _build(
    rows: Sequence[tuple[int, Observation]],
    settings: DatasetSettings,
    field: str,
    file_settings: Mapping[str, object] = {},
) -> Upload:
    """The columns are `date` and `rate`."""
    ledger, in_window = Ledger(), window_test(settings)
    rates: dict[date, float] = {}

    def is_repeat(found: Observation) -> bool:
        seen = found.date in rates
        if rates.setdefault(found.date, found.rate) != found.rate:
            detail = f"{found.date} has two different rates, {rates[found.date]:g} and {found.rate:g}"
            raise InvalidFieldError(field, detail)
        return seen

    rows = ledger.drop(rows, "outside_window", lambda found: not in_window(found.date))
    rows = ledger.drop(rows, "missing_value", lambda found: math.isnan(found.rate))
    ledger.require(ledger.drop(rows, "repeated", is_repeat), _MIN_OBSERVATIONS, field)

    days = sorted(rates)
    values = np.array([round(rates[day], 14) for day in days])  # the same series in percent or in decimals
    warnings = []
    largest = float(np.abs(values).max())
    if not _PLAUSIBLE_RATES[0] <= largest <= _PLAUSIBLE_RATES[1]:
        detail = f"The rate series peaks at {largest:.4%} a year. Check that percent and decimal are not mixed up."
        warnings.append(Notice(code="unusual_rates", detail=detail))
    reading = {
        "name": settings.name,
        "observed_from": settings.observed_from or days[0],
        "observed_to": settings.observed_to or days[-1],
        "observation_count": len(days),
        "mean_rate": values.mean(),
        "lowest_rate": values.min(),
        "last_rate": values[-1],
        "last_date": days[-1],
        "warnings": warnings,
    }
    columns = {"date": np.array(days, dtype="datetime64[D]"), "rate": values}
    return Upload(RateReading.model_validate({**file_settings, **reading, **ledger.report()}), columns)
