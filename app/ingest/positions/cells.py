"""Read a positions file's columns. A cell that cannot be read spoils only its own row."""

import json
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from app.errors import InvalidFieldError
from app.ingest.cells.column import Column, ambiguous, is_missing
from app.ingest.cells.date_spellings import BARE_NUMBER, date_parts
from app.ingest.cells.dates import read_dates
from app.ingest.cells.flags import FLAGS
from app.ingest.cells.names import words
from app.ingest.cells.numbers import looks_like_number, read_numbers
from app.ingest.positions.columns import FIELDS
from app.ingest.tables.table import Table
from app.ingest.units.losses import read_losses
from app.ingest.units.rates import LARGEST_DECIMAL, read_decimals
from app.schemas.common import Notice
from app.schemas.datasets import DateOrder, LossFileSettings, RateUnit
from app.schemas.positions import PositionFileSettings

_LARGEST_PERCENT, _LARGEST_USUAL_LOSS, _LOWEST_PER_100 = 50.0, 0.2, 2.0
_FREQUENCIES = {"annual": 1, "annually": 1, "semiannual": 2, "semiannually": 2, "quarterly": 4, "monthly": 12}
_SHORT_YEAR = re.compile(r"^(\d{1,2}[-./ ]+(?:\d{1,2}|[^\W\d]{3,9}\.?)[-./ ]+)(\d\d)$")


class Cells:
    """`values` has an entry for each field and row, which is None where the cell is empty or spoilt."""

    def __init__(self, table: Table, names: dict[str, str], settings: PositionFileSettings) -> None:
        self._table, self._settings, self._order = table, settings, settings.date_order
        self.problems: dict[int, str] = {}  # the first of each row, by its place
        self.units: dict[str, RateUnit] = {}
        self.notices: list[Notice] = []
        self.currency: str | None = None
        columns = {field: table.column(name) for field, name in names.items()}
        self._order = self._order or self._find_order([each for f, each in columns.items() if FIELDS[f].kind == "date"])
        self.values = {field: self._read(field, column) for field, column in columns.items()}

    @property
    def date_order(self) -> DateOrder | None:
        return self._order

    def _read(self, field: str, column: Column) -> Sequence[Any]:
        kind = FIELDS[field].kind
        if kind == "date":
            return self._dates(column)
        if kind in ("text", "choice", "flag", "json", "count"):
            read, what = _TEXTUAL[kind]
            column = self._sound(column, lambda text: read(text) is not None, what)
            values = [None if is_missing(text) else read(text) for text in column.texts]
            return [values[code] for code in column.codes]
        column = self._sound(column, looks_like_number, "a number")
        if kind == "amount":
            numbers = self._amounts(
                field, self._sound(column, lambda text: not re.search(r"^\D*[-(]", text), "above 0")
            )
        else:
            numbers = self._prices(column) if kind == "price" else self._decimals(field, column)
        return [None if np.isnan(number) else number for number in numbers.tolist()]

    def _sound(self, column: Column, test: Callable[[str], object], what: str) -> Column:
        """With the cells that fail the test emptied, and noted."""
        bad = [not (is_missing(text) or test(text)) for text in column.texts]
        for row in np.flatnonzero(column.spread(bad, bool)).tolist():
            self.problems.setdefault(row, f"{column.name}: {column.texts[column.codes[row]][:60]!r} is not {what}")
        return replace(column, texts=["" if spoilt else text for text, spoilt in zip(column.texts, bad, strict=True)])

    def _find_order(self, columns: list[Column]) -> DateOrder | None:
        """All the dates share one, which any of them may settle."""
        texts = [text for column in columns for text in _with_centuries(column).texts if _is_day(text, column)]
        lines = np.zeros(len(texts), np.int64)
        together = Column(", ".join(each.name for each in columns), texts, np.arange(len(texts)), lines, ",")
        try:
            return read_dates(together, None).order if texts else None
        except InvalidFieldError:
            raise ambiguous("date_order", "The dates could be day first or month first. Set date_order") from None

    def _dates(self, column: Column) -> list[date | None]:
        full = _with_centuries(column)
        full = self._sound(
            full, lambda text: _is_day(text, column, self._order), "a date with its day, as in 2027-06-07"
        )
        return list(read_dates(full, self._order).days.tolist())

    def _amounts(self, field: str, column: Column) -> np.typing.NDArray[np.float64]:
        settings = self._settings
        own = LossFileSettings(
            loss_unit=settings.face_unit if field == "face_value" else None, decimal_mark=settings.decimal_mark
        )
        try:
            found = read_losses(self._table, column, own, None)
        except InvalidFieldError as error:
            setting, detail = (
                text.replace("loss_unit", "face_unit").replace("losses", "amounts") for text in error.errors[0]
            )
            raise InvalidFieldError(setting, detail, error.code) from None
        self.currency = found.currency if field == "face_value" else self.currency
        return found.values

    def _prices(self, column: Column) -> np.typing.NDArray[np.float64]:
        """As shares of face value."""
        numbers, unit = read_numbers(column, self._settings.decimal_mark, grouped=False), self._settings.price_unit
        column.forbid(column.spread([sign not in ("", "%") for sign in numbers.suffixes], bool), "is not a price")
        if (
            unit is None
            and 0.0 < np.nanmax(numbers.values, initial=0.0) <= _LOWEST_PER_100
            and not any(numbers.suffixes)
        ):
            detail = (
                f"No price in column {column.name!r} is above {_LOWEST_PER_100:g}. Set price_unit to per_1 or per_100"
            )
            raise ambiguous("price_unit", detail)
        scales = [1.0 if unit == "per_1" and not sign else 100.0 for sign in numbers.suffixes]
        return np.asarray((numbers.values / scales)[column.codes])

    def _decimals(self, field: str, column: Column) -> np.typing.NDArray[np.float64]:
        """Bare numbers that cannot be decimals are percent or basis points, by their size."""
        kind, mark = FIELDS[field].kind, self._settings.decimal_mark
        setting = "spread_unit" if kind == "spread" else "probability_unit"
        given = None if kind == "share" else getattr(self._settings, setting)
        numbers = read_numbers(column, mark, grouped=False)
        bare = numbers.values[(numbers.values > 0.0) & ~np.array(numbers.suffixes, bool)]
        middle, usual = (
            float(np.median(bare)) if len(bare) else 0.0,
            self.units.get("expected_loss") if kind == "probability" else None,
        )
        if not usual and middle > (1.0 if kind == "share" else LARGEST_DECIMAL):
            usual = "basis_points" if middle > _LARGEST_PERCENT and kind != "share" else "percent"
        if self._table.source.percent_formats and middle < LARGEST_DECIMAL and "%" in words(column.name) and not given:
            given = (
                "decimal" if kind != "probability" or middle < _LARGEST_USUAL_LOSS else None
            )  # 7.5% is stored as 0.075
        values, self.units[field] = read_decimals(
            column, mark, given, setting, usual or ("decimal" if kind == "share" else None)
        )
        if field == "expected_loss" and not given and self.units[field] == "decimal" and middle > _LARGEST_USUAL_LOSS:
            raise ambiguous(setting, f"Column {column.name!r} could be in percent. Set {setting} to percent or decimal")
        return values


