"""Read a catalog from a file: choose its columns and the unit of its losses."""

import math
import re
import statistics
from decimal import Decimal

from app.errors import InvalidFieldError
from app.ingest import catalogs, publishers
from app.ingest.cells import Column, is_missing
from app.ingest.table import Table, names_a_date, read_table, same_name, words
from app.ingest.upload import Upload
from app.schemas.common import Notice
from app.schemas.datasets import MAX_CLAIMS, MAX_LOSS, CatalogFileSettings

_PERIL_WORDS = {"peril", "perils", "hazard", "disaster", "type"}
_LOSS_WORDS = {"loss", "losses", "cost", "costs", "damage", "damages", "amount", "payments"}
_UNIT_WORDS = {
    **dict.fromkeys(("thousand", "thousands", "k", "000", "000s", "1000", "1000s"), 1e3),
    **dict.fromkeys(("million", "millions", "m", "mm", "mn", "mln", "mio", "mil", "1000000", "1e6"), 1e6),
    **dict.fromkeys(("billion", "billions", "b", "bn", "bln", "1e9"), 1e9),
    **dict.fromkeys(("trillion", "trillions", "tn", "trn"), 1e12),
}
_UNIT_STATEMENT = re.compile(r"\bin (?:[a-z]{2,3} )?(thousands?|millions?|billions?|trillions?)\b(?! dollar\b)")
_CURRENCY_UNIT = re.compile(r"([kmb])(?:usd|eur|cad|gbp|aud)|(?:usd|eur|cad|gbp|aud)([a-z]+)")


def read(content: bytes, settings: CatalogFileSettings) -> Upload:
    table = read_table(content, settings.date_column)
    layout = publishers.catalog_layout(table)

    def chosen(setting: str) -> str | None:
        return getattr(settings, setting) or getattr(layout, setting, None)

    dates = table.column("date_column", chosen("date_column"), names_a_date)
    losses = table.column(
        "loss_column",
        chosen("loss_column"),
        lambda name: name != dates.name and bool(_LOSS_WORDS & {*words(name)}),
    )
    perils = table.column("peril_column", chosen("peril_column"), lambda name: bool(_PERIL_WORDS & {*words(name)}))
    claims = _optional_column(table, "claims_column", settings.claims_column, "claims")
    names = _optional_column(table, "file", None, "name")
    days, order = dates.dates(settings.date_order)
    amounts, notices = losses.numbers(), list[Notice]()
    unit = _loss_unit(table, losses.name, amounts, settings, layout, notices)

    unknown = [None] * len(days)
    events = map(
        catalogs.Event,
        days,
        _peril_names(perils),
        _scale(losses, amounts, unit),
        _counts(claims) if claims else unknown,
        [text for _, text in names.cells] if names else unknown,
    )
    used = {
        "layout": layout and layout.publisher,
        "date_column": dates.name,
        "date_order": order,
        "peril_column": perils.name,
        "loss_column": losses.name,
        "claims_column": claims and claims.name,
        "loss_unit": unit,
    }
    if layout and same_name(losses.name, layout.loss_column):
        settings = _with_layout(settings, layout, unit, notices)
    lines = (line for line, _ in table.rows)
    return catalogs.build(list(zip(lines, events, strict=True)), settings, "file", used, notices)


def _optional_column(table: Table, setting: str, chosen: str | None, usual: str) -> Column | None:
    if chosen is None and not any(same_name(name, usual) for name in table.header):
        return None
    return table.column(setting, chosen, lambda name: same_name(name, usual))


