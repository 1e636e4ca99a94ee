"""A column of text, and the refusals that point into a file."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.errors import InvalidFieldError

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

_MISSING = frozenset(
    {
        *("", ".", "..", "...", "\N{HORIZONTAL ELLIPSIS}", ":", "?", "-", "--", "---", "\N{EN DASH}", "\N{EM DASH}"),
        *("na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nd", "n/d", "n.d.", "nc", "nan", "nat", "null", "(null)"),
        *("\\n", "none", "nil", "tbd", "tba", "tbc", "unknown", "missing", "pending", "no data", "not available"),
        *("not reported", "bank holiday", "holiday", "(blank)"),
    }
)


def unreadable(detail: str, field: str = "file") -> InvalidFieldError:
    return InvalidFieldError(field, detail, code="unreadable_file")


def ambiguous(setting: str, detail: str) -> InvalidFieldError:
    return InvalidFieldError(setting, detail, code="ambiguous_file")


def is_missing(text: str) -> bool:
    return text.casefold() in _MISSING


def listing(items: Sequence[object], most: int = 10) -> str:
    return ", ".join(map(str, items[:most])) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def numbered(texts: Iterable[str]) -> tuple[list[str], Integers]:
    """The different texts in order of appearance, and the place of each among them."""
    seen: dict[str, int] = {}
    places = np.fromiter((seen.setdefault(text, len(seen)) for text in texts), np.int64)
    return list(seen), places


@dataclass(frozen=True)
class Column:
    """Row i, on line `lines[i]`, holds `texts[codes[i]]`. So a text that recurs is parsed once."""

    name: str
    texts: list[str]
    codes: Integers
    lines: Integers
    separator: str | None  # None in a workbook
    captions: tuple[str, ...] = ()  # what stands in this column just above and below its name

    def spread(self, values: Sequence[object] | NDArray[Any], dtype: Any) -> NDArray[Any]:
        """From a value for each text to a value for each row."""
        return np.array(values, dtype=dtype)[self.codes]

    def where(self, test: Callable[[str], object]) -> Mask:
        return self.spread([bool(test(text)) for text in self.texts], bool)

    def cite(self, text: str) -> str:
        line = self.lines[np.argmax(self.codes == self.texts.index(text))]
        return f"Line {line}, column {self.name!r}: {text[:60]!r}"

    def refuse(self, text: str, problem: str) -> InvalidFieldError:
        return unreadable(f"{self.cite(text)} {problem}")

    def forbid(self, bad: Mask, problem: str) -> None:
        """Refuse the first row that is `bad`, if there is one."""
        if bad.any():
            row = np.argmax(bad)
            text = self.texts[self.codes[row]]
            raise unreadable(f"Line {self.lines[row]}, column {self.name!r}: {text[:60]!r} {problem}")
