"""The table that a file holds, and the choice of its columns."""

import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from app.ingest.cells.column import Column, Integers, ambiguous, is_missing, numbered, unreadable
from app.ingest.cells.names import same_name, squeezed, tidy
from app.ingest.tables.header import Record, Test
from app.schemas.common import Notice
from app.schemas.datasets import SkipReason

JOINT = "\x00"  # no cell holds one
_SPACE = re.compile(r"\s")
_LOOKED_AT = 50
_MOST_NAMED = 60


@dataclass(frozen=True)
class Source:
    """`separator` and `encoding` are those of a text file, and the rest those of a workbook."""

    separator: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    percent_formats: bool = False


@dataclass(frozen=True)
class Table:
    """Each column is kept as a few long strings of joined cells, which take a tenth of the memory of the cells."""

    source: Source
    header_line: int
    header: list[str]
    blocks: list[list[str]]
    lines: Integers
    remarks: list[Record]  # the titles above the table, and the notes in and below it
    skipped: list[tuple[int, SkipReason]]
    notices: list[Notice] = field(default_factory=list)

    @property
    def remark_text(self) -> str:
        return "\n".join(" ".join(filter(None, cells)) for _, cells in self.remarks)

    def settings(self) -> dict[str, object]:
        return {"header_row": self.header_line, "sheet": self.source.sheet, "encoding": self.source.encoding}

    def choose(self, setting: str, chosen: str | None, suits: Callable[[str], object] = bool) -> str:
        """The column that was `chosen`, or else the only one that suits. It never picks between two."""
        if chosen is None:
            matches = [name for name in self.header if name and suits(name)]
        else:
            matches = [name for name in self.header if name == chosen]
            matches = matches or [name for name in self.header if name and same_name(name, chosen)]
        if len(matches) == 1:
            return matches[0]
        if len(set(matches)) == 1:
            raise ambiguous(setting, f"{len(matches)} columns are named {matches[0]!r}. Rename all but one")
        if matches:
            raise ambiguous(setting, f"Several columns could be meant. Set {setting} to one of: {self._list(matches)}")
        problem = f"No column is named {chosen!r}" if chosen else "No column fits"
        raise unreadable(f"{problem}. Set {setting} to one of: {self._list(self.header)}", setting)

    def optional(
        self, setting: str, chosen: str | None, usual: Collection[str], *, amounts: bool = False
    ) -> Column | None:
        """The column that was `chosen`, or else any with one of the `usual` names, in lower case and unspaced."""
        if chosen is None and not any(squeezed(name) in usual for name in self.header):
            return None
        return self.column(self.choose(setting, chosen, lambda name: squeezed(name) in usual), amounts=amounts)

    def column(self, name: str, *, amounts: bool = False) -> Column:
        """`amounts` seldom recur, so no memory is spent on finding those that do."""
        place = self.header.index(name)
        seen, codes = ([*self._cells(place)], np.arange(len(self.lines))) if amounts else numbered(self._cells(place))
        near = [cells for line, cells in self.remarks if self.header_line - 6 <= line < self.lines[0]]
        captions = tuple(cells[place] for cells in near if 0 < place < len(cells) and cells[place])
        is_tidy = all(block.isascii() and not _SPACE.search(block) for block in self.blocks[place])
        return Column(
            name, seen if is_tidy else [tidy(cell) for cell in seen], codes, self.lines, self.source.separator, captions
        )

    def holds(self, name: str, test: Test) -> bool:
        """Whether most of the first values in a column pass the test."""
        cells = (tidy(cell) for cell in self._cells(self.header.index(name)) if cell)
        values = list(islice((cell for cell in cells if not is_missing(cell)), _LOOKED_AT))
        return 2 * sum(bool(test(cell)) for cell in values) >= max(len(values), 1)

    def _cells(self, place: int) -> Iterator[str]:
        for block in self.blocks[place]:
            yield from block.split(JOINT)

    def _list(self, names: list[str]) -> str:
        """Names, each with what a legend above the table says of it."""
        legend = {row[0]: f" ({', '.join(filter(None, row[1:]))[:200]})" for _, row in self.remarks if any(row[1:])}
        return "; ".join(f"{name[:200]!r}{legend.get(name, '')}" for name in names[:_MOST_NAMED] if name)
