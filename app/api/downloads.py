"""CSV downloads that are safe to open in a spreadsheet."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from fastapi import Response


class CsvResponse(Response):
    media_type = "text/csv"


CSV_ROUTE: dict[str, Any] = {
    "response_class": CsvResponse,
    "responses": {200: {"description": "CSV in UTF-8.", "content": {"text/csv": {"schema": {"type": "string"}}}}},
}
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
    name = re.sub(r"[^A-Za-z0-9._-]", "_", filename)
    headers = {"Content-Disposition": f'attachment; filename="{name}"', "X-Content-Type-Options": "nosniff"}
    return CsvResponse(content.encode(encoding, "replace"), headers=headers)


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
