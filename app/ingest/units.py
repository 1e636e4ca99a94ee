"""Read a column of losses in whole currency units: what its name, the titles and the cells say of their unit."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from app.engine.arrays import Floats
from app.ingest.cells import Column, ambiguous, is_missing, listing
from app.ingest.names import squeezed, words
from app.ingest.numbers import Numbers, looks_like_number, read_numbers
from app.ingest.publishers import CatalogLayout
from app.ingest.table import Table
from app.ingest.vocabulary import CURRENCY_CODES, CURRENCY_WORDS, OTHER_SCALE_SIGNS, OTHER_SCALES, QUALIFIERS, SCALES
from app.schemas.common import Notice
from app.schemas.datasets import MAX_LOSS, DecimalMark, LossFileSettings

_LOSS_WORDS = {"loss", "losses", "cost", "costs", "damage", "damages", "amount", "payments", "payout", "incurred"}
_LOSS_WORDS |= {"perte", "pertes", "dommages", "montant", "schaden", "perdida", "perdidas"}
_CODES = "|".join(sorted(CURRENCY_CODES))
_MONEY = rf"(?:{_CODES}|(?:us|[ac]|ca|au|nz)? ?[$€£¥]|(?:u\.?s\.? )?dollars|euros?)"
_SCALE = r"(thousands?|millions?|billions?|trillions?)"
_SHORT_SCALE = r"(thousands?|millions?|billions?|trillions?|k|m|mm|mn|mio|bn|000s?)"
# "in millions", "USD m" and "(millions)" state a unit. "Above USD 25 million" and "Billion-Dollar" do not.
_STATEMENT = re.compile(
    rf"\bin (?:{_MONEY} ?)?{_SCALE}\b(?![- ]dollar\b)|(?<![a-z]){_MONEY} ?'?{_SHORT_SCALE}\b(?![- ]dollar\b)"
    rf"|(?:^|[(\[]|: ){_SCALE}(?: of)?(?: {_MONEY})?(?:$|[)\]])|(?<!\d )(?<!\d)\b{_SCALE} of {_MONEY}",
    re.MULTILINE,
)
_SERIES_NAME = re.compile(r"\b(?:billion|million)[- ]dollar\b")
_GLUED = re.compile(rf"([a-z]+)(?:{_CODES})|(?:{_CODES})([a-z0-9]+)")
_PLAINLY_WHOLE = 1e5  # beside "1.2bn", a bare number as large as this is not in millions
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
    named = [name for name in table.header if _LOSS_WORDS & {*words(name)} and "date" not in words(name)]
    named = named or [name for name in table.header if re.search("loss|schaden", squeezed(name))]
    amounts = [name for name in named if table.holds(name, looks_like_number)]
    return table.column(table.choose("loss_column", chosen, (amounts or named).__contains__))


def read_losses(
    table: Table, column: Column, settings: LossFileSettings, currency: str | None, layout: CatalogLayout | None = None
) -> Losses:
    numbers, notices = read_numbers(column, settings.decimal_mark), list[Notice]()
    column.forbid(column.spread([s not in SCALES and s != "" for s in numbers.suffixes], bool), "is not an amount")
    unit = _unit(table, column, numbers, settings.loss_unit, layout, notices)
    # In decimal arithmetic, so that 4.1 million is not a hair below a threshold of 4,100,000.
    factors = {suffix: Decimal(repr(SCALES.get(suffix, unit))) for suffix in set(numbers.suffixes)}
    scaled = [
        value if factors[suffix] == 1 else float(Decimal(repr(value)) * factors[suffix])
        for value, suffix in zip(numbers.values, numbers.suffixes, strict=True)
    ]
    values = column.spread(scaled, float)
    column.forbid((values < 0) | (values > MAX_LOSS), f"is not a loss from 0 to {MAX_LOSS:g}, in units of {unit:g}")
    stated = _currency(table, column, numbers)
    if currency and stated and currency.casefold() in CURRENCY_CODES - {stated.casefold()}:
        detail = f"The file gives its losses in {stated}. They are labelled {currency}, but nothing was converted."
        notices.append(Notice(code="currency_overridden", detail=detail))
    return Losses(values, unit, currency or stated, numbers.decimal_mark, notices)


def _unit_words(text: str) -> list[str]:
    """Words, where 1,000,000 is one, "MUSD" is two, and a currency's sign is none."""
    found = words(re.sub(r"(?<=\d)[,. '](?=000)", "", text))
    for place, word in enumerate(found):
        if match := _GLUED.fullmatch(word):
            part = match[1] or match[2]
            if part in SCALES or part in OTHER_SCALES or part.isdigit():
                found[place] = part
            elif part == "t":  # TEUR is thousands in German, and trillions to others
                found[place] = "tsd"
    return found


def _name_says(name: str) -> tuple[set[float], list[str]]:
    """The units that a column's name states, and the words in it that may state one that is not understood."""
    found = _unit_words(name)
    doubts = [word for word in found if word in OTHER_SCALES or any(sign in word for sign in OTHER_SCALE_SIGNS)]
    doubts += [word for word in found if re.fullmatch(r"x?1?0+s?|1?e\d+", word) and word not in SCALES]
    asides = re.findall(r"[(\[]([^)\]]*)", name) + re.findall(r"(?i)(?:^|[ _])in[ _](.*)", name)
    known = SCALES.keys() | CURRENCY_CODES | CURRENCY_WORDS | QUALIFIERS | {"x"}
    doubts += [w for aside in asides for w in _unit_words(aside) if w not in known and not re.fullmatch(r"\d{4}", w)]
    scales = [SCALES[word] for word in found if word in SCALES]
    return set(scales), doubts + [f"{scale:g} twice" for scale in scales if scales.count(scale) > 1]


def _remarks_say(table: Table) -> tuple[set[float], list[str]]:
    text = _SERIES_NAME.sub("", table.remark_text.casefold())
    stated = {SCALES[word] for match in _STATEMENT.findall(text) for word in match if word}
    hints = (SCALES.keys() - {"b", "k", "m"}) | (OTHER_SCALES - {"%", "percent", "th", "miles", "bill", "md", "log"})
    found = _unit_words(text)
    doubts = [word for word in found if word in hints or any(sign in word for sign in OTHER_SCALE_SIGNS)]
    doubts += re.findall(r"(?<![\d.,])\d+(?:\.\d+)? ?(?:m|k|b|bn)\b", text)
    if stated:  # then "above 25 million" is no cause for doubt, but "hundreds of millions" still is
        doubts = [word for word in doubts if word in OTHER_SCALES] + re.findall(r"\b(?:tens|\d+s) of", text)
    return stated, doubts


def _unit(
    table: Table,
    column: Column,
    numbers: Numbers,
    given: float | None,
    layout: CatalogLayout | None,
    notices: list[Notice],
) -> float:
    """The unit of the cells that do not carry their own."""
    stated, doubts = _name_says(column.name)
    if not stated:
        stated, more = _remarks_say(table)
        for caption in column.captions:
            stated |= _name_says(caption)[0] if len(caption) < 20 and not re.search("[1-9]", caption) else set()
        doubts += more
    doubts += [name for name in table.header if {"unit", "units", "scale", "multiplier"} & {*words(name)[-1:]}]
    doubts = [doubt for doubt in doubts if doubt != column.name]
    suffixes = set(numbers.suffixes) - {""}
    bare = [value for value, suffix in zip(numbers.values, numbers.suffixes, strict=True) if value > 0 and not suffix]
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
