"""Read a period loss table from a file: Oasis's Open Results Data, or plain year, event and loss columns."""

import re

import numpy as np

from app.engine.arrays import Floats
from app.ingest.cells.column import Column, Integers
from app.ingest.cells.dates import read_dates
from app.ingest.cells.names import same_name, squeezed, words
from app.ingest.cells.numbers import read_shares, read_whole
from app.ingest.loss_tables import period_tables
from app.ingest.loss_tables.file_columns import EVENTS, SAMPLES, FileColumns
from app.ingest.loss_tables.rows import MEAN_LOSSES
from app.ingest.tables.date_columns import read_months
from app.ingest.tables.header import Key
from app.ingest.tables.table import Table
from app.ingest.units.losses import choose_loss_column
from app.ingest.upload import Upload
from app.schemas.common import Notice
from app.schemas.loss_tables import MAX_ID, LossTableFileSettings

_PERIODS = {"period", "periodid", "periodno", "periodnumber"}
_YEARS = {"year", "yearid", "yearno", "yr", "simyear", "simulationyear", "simulatedyear", "modelyear"}
_TRIALS = {"trial", "trialid", "iteration", "simulation", "simulationid", "sim"}
_WEIGHTS = {"periodweight", "weight", "weighting", "yearweight", "probability"}
_OPEN_RESULTS = {"period", "periodweight", "eventid", "summaryid"}
_WHOLE = re.compile(r"[0-9][0-9,.' ]*")


_NO_EVENTS = Notice(
    code="no_event_column",
    detail="The loss table has no column of events, so each row was taken as one occurrence. If its rows are yearly "
    "totals, it suits only aggregate triggers. Otherwise set event_column.",
)


def key(settings: LossTableFileSettings) -> Key:
    def names_a_period(name: str) -> bool:
        chosen = settings.period_column
        return same_name(name, chosen) if chosen else squeezed(name) in _PERIODS | _YEARS | _TRIALS

    what = "the period or year, or for events' rates"
    return Key(what, "period_column", settings.period_column, names_a_period, (_WHOLE.fullmatch,))


def read(table: Table, settings: LossTableFileSettings) -> Upload:
    file = FileColumns(table, settings)
    usual = _PERIODS if file.names & _PERIODS else _YEARS | _TRIALS
    period = table.column(table.choose("period_column", settings.period_column, lambda name: squeezed(name) in usual))
    periods = read_whole(period, "the number of a period", 0, MAX_ID)
    file.note("period_column", period)
    if file.names >= _OPEN_RESULTS:
        file.used["layout"] = "Oasis Open Results Data"
    _check_one_year_each(table, period.name, periods)
    weights, losses = (
        _weights(file.optional("weight_column", _WEIGHTS)),
        file.losses(choose_loss_column(table, settings.loss_column)),
    )
    if "mean" in words(str(file.used["loss_column"])):
        file.notices.append(MEAN_LOSSES)
    dates = period_tables.Dates(periods, weights, _days(file), _minutes(table))
    typed = {"type"} if "periodno" in file.names and not file.names & SAMPLES else set()  # Oasis's older format
    rows = file.rows(losses, EVENTS, SAMPLES | _TRIALS | typed)
    notices = file.notices if rows.events is not None else [*file.notices, _NO_EVENTS]
    return period_tables.build(rows, dates, file.ledger, file.settings, file.used, notices)


def _check_one_year_each(table: Table, period_column: str, periods: Integers) -> None:
    if squeezed(period_column) in _PERIODS and (years := table.optional("file", None, {"year"})):
        _, firsts, places = np.unique(periods, return_index=True, return_inverse=True)
        values = years.spread(years.texts, object)
        years.forbid(values != values[firsts][places], "is a second year in one period. A period must be one year")


def _weights(column: Column | None) -> Floats | None:
    if column is None:
        return None
    weights = read_shares(column)
    column.forbid(~((weights >= 0) & (weights <= 1)), "is not a weight from 0 to 1")
    return weights


def _days(file: FileColumns) -> Floats:
    table, settings = file.table, file.settings
    month = table.optional("file", None, {"month", "occmonth", "eventmonth"})
    day = table.optional("file", None, {"day", "occday", "eventday", "dayofyear", "julianday", "doy"})
    usual = set() if month or day else {"date", "eventdate", "lossdate", "occurrencedate"}
    months = days = np.zeros(len(table.lines), dtype=np.int64)
    if column := table.optional("date_column", settings.date_column, usual):
        dates = read_dates(column, settings.date_order)
        column.forbid(dates.no_month, "has no month")
        file.notices += dates.notices
        file.note("date_column", column)
        file.used["date_order"] = dates.order
        starts, missing = dates.days.astype("datetime64[M]"), np.isnat(dates.days)
        months = np.where(missing, 0, starts.astype(np.int64) % 12 + 1)
        days = np.where(missing | dates.no_day, 0, (dates.days - starts).astype(np.int64) + 1)
    else:
        if month and (day is None or squeezed(day.name) not in ("dayofyear", "julianday", "doy")):
            months = read_months(month)
        if day:
            days = read_whole(day, "a day from 1 to 366", 0, 366, missing=0)
    return period_tables.share_of_year(months, days, file.ledger)


def _minutes(table: Table) -> Integers:
    minutes = np.zeros(len(table.lines), dtype=np.int64)
    for name, most, length in (("hour", 23, 60), ("minute", 59, 1)):
        if column := table.optional("file", None, {name}):
            minutes += length * read_whole(column, f"from 0 to {most}", 0, most, missing=0)
    return minutes
