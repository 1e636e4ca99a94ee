"""CSV and xlsx downloads that are safe to open in a spreadsheet."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from fastapi import Response


class CsvResponse(Response):
    media_type = "text/csv"


class XlsxResponse(Response):
    media_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


CSV_ROUTE: dict[str, Any] = {
    "response_class": CsvResponse,
    "responses": {200: {"description": "CSV in UTF-8.", "content": {"text/csv": {"schema": {"type": "string"}}}}},
}
XLSX_ROUTE: dict[str, Any] = {
    "response_class": XlsxResponse,
    "responses": {
        200: {
            "description": "An Excel workbook.",
            "content": {  # generators of clients know only the second
                kind: {"schema": {"type": "string", "format": "binary"}}
                for kind in (XlsxResponse.media_type, "application/octet-stream")
            },
        }
    },
}
_NARROWEST, _WIDEST = 12, 45  # columns, in letters
_FORMULA_SIGNS = "=+-@"
# A spreadsheet that is set to another separator starts a new cell at any of these, quoted or not.
_CELL_START = re.compile(r"(?<=[,;|\t\r\n])")


def csv_response(filename: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Response:
    """Numbers keep every digit, None and NaN are empty, and text that could start a formula gets an apostrophe."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    content = text.getvalue()
    encoding = "utf-8" if content.isascii() else "utf-8-sig"  # without the mark, Excel garbles accents
    return CsvResponse(content.encode(encoding, "replace"), headers=_attachment(filename))


def xlsx_response(filename: str, sheets: Mapping[str, Sequence[Sequence[object]]]) -> Response:
    """The first row of each sheet is its header. Text is stored as text, and never as a formula, a link or a number."""
    import xlsxwriter  # only here, so that no other request or command waits for it

    content = io.BytesIO()
    options = {"in_memory": True, "default_date_format": "yyyy-mm-dd", "nan_inf_to_errors": True}
    with xlsxwriter.Workbook(content, options) as workbook:
        bold = workbook.add_format({"bold": True, "text_wrap": True, "valign": "top"})
        for title, rows in sheets.items():
            sheet = workbook.add_worksheet(title)
            sheet.freeze_panes(1, 1)
            for column, values in enumerate(zip(*rows, strict=True)):
                longest = max((len(value) for value in values[1:] if isinstance(value, str)), default=0)
                sheet.set_column(column, column, min(max(_NARROWEST, longest), _WIDEST) + 2)
                for row, value in enumerate(values):
                    write = sheet.write_string if isinstance(value, str) else sheet.write
                    write(row, column, value, None if row else bold)
    return XlsxResponse(content.getvalue(), headers=_attachment(filename))


def _attachment(filename: str) -> dict[str, str]:
    name = re.sub(r"[^A-Za-z0-9._-]", "_", filename)
    return {"Content-Disposition": f'attachment; filename="{name}"', "X-Content-Type-Options": "nosniff"}


def _cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float | Real):
        return "" if math.isnan(value) else str(value)
    return "".join(f"'{part}" if _starts_a_formula(part) else part for part in _CELL_START.split(str(value)))


def _starts_a_formula(text: str) -> bool:
    for letter in unicodedata.normalize("NFKC", text):
        if letter != '"' and unicodedata.category(letter)[0] not in "CZ":  # these are passed over
            return letter in _FORMULA_SIGNS
    return False
