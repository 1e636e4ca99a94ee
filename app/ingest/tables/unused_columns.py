"""Refuse a file whose meaning turns on a column that is not read."""

from collections.abc import Collection

import numpy as np

from app.ingest.cells.column import Integers, Mask, ambiguous, unreadable
from app.ingest.cells.names import words
from app.ingest.cells.numbers import looks_like_number
from app.ingest.tables.table import Table

_WEIGHTS = {"rate", "rates", "frequency", "freq", "lambda", "weight", "weights", "weighting", "probability", "prob"}
_OF_WHAT = {"event", "annual", "occurrence", "occ", "year", "yearly", "period", "scenario", "per", "of", "mean"}
_STATISTICS = {"quantile", "percentile"}


class UnusedColumns:
    def __init__(self, table: Table, used: Collection[object], ignored: str | None) -> None:
        """`ignored` is the setting `ignore_columns`."""
        asked = [ignored] if ignored in table.header else [name.strip() for name in (ignored or "").split(",")]
        self._table, self.ignored = table, [table.choose("ignore_columns", name) for name in asked if name]
        self.names = [name for name in table.header if name and name not in used and name not in self.ignored]

    def refuse_weights(self) -> None:
        """Rows that each have a rate or a quantile are not occurrences, and must not be counted as such."""
        for name in (*self.names, *self.ignored):
            if _STATISTICS & {*words(name)} and len(self._table.column(name).texts) > 1:
                raise unreadable(
                    f"Rows differ in column {name!r}. Quantiles are not occurrences, so they cannot be added"
                )
        for name in self.names:
            is_weight = _WEIGHTS & {*words(name)} and {*words(name)} <= _WEIGHTS | _OF_WHAT
            if is_weight and self._table.holds(name, looks_like_number) and self._table.column(name).texts != ["1"]:
                detail = (
                    f"Column {name!r} gives each row a rate or a weight, but every row would count as one occurrence."
                )
                raise ambiguous(
                    "ignore_columns",
                    f"{detail} For an event loss table, set rate_column. Or set ignore_columns to {name}",
                )

    def refuse_differences(self, firsts: Integers, kept: Mask | Integers) -> None:
        """`firsts` has, for each of the kept rows, the first of them that is the same event."""
        if (firsts == np.arange(len(firsts))).all():
            return
        ignored = [self._table.column(name).codes[kept] for name in self.ignored]
        _, leaders, groups = np.unique(
            np.column_stack([firsts, *ignored]), axis=0, return_index=True, return_inverse=True
        )
        codes = {name: self._table.column(name).codes[kept] for name in self.names}
        if differing := [name for name, own in codes.items() if (own != own[leaders[groups]]).any()]:
            detail = (
                f"Some rows repeat an event and differ in {', '.join(map(repr, differing))}, which is not read. "
                "If they are versions of one loss, keep only one. If they are parts of it, as regions are, "
                f"set region_column, or ignore_columns to {','.join([*self.ignored, *differing])}"
            )
            raise ambiguous("ignore_columns", detail)
