"""Read an event loss table from a file: in the style of Moody's RMS, Oasis's MELT or SELT, or plain columns."""

import re

from app.engine.arrays import Floats
from app.ingest.cells.column import Column, is_missing, unreadable
from app.ingest.cells.names import same_name, squeezed, words
from app.ingest.cells.numbers import looks_like_number, read_shares
from app.ingest.loss_tables import event_tables
from app.ingest.loss_tables.file_columns import EVENTS, SAMPLES, FileColumns
from app.ingest.tables.header import Key
from app.ingest.tables.table import Table
from app.ingest.units.losses import choose_loss_column, is_sum_of_others, read_losses
from app.ingest.units.stated import stated_units
from app.ingest.upload import Upload
from app.schemas.loss_tables import MAX_RATE, LossTableFileSettings

_RATES = {
    f"{whose}{rate}"
    for whose in ("", "event", "annual", "annualevent", "eventannual", "occurrence", "annualoccurrence", "yearly")
    for rate in ("rate", "frequency", "freq")
} | {"lambda", "rateperyear"}
_MEANS = ("perspvalue", "meanloss", "mean", "expectedloss", "averageloss")
_SPLIT_SDS = (("stddevi", "stddevc"), ("sdevi", "sdevc"), ("sdi", "sdc"), ("independentsd", "correlatedsd"))
_SDS = {"sd", "sdloss", "losssd", "stddev", "stdev", "sdev", "std", "standarddeviation", "totalsd", "sigma"}
_EXPOSURES = ("expvalue", "exposurevalue", "maxloss", "exposure", "exp", "exposedvalue", "maximumloss", "tiv")
_LAYOUTS = {
    "Moody's RMS event loss table": {"stddevi", "stddevc", "expvalue"},
    "Oasis moment event loss table (MELT)": {"eventid", "summaryid", "sampletype", "meanloss"},
    "Oasis sample event loss table (SELT)": {"eventid", "summaryid", "sampleid", "loss"},
}
_PLAIN = re.compile(r"[0-9][0-9.,eE+-]*")
_SPREAD_WORDS = {"sd", "std", "stddev", "stdev", "deviation", "sigma", "variance", "cv"}


def key(settings: LossTableFileSettings) -> Key:
    def names_it(name: str) -> bool:
        chosen = settings.rate_column
        return same_name(name, chosen) if chosen else squeezed(name) in _RATES | EVENTS

    return Key(
        "events' rates",
        "rate_column",
        settings.rate_column,
        names_it,
        (lambda cell: _PLAIN.fullmatch(cell) or looks_like_number(cell),),
    )


def read(table: Table, settings: LossTableFileSettings) -> Upload:
    file = FileColumns(table, settings)
    file.used["layout"] = layout = next((name for name, own in _LAYOUTS.items() if own <= file.names), None)
    rates = _rates(file.optional("rate_column", _RATES, amounts=True), layout)
    mean = next((name for usual in _MEANS for name in table.header if squeezed(name) == usual), None)
    losses = file.losses(choose_loss_column(table, settings.loss_column or mean))
    sds = _sds(file)
    laws = event_tables.Laws(rates, sds, None if sds is None else _exposures(file))
    rows = file.rows(losses, EVENTS if file.names & EVENTS else {"id"}, SAMPLES)
    if rows.events is None and is_sum_of_others(rates) and len(rates) > 3:
        raise unreadable(
            f"The rate on line {table.lines[-1]} is the sum of the others. Delete a total, or number the events"
        )
    return event_tables.build(rows, laws, file.ledger, file.settings, file.used, file.notices)


def _rates(column: Column | None, layout: str | None) -> Floats:
    if column is None or all(map(is_missing, column.texts)):
        lack = f"Its column {column.name!r} is empty" if column else "It has no column of rates, and none of periods"
        other = "the period table of the same run (SPLT or MPLT)" if layout and "Oasis" in layout else "a period table"
        raise unreadable(
            f"This {layout or 'table'} does not say how often its events happen. {lack}. Give each event's yearly "
            f"rate in a column, and name that with rate_column if need be; or send {other}",
            "rate_column",
        )
    rates = read_shares(column)
    column.forbid((rates < 0.0) | (rates > MAX_RATE), f"is not a yearly rate from 0 to {MAX_RATE:g}")
    if "%" in column.name and not any("%" in text for text in column.texts):
        return rates / 100.0
    return rates


def _exposures(file: FileColumns) -> Floats | None:
    column = file.optional("exposure_column", [name for name in _EXPOSURES if name in file.free][:1], amounts=True)
    return _amounts(file, column) if column else None


def _sds(file: FileColumns) -> Floats | None:
    """Moody's RMS splits each into an independent and a correlated part, which add up."""
    free = file.free
    split = next((pair for pair in _SPLIT_SDS if free & {*pair}), ()) if not file.settings.sd_column else ()
    names, total = [], None
    for usual in [{name} & free for name in split] or [_SDS & free]:
        if column := file.optional("sd_column", usual, amounts=True):
            names.append(column.name)
            total = _amounts(file, column) + (0.0 if total is None else total)
        del column
    file.used["sd_columns"] = names or None
    for name in file.table.header if total is None else ():
        if squeezed(name) in free and _SPREAD_WORDS & {*words(name)}:
            raise unreadable(
                f"Column {name!r} may hold the losses' spread. Set sd_column to sds, or ignore_columns", "sd_column"
            )
    return total


def _amounts(file: FileColumns, column: Column) -> Floats:
    """In the unit of the losses, unless the column states one of its own."""
    settings = file.settings
    if not stated_units(file.table, column)[0]:
        settings = settings.model_copy(update={"loss_unit": file.used["loss_unit"]})
    return read_losses(file.table, column, settings, settings.currency).values
