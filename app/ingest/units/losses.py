"""Read a column of losses in whole currency units, and find their currency."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from app.engine.arrays import Floats
from app.ingest.cells.column import Column, ambiguous, is_missing, listing
from app.ingest.cells.names import squeezed, words
from app.ingest.cells.numbers import Numbers, looks_like_number, read_numbers
from app.ingest.cells.vocabulary import CURRENCY_CODES, LOSS_WORDS, SCALES
from app.ingest.publishers import CatalogLayout
from app.ingest.tables.table import Table
from app.ingest.units.stated import stated_units
from app.schemas.common import Notice
from app.schemas.datasets import MAX_LOSS, DecimalMark, LossFileSettings

_PLAINLY_WHOLE = 1e5  # beside "1.2bn", a bare number as large as this is not in millions
_BEYOND_BELIEF = 1e13
_SIGNS = {"€": "EUR", "£": "GBP", "₹": "INR", "US$": "USD", "C$": "CAD", "CA$": "CAD", "A$": "AUD", "AU$": "AUD"}


@dataclass(frozen=True)
class Losses:
    values: Floats  # for each row; NaN where it is missing
    unit: float
    currency: str | None
    decimal_mark: DecimalMark | None
    notices: list[Notice]


def choose_loss_column(table: Table, chosen: str | None) -> Column:
    """A column of text, such as "Loss type" or "Date of loss", is no rival to one of amounts."""
    named = [name for name in table.header if LOSS_WORDS & {*words(name)} and "date" not in words(name)]
    named = named or [name for name in table.header if re.search("loss|schaden", squeezed(name))]
    amounts = [name for name in named if table.holds(name, looks_like_number)]
    return table.column(table.choose("loss_column", chosen, (amounts or named).__contains__), amounts=True)


def read_losses(
    table: Table, column: Column, settings: LossFileSettings, currency: str | None, layout: CatalogLayout | None = None
) -> Losses:
    numbers, notices = read_numbers(column, settings.decimal_mark), list[Notice]()
    if (suffixes := set(numbers.suffixes)) - {"", *SCALES}:
        column.forbid(column.spread([s not in SCALES and s != "" for s in numbers.suffixes], bool), "is not an amount")
    unit = _unit(table, column, numbers, settings.loss_unit, layout, notices)
    # In decimal arithmetic, so that 4.1 million is not a hair below a threshold of 4,100,000.
    factors, scaled = {suffix: Decimal(repr(SCALES.get(suffix, unit))) for suffix in suffixes}, numbers.values
    if {*factors.values()} != {1}:
        pairs = zip(scaled.tolist(), numbers.suffixes, strict=True)
        scaled = np.fromiter((float(Decimal(repr(value)) * factors[suffix]) for value, suffix in pairs), float)
    values = column.spread(scaled, float)
    column.forbid((values < 0) | (values > MAX_LOSS), f"is not a loss from 0 to {MAX_LOSS:g}, in units of {unit:g}")
    stated = _currency(table, column, numbers)
    if currency and stated and currency.casefold() in CURRENCY_CODES - {stated.casefold()}:
        detail = f"The file gives its losses in {stated}. They are labelled {currency}, but nothing was converted."
        notices.append(Notice(code="currency_overridden", detail=detail))
    return Losses(values, unit, currency or stated, numbers.decimal_mark, notices)


def _unit(
    table: Table,
    column: Column,
    numbers: Numbers,
    given: float | None,
    layout: CatalogLayout | None,
    notices: list[Notice],
) -> float:
    """The unit of the cells that do not carry their own."""
    stated, doubts = stated_units(table, column)
    suffixes = set(numbers.suffixes) - {""}
    bare = numbers.values[(numbers.values > 0) & ~np.array(numbers.suffixes, bool)].tolist()
    if {"m", "mm"} <= suffixes:
        raise ambiguous("file", f"Column {column.name!r} has both M and MM, so M may mean thousands. Write k for those")
    if given is not None:
        if suffixes and given != 1 and not (bare and given in SCALES.values()):
            detail = f"Cells of column {column.name!r} carry their own unit, {min(suffixes)!r}. Leave loss_unit out"
            raise ambiguous("loss_unit", detail)
        if stated and given not in stated:
            detail = f"The file gives the unit of its losses as {min(stated):g}; loss_unit {given:g} was used."
            notices.append(Notice(code="loss_unit_overridden", detail=detail))
        return given
    if suffixes and not bare:
        return 1.0
    if stated and max(bare, default=0) > max(_PLAINLY_WHOLE, _BEYOND_BELIEF / min(stated)):
        doubts.append("amounts that look like whole units")  # as when a number format did the scaling
    if len(stated) == 1 and not doubts:
        return stated.pop()
    if suffixes and min(bare) < _PLAINLY_WHOLE:
        doubts.append(f"cells with and without {min(suffixes)}")
    if layout and layout.loss_unit != 1 and not stated and not doubts:
        typical = float(np.median(bare or [0.0])) * layout.loss_unit
        if layout.reporting_threshold and 0.1 < typical / layout.reporting_threshold < 100.0:
            detail = f"The catalog's file states no unit. The publisher's, {layout.loss_unit:,.0f}, was used."
            notices.append(Notice(code="inferred_loss_unit", detail=detail))
            return layout.loss_unit
        doubts.append("amounts unlike the publisher's")
    if stated or doubts:
        seen = listing(list(dict.fromkeys([*doubts, *(f"{unit:g}" for unit in sorted(stated))])), 5)
        advice = "Set loss_unit: 1 for whole units, 1e6 for millions"
        raise ambiguous("loss_unit", f"The unit of column {column.name!r} is unclear ({seen}). {advice}")
    return 1.0


def _currency(table: Table, column: Column, numbers: Numbers) -> str | None:
    """The one currency that the file names for these losses, if it does."""
    marks = {mark for spelled in numbers.currencies for mark in spelled.replace(" $", "$").split()}
    for name in table.header:
        if squeezed(name) in ("currency", "ccy", "currencycode", "losscurrency") and not _codes_in(column.name):
            marks |= {text.upper() for text in table.column(name).texts if not is_missing(text)}
    found = {_SIGNS.get(mark, mark) for mark in marks}
    if "$" in found and found & {"USD", "CAD", "AUD", "NZD", "HKD", "SGD", "MXN"}:
        found.remove("$")
    if len(found) > 1:
        detail = f"The losses in column {column.name!r} are in several currencies ({listing(sorted(found))})"
        raise ambiguous("file", f"{detail}. Convert them to one")
    codes = {mark for mark in found if mark.casefold() in CURRENCY_CODES} or _codes_in(column.name)
    return codes.pop() if len(codes) == 1 else None


def _codes_in(name: str) -> set[str]:
    codes = {word.upper() for word in words(name) if word in CURRENCY_CODES}
    return codes | {code for sign, code in _SIGNS.items() if re.search(rf"(?<![A-Z]){re.escape(sign)}", name.upper())}


def is_sum_of_others(values: Floats) -> bool:
    """Whether the last value adds up the rest, as an unlabelled total does."""
    return len(values) > 2 and math.isclose(float(np.nansum(values[:-1])), values[-1], rel_tol=1e-4)
