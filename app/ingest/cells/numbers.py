"""Read a column of text as numbers. A spelling that could mean two things is refused."""

import math
import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.ingest.cells.column import Column, Integers, ambiguous, is_missing
from app.ingest.cells.vocabulary import CURRENCY_CODES, SCALES
from app.schemas.datasets import DecimalMark

_CURRENCY = rf"(?:[a-z]{{1,3}} ?)?\$|[€£¥₹₩]|{'|'.join(sorted(CURRENCY_CODES))}"
_CELL = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{_CURRENCY})? ?(?P<late_sign>[+-]?) ?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?(?:e[+-]?[0-9]{1,3})?)(?P<last_sign>-?) ?"
    rf"(?P<suffix>%|bps?|(?:{'|'.join(word for word in SCALES if word.isalpha())})\.?)? ?(?P<after>{_CURRENCY})?"
)
_ACCOUNTING_ZERO = re.compile(rf"(?:{_CURRENCY}) ?-|- ?(?:{_CURRENCY})")
_PLAIN = re.compile(r"-?[0-9]{1,30}(?:\.[0-9]+)?")
_ALL_PLAIN = re.compile(r"(?:-?[0-9]{1,30}+(?:\.[0-9]{1,40}+)?+(?:[eE][+-]?[0-9]{1,2}+)?+\n)++")
_DIGITS = {
    mark: re.compile(
        rf"-?(?:\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"
        rf"(?:[{point}]\d*)?(?:[eE][+-]?\d+)?"
    )
    for mark, point, group in (("point", ".", ","), ("comma", ",", "."))
}
_TO_PLAIN = {"point": str.maketrans("", "", ", '"), "comma": str.maketrans(",", ".", ". '")}
_TYPOGRAPHY = str.maketrans("\N{MINUS SIGN}\N{EN DASH}\N{RIGHT SINGLE QUOTATION MARK}", "--'")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_LONGEST = 80


class _Spelling(NamedTuple):
    digits: str
    suffix: str = ""
    currency: str = ""


@dataclass(frozen=True)
class Numbers:
    """One value (NaN if it is missing) and one suffix, such as "bn" or "%", for each of a column's texts."""

    values: Floats
    suffixes: list[str]
    currencies: set[str]
    decimal_mark: DecimalMark | None


def looks_like_number(text: str) -> bool:
    spelling = _spelling(text)
    return spelling is not None and any(pattern.fullmatch(spelling.digits) for pattern in _DIGITS.values())


def read_numbers(column: Column, mark: DecimalMark | None = None, *, grouped: bool = True) -> Numbers:
    """The whole column shares one decimal mark. Unless it may be `grouped` in thousands, any mark is that one."""
    if mark != "comma" and _ALL_PLAIN.fullmatch("\n".join([*column.texts, ""])):  # as programs write them
        mark = mark or _find_mark(column, column.texts, grouped)
        return Numbers(np.array(column.texts, float), [""] * len(column.texts), set(), mark)
    digits, suffixes, currencies = [], [], set()
    for text in column.texts:
        spelling = _Spelling("") if is_missing(text) else _spelling(text)
        if spelling is None:
            raise column.refuse(text, "is not a number. Correct it, or leave the cell empty")
        digits.append(spelling.digits)
        suffixes.append(spelling.suffix)
        currencies.add(spelling.currency)
    mark = mark or _find_mark(column, digits, grouped)
    pattern, to_plain = _DIGITS[mark or "point"], _TO_PLAIN[mark or "point"]
    values = []
    for text, number in zip(column.texts, digits, strict=True):
        if not pattern.fullmatch(number):
            raise column.refuse(text, f"is not a number with a decimal {mark or 'point'}, as the column's others are")
        values.append(float(number.translate(to_plain)) if number else math.nan)
        if math.isinf(values[-1]):
            raise column.refuse(text, "is too large")
    return Numbers(np.array(values, float), suffixes, currencies - {""}, mark)


