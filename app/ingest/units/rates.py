"""Read a column of spreads or probabilities as decimals."""

import numpy as np

from app.engine.arrays import Floats
from app.ingest.cells.column import Column, ambiguous
from app.ingest.cells.names import squeezed, words
from app.ingest.cells.numbers import read_numbers
from app.schemas.datasets import DecimalMark, RateUnit

_SCALES: dict[RateUnit, float] = {"decimal": 1.0, "percent": 100.0, "basis_points": 10_000.0}
_MARKS: dict[str, RateUnit] = {
    "%": "percent",
    "pct": "percent",
    "percent": "percent",
    "bp": "basis_points",
    "bps": "basis_points",
}
LARGEST_DECIMAL = 0.75


def read_decimals(
    column: Column, mark: DecimalMark | None, given: RateUnit | None, setting: str, usual: RateUnit | None = None
) -> tuple[Floats, RateUnit]:
    """With the unit of its bare numbers. A cell's own sign comes first, then the setting, the column's name, and the
    `usual` unit."""
    numbers = read_numbers(column, mark, grouped="bp" in squeezed(column.name) or given == "basis_points")
    values, bare = column.spread(numbers.values, float), column.spread([not sign for sign in numbers.suffixes], bool)
    column.forbid(column.spread([sign not in ("", *_MARKS) for sign in numbers.suffixes], bool), "is not a rate")
    named = next((_MARKS[word] for word in words(column.name) if word in _MARKS), None)
    signed = next((_MARKS[sign] for sign in numbers.suffixes if sign), None)
    unit, plain = given or named or signed or usual, values[bare & ~np.isnan(values)]
    if unit is None and (plain > LARGEST_DECIMAL).any():
        mixed = " Some are so small that the unit may change part-way." if plain.max() > 5000 * plain.min() > 0 else ""
        detail = f"Column {column.name!r} goes up to {plain.max():g}, so it is not all decimals.{mixed}"
        raise ambiguous(setting, f"{detail} Set {setting} to percent or basis_points")
    scales = [_SCALES[_MARKS[sign] if sign else unit or "decimal"] for sign in numbers.suffixes]
    return np.round(values / column.spread(scales, float), 12), unit or "decimal"
