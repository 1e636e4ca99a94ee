"""Turn a vendor model's rows into a period loss table, in order of period and occurrence."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats
from app.engine.losses.calendar import MONTH_LENGTHS
from app.errors import InvalidFieldError
from app.ingest.cells.column import Integers
from app.ingest.loss_tables import period_weights
from app.ingest.loss_tables.rows import Rows, Selection, first_alike, listed
from app.ingest.upload import Ledger, Upload
from app.schemas.common import Notice
from app.schemas.loss_tables import MAX_PERIODS, LossTableBody, LossTableReading, LossTableSettings

_YEAR_DAYS = 365.25
_FEWEST_FOR_PLACEHOLDER = 10


@dataclass(frozen=True)
class Dates:
    """When each row's event happens."""

    periods: Integers
    weights: Floats | None  # of those periods
    days: Floats  # shares of the year; NaN where one is missing
    minutes: Integers | None = None  # of the day, which only order and tell apart a day's events


def share_of_year(months: Integers, days: Integers, ledger: Ledger) -> Floats:
    """The middle of each day on the seasonal clock, or of the month where its day is 0. NaN where both are 0.

    A day with no month is a day of the year.
    """
    lengths = np.append(_YEAR_DAYS, MONTH_LENGTHS * _YEAR_DAYS)[months]
    starts = np.append(0.0, np.cumsum(MONTH_LENGTHS) - MONTH_LENGTHS)[months]
    for row in np.flatnonzero(days > np.ceil(lengths - 1e-9))[:1]:
        raise InvalidFieldError(ledger.field, f"Row {ledger.rows[row]}: month {months[row]} has no day {days[row]}")
    if months.any() and (unplaced := (months == 0) & (days > 0)).any():
        raise InvalidFieldError(ledger.field, f"Row {ledger.rows[unplaced.argmax()]} has a day but no month")
    within = np.where(days > 0, np.minimum(days - 0.5, lengths - 0.125), lengths / 2)
    return np.where((months > 0) | (days > 0), starts + within / _YEAR_DAYS, np.nan)


def from_json(body: LossTableBody) -> Upload:
    items = body.rows or []
    ledger, weights = Ledger.of_list("rows", len(items)), listed(items, "weight", "rows")
    periods, months, days = (
        np.array([getattr(row, name) or 0 for row in items]) for name in ("period", "month", "day")
    )
    dates = Dates(periods, np.array(weights, float) if weights else None, share_of_year(months, days, ledger))
    return build(Rows.of_list(items, "rows"), dates, ledger, body)


def build(
    rows: Rows,
    dates: Dates,
    ledger: Ledger,
    settings: LossTableSettings,
    file_settings: Mapping[str, object] = {},
    notices: Sequence[Notice] = (),
) -> Upload:
    """The columns `period`, `event`, `peril`, `loss`, `day` and any `region` have a row each.

    `period` indexes the column `weight`, in which each simulated year has one entry for each sample. `peril` and
    `region` index the reading's lists. `event` numbers the occurrences from 0, in order of period and then of time, or
    of the upload where there are no dates. `day` is the share of the year that has passed.
    """
    for name in ("zone", "season", "sd_column", "exposure_column"):
        if getattr(settings, name, None) is not None:
            raise InvalidFieldError(name, "It is for an event table, and this one has periods")
    chosen = Selection(rows, ledger, settings)
    periods, samples = (
        period_weights.resolve(dates.periods, dates.weights, settings.periods, ledger.field),
        chosen.samples,
    )
    if samples * len(periods.weights) > MAX_PERIODS:
        detail = f"{samples:,} samples of {len(periods.weights):,} periods are over the limit of {MAX_PERIODS:,}"
        raise InvalidFieldError("sample_id", detail, code="limit_exceeded")
    places = (dates.periods[chosen.kept] - periods.first) * samples + chosen.draws
    order, events, days = _occurrences(rows, dates, chosen, places, _days(dates, chosen, ledger))
    (reading, columns), places = chosen.described(chosen.kept[order]), places[order]
    weights = np.repeat(periods.weights / samples, samples)
    reading |= {
        "periods": len(periods.weights),
        "periods_with_loss": len(np.unique(places // samples)),
        "weighted": bool(np.ptp(weights) > 0),
        "event_count": int(events[-1]) + 1,
        "dated": not np.isnan(days[0]),
        "average_annual_loss": math.fsum(columns["loss"] * weights[places]),
        "warnings": [*notices, *periods.notices, *chosen.warnings],
    }
    columns |= {"period": places, "event": events, "day": days, "weight": weights}
    return Upload(LossTableReading.model_validate({**file_settings, **reading}), columns)


def _days(dates: Dates, chosen: Selection, ledger: Ledger) -> Floats:
    kept, days = chosen.kept, dates.days[chosen.kept]
    if (missing := np.isnan(days)).all():
        return days
    if missing.any():
        detail = f"Row {ledger.rows[kept[missing.argmax()]]} has no date, but others have. Date every row, or none"
        raise InvalidFieldError(ledger.field, detail)
    if np.ptp(days) == 0 and len(np.unique(dates.periods[kept])) >= _FEWEST_FOR_PLACEHOLDER:
        detail = "Every event of the loss table falls on the same day of the year, so it was taken to have no dates."
        chosen.warnings.append(Notice(code="placeholder_dates", detail=detail))
        return np.full(len(kept), np.nan)
    return days


def _occurrences(
    rows: Rows, dates: Dates, chosen: Selection, periods: Integers, days: Floats
) -> tuple[Integers, Integers, Floats]:
    """The order of the kept rows, and in it the number and day of the occurrence of each.

    An event's rows in a period are one occurrence, dated by the earliest. But where one part of it comes at two
    times, the event has happened twice, and each time is an occurrence.
    """
    kept = chosen.kept
    minutes = 0 if dates.minutes is None else dates.minutes[kept]
    times = np.round(np.nan_to_num(days) * _YEAR_DAYS * 8).astype(np.int64) * 1440 + minutes
    events = first_alike(periods, np.arange(len(kept)) if rows.events is None else rows.events[kept])
    parts = chosen.parts(events)
    recurs = np.isin(events, events[times != times[parts]])
    firsts = first_alike(events, np.where(recurs, times, 0))
    chosen.check_repeats(first_alike(parts, times))
    starts, first_days = times.copy(), days.copy()
    np.minimum.at(starts, firsts, times)
    np.fmin.at(first_days, firsts, days)
    order = np.lexsort((firsts, starts[firsts], periods))
    numbers = np.cumsum(np.append(0, np.diff(firsts[order]) != 0))
    return order, numbers, first_days[firsts][order]