def _with_layout(
    settings: CatalogFileSettings, layout: publishers.CatalogLayout, unit: float, notices: list[Notice]
) -> CatalogFileSettings:
    """Fill in the publisher's currency and threshold, unless the user has restated the losses."""
    if unit != layout.loss_unit:
        return settings
    known: dict[str, object] = {"currency": settings.currency or layout.currency}
    if settings.reporting_threshold is None:
        known["reporting_threshold"] = layout.reporting_threshold
        detail = (
            f"The catalog's reporting threshold was taken as {layout.reporting_threshold:,.0f}, which is the "
            f"publisher's ({layout.publisher}). Give reporting_threshold to change it."
        )
        notices.append(Notice(code="inferred_reporting_threshold", detail=detail))
    return settings.model_copy(update=known)


def _unit_words(column: str) -> list[str]:
    """A column's words, where 1,000,000 is one."""
    return words(re.sub(r"(?<=\d)[,. '](?=000)", "", column))


def _stated_units(table: Table, column: str) -> set[float]:
    """The units that the column's name gives, or else that a title states as "in millions"."""
    named = _unit_words(column)
    named += [match[1] or match[2] for word in named if (match := _CURRENCY_UNIT.fullmatch(word))]
    stated = _UNIT_STATEMENT.findall(" ".join(words(table.title_text)))
    return {_UNIT_WORDS[word] for word in named if word in _UNIT_WORDS} or {_UNIT_WORDS[word] for word in stated}


def _loss_unit(
    table: Table,
    column: str,
    amounts: list[float | None],
    settings: CatalogFileSettings,
    layout: publishers.CatalogLayout | None,
    notices: list[Notice],
) -> float:
    stated = _stated_units(table, column)
    if settings.loss_unit is not None:
        if stated and settings.loss_unit not in stated:
            detail = f"The catalog's file gives its unit as {min(stated):g}; loss_unit {settings.loss_unit:g} was used."
            notices.append(Notice(code="loss_unit_overridden", detail=detail))
        return settings.loss_unit
    # As in "100 million" or "10,000": a power of ten that is no unit of ours.
    multiple = any(re.fullmatch(r"1?0+s?", word) for word in set(_unit_words(column)) - _UNIT_WORDS.keys())
    if len(stated) == 1 and not multiple:
        return stated.pop()
    if layout and not stated and not multiple:
        typical = statistics.median([amount for amount in amounts if amount] or [0.0])
        if 0.1 < typical * layout.loss_unit / layout.reporting_threshold < 100.0:
            detail = f"The catalog's file states no unit. The publisher's, {layout.loss_unit:,.0f}, was used."
            notices.append(Notice(code="inferred_loss_unit", detail=detail))
            return layout.loss_unit
    hinted = _UNIT_WORDS.keys() & words(table.title_text) or {"unit", "units"} & {*words(" ".join(table.header))}
    if stated or layout or hinted or multiple:
        detail = f"The unit of column {column!r} is unclear. Set loss_unit: 1 for whole units, 1e6 for millions"
        raise InvalidFieldError("loss_unit", detail, code="ambiguous_file")
    return 1.0


def _scale(column: Column, amounts: list[float | None], unit: float) -> list[float]:
    """In decimal arithmetic, so that 4.1 million is not a hair below a threshold of 4,100,000."""
    factor = Decimal(repr(unit))
    losses = [math.nan if amount is None else float(Decimal(repr(amount)) * factor) for amount in amounts]
    for cell, loss in zip(column.cells, losses, strict=True):
        if loss < 0.0 or loss > MAX_LOSS:
            raise column.refuse(*cell, f"is not a loss from 0 to {MAX_LOSS:g}, in units of {unit:g}")
    return losses


def _peril_names(column: Column) -> list[str]:
    for line, text in column.cells:
        if is_missing(text) or len(text) > 200:
            raise column.refuse(line, text, "is not a peril's name")
    return [text for _, text in column.cells]


def _counts(column: Column) -> list[int | None]:
    counts = column.numbers()
    for cell, count in zip(column.cells, counts, strict=True):
        if count is not None and not (count.is_integer() and 0 <= count <= MAX_CLAIMS):
            raise column.refuse(*cell, "is not a number of claims")
    return [None if count is None else int(count) for count in counts]