def _with_centuries(column: Column) -> Column:
    """A bond's dates are of this century, and some of them still to come."""
    return replace(column, texts=[_SHORT_YEAR.sub(r"\g<1>20\2", text) for text in column.texts])


def _is_day(text: str, column: Column, order: DateOrder | None = None) -> bool:
    if re.fullmatch(r"\d{4}-\d\d-\d\d", text):
        with suppress(ValueError):
            return bool(date.fromisoformat(text))
        return False
    if date_parts(text) or BARE_NUMBER.fullmatch(text):
        alone = replace(column, texts=[text], codes=np.zeros(1, np.int64))
        for each in [order] if order else _ORDERS:
            with suppress(InvalidFieldError):
                return not read_dates(alone, each).no_day[0]
    return False


def _count(text: str) -> int | None:
    return int(float(text)) if re.fullmatch(r"\d{1,6}(\.0+)?", text) else _FREQUENCIES.get("".join(words(text)))


def _json(text: str) -> object:
    with suppress(ValueError, RecursionError):
        return found if isinstance(found := json.loads(text), dict | list) else None
    return None


_ORDERS: tuple[DateOrder, ...] = ("day_first", "month_first")
_TEXTUAL: dict[str, tuple[Callable[[str], object], str]] = {
    "text": (str, "text"),
    "choice": (lambda text: re.sub(r"[ -]+", "_", text.casefold()).replace("actual", "act"), "text"),
    "flag": (lambda text: FLAGS.get(text.casefold()), "yes or no"),
    "count": (_count, "a whole number"),
    "json": (_json, "JSON"),
}
