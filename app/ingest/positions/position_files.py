"""Read positions from a spreadsheet, with a row for each bond. A bad row is named, and spoils no other."""

from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from app.errors import InvalidFieldError
from app.ingest import limits
from app.ingest.cells.column import listing
from app.ingest.cells.names import same_name, squeezed
from app.ingest.positions import assembly, columns, zones
from app.ingest.positions.cells import Cells
from app.ingest.positions.columns import FIELDS, OF_LAYERS
from app.ingest.tables.date_columns import date_key
from app.ingest.tables.files import read_table
from app.ingest.upload import Ledger, Upload
from app.schemas.common import Notice
from app.schemas.portfolios import MAX_POSITIONS, Position, Unpriced
from app.schemas.positions import PositionFileSettings

Row = dict[str, Any]  # the cells that are not empty, by field
_USUAL_MULTIPLES = (0.5, 200.0)  # of a spread over its expected loss
_DOUBTS = {
    "no_start_date": "have no start date, so each is taken as new on the valuation date, with no accrued interest",
    "no_price": "have no price, so they are marked at the book's calibration, by default the market model's",
    "equal_parts": "name zones with no parts, which were taken as equal. Write, say, US wind 80%; US quake 20%",
    "unusual_spread": "have a spread that is out of all proportion to their expected loss. Check the units of both",
}


def read(content: bytes, settings: PositionFileSettings) -> Upload:
    given = settings.columns or {}

    def names_maturity(name: str) -> bool:
        chosen = given.get("maturity_date")
        return same_name(name, chosen) if chosen else columns.field_of(name) == "maturity_date"

    key = date_key(None)._replace(what="the maturity date", setting="columns", names=names_maturity, unmistakable=None)
    table = read_table(content, settings, key)
    if len(table.lines) > MAX_POSITIONS:
        raise limits.too_large(
            f"A book has at most {MAX_POSITIONS:,} positions, and this has {len(table.lines):,} rows"
        )
    names = columns.choose(table, given)
    cells, positions, problems, doubts = Cells(table, names, settings), [], [], {code: list[int]() for code in _DOUBTS}
    for place, line in enumerate(table.lines.tolist()):
        row = {field: values[place] for field, values in cells.values.items() if values[place] is not None}
        try:
            if place in cells.problems:
                raise ValueError(cells.problems[place])
            positions.append(_position(row, line, names))
        except ValueError as error:
            problems.append(Unpriced(row=line, name=row.get("name", "")[:500] or None, detail=str(error)[:500]))
        else:
            for code in _doubts(row):
                doubts[code].append(line)
    if not positions:
        causes = " ".join(f"Line {each.row}: {each.detail}." for each in problems[:3])
        raise InvalidFieldError("file", f"No row can be read. {causes}", code="too_little_data")
    unread = [
        name
        for name in table.header
        if name and name not in names.values() and squeezed(name) not in ("currency", "ccy")
    ]
    notices = [*table.notices, *_notices(problems, doubts, unread)]
    used = {"columns": names, "units": cells.units, "currency": cells.currency, "date_order": cells.date_order}
    rest = {**table.settings(), **used, "name": settings.name, "problems": problems, "warnings": notices}
    return assembly.build(positions, Ledger("file", table.lines, table.skipped), rest)


def _position(row: Row, line: int, names: dict[str, str]) -> Position:
    """Raises ValueError, in the words of the file's own columns."""
    for field in ("face_value", "maturity_date", "spread"):
        if field not in row:
            raise ValueError(
                f"{names[field]} is empty" + (". Write 0 for a discount note" if field == "spread" else "")
            )
    if "clean_price" in row and "margin" in row:
        row = {field: value for field, value in row.items() if field != "margin"}  # it follows from the price
    position: dict[str, Any] = {"row": line, "term_sheet": {}}
    for field, value in row.items():
        if field not in ("perils", "terms") and (field not in OF_LAYERS or "threshold" in row):
            _put(position, FIELDS[field].path, value * row["face_value"] if field == "clean_price" else value)
    if "calibration" in position:
        position["calibration"]["type"] = "price" if "clean_price" in row else "margin" if "margin" in row else "market"
    sheet = position["term_sheet"]
    if "threshold" in row:
        sheet.pop("risk_profile", None)
        sheet |= {"perils": [name.strip() for name in row.get("perils", "").replace("+", ";").split(";")]}
        sheet.setdefault("recovery_fraction", 0.0)
        if "trigger" not in row:
            raise ValueError("A bond with a threshold needs a trigger: per_occurrence or annual_aggregate")
    elif "perils" in row:
        try:
            _put(position, "term_sheet.risk_profile.perils", zones.read_zones(row["perils"])[0])
        except ValueError as error:
            raise ValueError(f"{names['perils']}: {error}") from None
    if not isinstance(terms := row.get("terms", {}), dict):
        raise ValueError(f"{names['terms']}: give a JSON object, in braces")
    _merge(sheet, terms)
    profile = sheet.get("risk_profile", {})
    if "threshold" not in sheet and isinstance(profile, dict) and not profile.keys() & {"expected_loss", "exceedance"}:
        raise ValueError(f"{names.get('expected_loss', 'The expected loss')} is empty")
    try:
        return Position.model_validate(position)
    except ValidationError as error:
        found = error.errors()[0]
        path = ".".join(map(str, found["loc"]))
        column = next((names[field] for field in names if FIELDS[field].path == path), path.removeprefix("term_sheet."))
        raise ValueError(f"{column}: {found['msg'].removeprefix('Value error, ')}") from None


def _put(position: dict[str, Any], path: str, value: object) -> None:
    *parents, name = path.split(".")
    for parent in parents:
        position = position.setdefault(parent, {})
    position[name] = value


def _merge(target: dict[str, Any], more: dict[str, Any]) -> None:
    for name, value in more.items():
        if isinstance(value, dict) and isinstance(target.get(name), dict):
            _merge(target[name], value)
        elif value is not None:
            target[name] = value


def _doubts(row: Row) -> Iterator[str]:
    if not row.keys() & {"start_date", "issue_date"}:
        yield "no_start_date"
    if not row.keys() & {"clean_price", "margin"}:
        yield "no_price"
    if "perils" in row and "threshold" not in row and zones.read_zones(row["perils"])[1]:
        yield "equal_parts"
    loss, spread = row.get("expected_loss"), row["spread"]
    if loss and spread and not _USUAL_MULTIPLES[0] * loss <= spread <= _USUAL_MULTIPLES[1] * loss + 0.05:
        yield "unusual_spread"


def _notices(problems: list[Unpriced], doubts: dict[str, list[int]], unread: list[str]) -> Iterator[Notice]:
    if problems:
        detail = f"These lines could not be read, and are left out: {listing([each.row for each in problems])}."
        yield Notice(code="bad_rows", detail=detail)
    for code, lines in doubts.items():
        if lines:
            yield Notice(code=code, detail=f"The positions on these lines {_DOUBTS[code]}: {listing(lines)}.")
    if unread:
        yield Notice(code="unread_columns", detail=f"These columns were not read: {listing([*map(repr, unread)], 30)}.")
