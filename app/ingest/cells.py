"""Read a column of text as dates or numbers. A spelling that could mean two things is refused."""

import math
import re
from dataclasses import dataclass
from datetime import date

from app.errors import InvalidFieldError
from app.schemas.datasets import DateOrder

_MISSING = frozenset({"", ".", "-", "na", "n/a", "#n/a", "nd", "nan", "null", "tbd"})
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {name[:length]: n for n, name in enumerate(_MONTHS.split(), 1) for length in (3, None)}
_TIME = r"(?:[T ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[AP]M|Z|[+-]\d\d:?\d\d)?)?"
_DATES = [
    re.compile(pattern + _TIME, re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<first>\d\d?)[-/.](?P<second>\d\d?)[-/.](?P<year>\d{4})",
        r"(?P<day>\d\d?)[- ](?P<month>[a-z]{3,9})[- ](?P<year>\d{4})",
        r"(?P<month>[a-z]{3,9}) (?P<day>\d\d?),? (?P<year>\d{4})",
    )
]
_NUMBERS = {
    point: re.compile(
        rf"[+-]?(?=[{point}]?\d)(?:\d*|[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+)(?:[{point}]\d*)?(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}


def unreadable(detail: str) -> InvalidFieldError:
    return InvalidFieldError("file", detail, code="unreadable_file")


def _date_parts(text: str) -> dict[str, str] | None:
    for pattern in _DATES:
        if match := pattern.fullmatch(text):
            return match.groupdict()
    return None


def looks_like_date(text: str) -> bool:
    return _date_parts(text) is not None


def looks_like_number(text: str) -> bool:
    return any(pattern.fullmatch(_bare(text, "%")) for pattern in _NUMBERS.values())


def _bare(text: str, suffix: str) -> str:
    return text.removesuffix(suffix).strip().replace("\N{MINUS SIGN}", "-")


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


@dataclass(frozen=True)
class Column:
    name: str
    cells: list[tuple[int, str]]  # line number and text
    separator: str

    def refuse(self, line: int, text: str, problem: str) -> InvalidFieldError:
        return unreadable(f"Line {line}, column {self.name!r}: {text[:60]!r} {problem}")

    def dates(self, order: DateOrder | None) -> tuple[list[date], DateOrder | None]:
        """The dates, and the order of day and month where the spelling left that open."""
        parts = [_date_parts(text) or {} for _, text in self.cells]
        numeric = [(int(part["first"]), int(part["second"])) for part in parts if "first" in part]
        order = order or self._find_order(numeric)
        days = []
        for (line, text), part in zip(self.cells, parts, strict=True):
            if "first" in part:
                part["day"], part["month"] = part["first"], part["second"]
                if order == "month_first":
                    part["day"], part["month"] = part["month"], part["day"]
            try:
                month = _MONTH_NUMBERS.get(part["month"].lower()) or int(part["month"])
                days.append(date(int(part["year"]), month, int(part["day"])))
            except (KeyError, ValueError):
                read_as = f" read {order}" if "first" in part else ""
                raise self.refuse(line, text, f"is not a date{read_as}. Write dates as YYYY-MM-DD") from None
        return days, order

    def numbers(self, suffix: str = "") -> list[float | None]:
        """None stands for a missing value. The whole column must share one decimal mark."""
        texts = [_bare(text, suffix) for _, text in self.cells]
        present = [(cell, text) for cell, text in zip(self.cells, texts, strict=True) if not is_missing(text)]
        unread = {point: [cell for cell, text in present if not _NUMBERS[point].fullmatch(text)] for point in _NUMBERS}
        if all(unread.values()):
            raise self.refuse(*min(unread.values(), key=len)[0], "is not a plain number, written like the others")
        if not any(unread.values()):
            doubtful = ",." if self.separator == ";" else ","  # semicolons go with decimal commas
            for cell, text in present:
                if any(mark in text for mark in doubtful):
                    raise self.refuse(*cell, "could have a decimal mark or a thousands mark. Write 1234 or 1.2340")
        marks = str.maketrans({",": ".", ".": "", " ": "", "'": ""} if unread["."] else {",": "", " ": "", "'": ""})
        numbers = [None if is_missing(text) else float(text.translate(marks)) for text in texts]
        for cell, number in zip(self.cells, numbers, strict=True):
            if number is not None and not math.isfinite(number):
                raise self.refuse(*cell, "is too large")
        return numbers

    def _find_order(self, pairs: list[tuple[int, int]]) -> DateOrder | None:
        if any(first > 12 for first, _ in pairs):
            return "day_first"
        if any(second > 12 for _, second in pairs):
            return "month_first"
        if any(first != second for first, second in pairs):
            detail = f"The dates in column {self.name!r} read either way. Set date_order to day_first or month_first"
            raise InvalidFieldError("date_order", detail, code="ambiguous_file")
        return None
