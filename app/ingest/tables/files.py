"""Find the table in a file: its format, its separator or sheet, its header and its rows."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Protocol

import numpy as np

from app.errors import InvalidFieldError
from app.ingest import limits
from app.ingest.cells.column import ambiguous, unreadable
from app.ingest.cells.names import same_name, tidy, words
from app.ingest.cells.numbers import looks_like_number
from app.ingest.formats import archives, delimited, encodings, parquet, workbook
from app.ingest.tables.body import Body, is_remark
from app.ingest.tables.header import SEARCH_ROWS, Header, Key, Record, filled_width, find_header
from app.ingest.tables.table import JOINT, Source, Table
from app.schemas.common import Notice

_BLOCK_CELLS = 20_000
_ABOUT_THE_DATA = {"info", "information", "notes", "readme", "metadata", "about", "legend", "glossary"}


class Format(Protocol):
    """The settings that say where in a file its table is."""

    @property
    def sheet(self) -> str | None: ...

    @property
    def encoding(self) -> str | None: ...


class NoHeaderError(InvalidFieldError):
    """No row names the key's column."""


def read_table(content: bytes, settings: Format, key: Key) -> Table:
    content = archives.unpacked(content)
    if parquet.is_parquet(content):
        if settings.sheet or settings.encoding:
            raise InvalidFieldError("sheet" if settings.sheet else "encoding", "The file is Parquet, which has none")
        if (header := _header(parquet.records(content), key)) is None:
            raise _no_header(key)
        return _assemble(parquet.records(content), header, Source(), [])
    if workbook.is_workbook(content):
        if settings.encoding:
            raise InvalidFieldError("encoding", "The file is a workbook, which has no encoding to set")
        return _from_workbook(content, settings.sheet, key)
    if settings.sheet:
        raise InvalidFieldError("sheet", "The file is text, which has no sheets")
    return _from_text(content, settings.encoding, key)


def _from_text(content: bytes, encoding: str | None, key: Key) -> Table:
    notices = list[Notice]()
    text, encoding = encodings.decode(content, encoding, notices)
    options = [
        (header, separator, quoted)
        for quoted in (True, False)
        for separator in delimited.SEPARATORS
        if quoted or separator == "\t"  # programs that write tabs often leave quotes as they are
        if (header := _header(delimited.records(text, separator, quoted=quoted, strict=False), key))
    ]
    if not options:
        raise _no_header(key)
    header, separator, quoted = max(options, key=lambda option: option[0].rank)
    try:
        records = delimited.records(text, separator, quoted=quoted)
        return _assemble(records, header, Source(separator, encoding), notices)
    except delimited.QuotingError as error:
        if separator != "\t" or not quoted:
            raise error.refusal from None
    return _assemble(delimited.records(text, separator, quoted=False), header, Source(separator, encoding), notices)


def _from_workbook(content: bytes, chosen: str | None, key: Key) -> Table:
    sheets = workbook.read_sheets(content)
    if chosen is None:
        wanted = [sheet for sheet in sheets if sheet.visible]
    else:
        wanted = [sheet for sheet in sheets if sheet.name == chosen]
        wanted = wanted or [sheet for sheet in sheets if same_name(sheet.name, chosen)]
        if not wanted:
            raise unreadable(f"No sheet is named {chosen!r}. Set sheet to one of: {_names(sheets)}", "sheet")
    found = [(sheet, header) for sheet in wanted if (header := _header(sheet.records(), key))]
    found = [(sheet, header) for sheet, header in found if header.rank[1]] or found[:1]
    found = [each for each in found if not _ABOUT_THE_DATA & {*words(each[0].name)}] or found
    if not found:
        raise _no_header(key, f" in the sheets {_names(wanted)}")
    if len(found) > 1:
        raise ambiguous("sheet", f"Several sheets hold a table. Set sheet to one of: {_names([s for s, _ in found])}")
    sheet, header = found[0]
    notices = []
    if others := [other for other in wanted if other is not sheet and any(other.records())]:
        detail = f"The sheet {sheet.name!r} was read. Units or notes on {_names(others)} were not."
        notices.append(Notice(code="other_sheets", detail=detail))
    records = ((line, cells + [""] * (header.width - len(cells))) for line, cells in sheet.records())
    return _assemble(records, header, Source(sheet=sheet.name, percent_formats=sheet.percent_formats), notices)


def _names(sheets: list[workbook.Sheet]) -> str:
    return "; ".join(repr(sheet.name) for sheet in sheets)


def _header(records: Iterator[Record], key: Key) -> Header | None:
    """Where the very first row is data, the columns are numbered, on a line 0."""
    first = list(islice(records, SEARCH_ROWS))
    header, cells = find_header(first, key), [tidy(cell) for cell in first[0][1]] if first else []
    if header is None and key.unmistakable and any(map(key.unmistakable, cells)) and any(map(looks_like_number, cells)):
        return find_header([(0, [f"column {n + 1}" for n in range(filled_width(cells))]), *first], key)
    return header


def _no_header(key: Key, where: str = "") -> NoHeaderError:
    wanted = repr(key.chosen) if key.chosen else f"for {key.what} (name it with {key.setting})"
    return NoHeaderError(
        "file",
        f"Found no header row with a column {wanted}{where}. A table needs a row of names, and in a text file "
        "commas, semicolons, tabs or bars between its cells",
        code="unreadable_file",
    )


def _assemble(records: Iterator[Record], header: Header, source: Source, notices: list[Notice]) -> Table:
    first = list(islice(records, SEARCH_ROWS))
    titles = [(line, [tidy(cell) for cell in cells]) for line, cells in first if line < header.line]
    for line, cells in titles:
        is_label = is_remark(cells[0]) and sum(map(bool, cells)) == 2 if cells else False  # such as a count of records
        if (
            header.is_data(cells)
            and sum(map(bool, cells)) > 1
            and any(map(looks_like_number, cells[1:]))
            and not is_label
        ):
            raise unreadable(f"Line {line} looks like data, but the header is on line {header.line}. Send one table")
    below = [record for record in first if record[0] > header.line]
    body = Body(chain(below, records), header, source.separator, below)
    rows, width = iter(body), header.width
    blocks: list[list[str]] = [[] for _ in range(width)]
    lines: list[int] = []
    while batch := list(islice(rows, _BLOCK_CELLS // width)):
        lines += [line for line, _ in batch]
        if len(lines) > limits.MAX_ROWS or len(lines) * width > limits.MAX_CELLS:
            raise limits.too_large(f"The table has over {limits.MAX_ROWS:,} rows or {limits.MAX_CELLS:,} cells")
        for block, column in zip(blocks, zip(*(cells for _, cells in batch), strict=True), strict=True):
            block.append(JOINT.join(column))
    if not lines:
        raise unreadable(f"There are no rows of data below the header on line {header.line}")
    if header.line == 0:
        notices.append(
            Notice(code="no_header", detail="The file has no header, so its columns are named 'column 1' and so on.")
        )
    names, remarks = header.cells[:width], titles + body.notes
    return Table(source, header.line, names, blocks, np.array(lines), remarks, body.skipped, notices + body.notices)