def read_shares(column: Column) -> Floats:
    """Each row's number, where 5% is 0.05."""
    found = read_numbers(column, grouped=False)
    if not any(found.suffixes):
        return found.values[column.codes]
    column.forbid(column.spread([suffix not in ("", "%") for suffix in found.suffixes], bool), "is not a plain number")
    shares = [value / 100 if suffix else value for value, suffix in zip(found.values, found.suffixes, strict=True)]
    return column.spread(shares, float)


def read_whole(column: Column, what: str, least: int, most: int, missing: int | None = None) -> Integers:
    """Each row's whole number. 1,250 and 1.250 can only be thousands here; 5.000 could be five."""
    thousands = [text for text in column.texts if _THOUSANDS.fullmatch(text)]
    mark: DecimalMark | None = None
    if telling := next((text for text in thousands if not text.endswith("000")), None):
        mark = "comma" if "." in telling and column.separator not in (",", None) else "point"
    elif column.separator == "," and thousands:
        mark = "point"
    found = read_numbers(column, mark)
    values = column.spread(found.values, float)
    absent = np.isnan(values) & (missing is not None)
    sound = (values == np.round(values)) & (values >= least) & (values <= most)
    column.forbid(~(sound | absent) | column.spread(found.suffixes, bool), f"is not {what}")
    return np.where(absent, missing or 0, values).astype(np.int64)


def _spelling(text: str) -> _Spelling | None:
    if _PLAIN.fullmatch(text):
        return _Spelling(text)
    if len(text) > _LONGEST or any(unicodedata.category(letter) == "No" for letter in text):
        return None  # a footnote's raised digit is no part of the number
    text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).casefold().removeprefix("'")
    if _ACCOUNTING_ZERO.fullmatch(text):
        return _Spelling("0")
    text, bracketed = re.subn(r"^([^\d(]*)\((.*)\)(\D*)$", r"\1\2\3", text)
    match = _CELL.fullmatch(text.strip())
    if match is None:
        return None
    signs = match["sign"] + match["late_sign"] + match["last_sign"] + "-" * bracketed
    if len(signs) > 1:
        return None
    currency = " ".join(filter(None, (match["before"], match["after"]))).upper()
    return _Spelling(signs.strip("+") + match["digits"], (match["suffix"] or "").rstrip("."), currency)


def _find_mark(column: Column, digits: list[str], grouped: bool) -> DecimalMark | None:
    marked = [number for number in digits if "." in number or "," in number]
    if not marked:
        return None
    with_commas = [number for number in marked if "," in number]
    if not grouped:
        return "comma" if 2 * len(with_commas) > len(marked) else _only_points(column, with_commas, digits)
    # A workbook's own numbers come with a point whatever its author types, so they say nothing of the texts.
    witnesses = with_commas if column.separator is None and with_commas else marked
    for number in witnesses:
        as_point, as_comma = (bool(pattern.fullmatch(number)) for pattern in _DIGITS.values())
        if as_point != as_comma:
            return "point" if as_point else "comma"
    if not any(_DIGITS["point"].fullmatch(number) for number in witnesses):
        return None
    # Each is like 1.250 or 1,250. Beside a bare 980, even a point in a comma-separated file may mark thousands.
    bare = any(number.isdigit() and number != "0" for number in digits)
    if not with_commas and (column.separator is None or (column.separator == "," and not bare)):
        return "point"
    cited = column.cite(column.texts[digits.index(witnesses[0])])
    detail = f"{cited} could have a decimal mark or a thousands mark. Set decimal_mark to point or comma"
    raise ambiguous("decimal_mark", detail)


def _only_points(column: Column, with_commas: list[str], digits: list[str]) -> DecimalMark:
    if with_commas:
        raise column.refuse(column.texts[digits.index(with_commas[0])], "has a comma, where the others have points")
    return "point"
