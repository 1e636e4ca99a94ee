"""Find the table in a delimited text file: its encoding, separator, title rows and header."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from app.errors import InvalidFieldError
from app.ingest.cells import Column, looks_like_date, looks_like_number, unreadable

_SEPARATORS = ",\t;|"
_HEADER_SEARCH_ROWS = 200
_Row = tuple[int, list[str]]


class _Header(NamedTuple):
    separator: str
    line: int
    cells: list[str]
    above_a_date: bool = False


def words(name: str) -> list[str]:
    """A name's words in lower case, however they were joined."""
    return re.findall(r"[^\W_]+|%", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def same_name(first: str, second: str) -> bool:
    return "".join(words(first)) == "".join(words(second))


def names_a_date(name: str) -> bool:
    return "date" in words(name) or words(name) in (["day"], ["time"])


@dataclass(frozen=True)
class Table:
    """`rows` pairs each record's line number with its cells. Blank lines are gone."""

    separator: str
    titles: list[list[str]]
    header: list[str]
    rows: list[_Row]

    @property
    def title_text(self) -> str:
        return " ".join(cell for row in self.titles for cell in row)

    def column(self, setting: str, chosen: str | None, suits: Callable[[str], bool]) -> Column:
        """The column that was `chosen`, or else the only one that suits. It never picks between two."""
        if chosen is None:
            matches = [name for name in self.header if name and suits(name)]
        else:
            matches = [name for name in self.header if name == chosen]
            matches = matches or [name for name in self.header if same_name(name, chosen)]
        if len(matches) == 1:
            index = self.header.index(matches[0])
            return Column(matches[0], [(line, cells[index]) for line, cells in self.rows], self.separator)
        if matches:
            detail = f"Several columns could be meant. Set {setting} to one of: {self._describe(matches)}"
            raise InvalidFieldError(setting, detail, code="ambiguous_file")
        problem = f"No column is named {chosen!r}" if chosen else "No column fits"
        detail = f"{problem}. Set {setting} to one of: {self._describe(self.header)}"
        raise InvalidFieldError(setting, detail, code="unreadable_file")

    def holds_numbers(self, name: str) -> bool:
        index = self.header.index(name)
        return any(looks_like_number(cells[index]) for _, cells in self.rows)

    def _describe(self, names: list[str]) -> str:
        """Names, each with what a legend above the table says of it."""
        legend = {row[0]: f" ({', '.join(filter(None, row[1:]))})" for row in self.titles if any(row[1:])}
        return "; ".join(f"{name!r}{legend.get(name, '')}" for name in names if name)


def read_table(content: bytes, date_column: str | None) -> Table:
    text = _decode(content)
    found = [_find_header(text, separator, date_column) for separator in _SEPARATORS]
    separator, header_line, header, _ = max(found, key=lambda option: (option.above_a_date, len(option.cells)))
    if not header:
        wanted = repr(date_column) if date_column else "for the date (name it with date_column)"
        raise unreadable(f"Found no header row with a column {wanted}")
    while not header[-1]:
        header.pop()
    titles, rows = [], []
    for line, cells in _records(text, separator, strict=True):
        if line < header_line:
            titles.append(cells)
        elif line > header_line:
            if len(cells) < len(header) or any(cells[len(header) :]):
                raise unreadable(f"Line {line} has {len(cells)} cells, but the header has {len(header)}")
            rows.append((line, cells))
    if not rows:
        raise unreadable("There are no rows below the header")
    return Table(separator, titles, header, rows)


def _decode(content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InvalidFieldError("file", "Workbooks are not supported yet. Save as CSV", code="unsupported_option")
    marked = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if marked else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise unreadable(f"Line {line} is not UTF-8 text. Save the file as CSV in UTF-8") from None
    if "\x00" in text:
        raise unreadable("This is not UTF-8 text: it holds NUL bytes. Save the file as CSV in UTF-8")
    if not text.strip():
        raise unreadable("The file is empty")
    return text


def _records(text: str, separator: str, strict: bool) -> Iterator[_Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for record in reader:
            cells = [" ".join(cell.split()) for cell in record]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise unreadable(f"The record on line {line} is not valid CSV; check its quotes ({error})") from None


def _find_header(text: str, separator: str, date_column: str | None) -> _Header:
    """The last row that names a date column before the first row that has a date under it."""
    header = _Header(separator, 0, [])
    places: list[int] = []
    for line, cells in itertools.islice(_records(text, separator, strict=False), _HEADER_SEARCH_ROWS):
        if any(place < len(cells) and looks_like_date(cells[place]) for place in places):
            return header._replace(above_a_date=True)
        named = [
            i for i, cell in enumerate(cells) if names_a_date(cell) or (date_column and same_name(cell, date_column))
        ]
        if named and sum(map(bool, cells)) > 1 and not any(map(looks_like_date, cells)):
            header, places = _Header(separator, line, cells), named
    return header
