"""What period and event tables share: rows with a loss, and the choice of a sample and a summary among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import BaseModel

from app.engine.arrays import Floats
from app.errors import InvalidFieldError
from app.ingest.cells.column import Integers, ambiguous, listing, numbered
from app.ingest.perils import ONLY_PERIL, Perils, similar_perils
from app.ingest.tables.unused_columns import UnusedColumns
from app.ingest.upload import Ledger
from app.schemas.common import MAX_REGIONS, Notice
from app.schemas.loss_tables import LossTableSettings

MEAN_LOSSES = Notice(
    code="mean_losses",
    detail="The loss table holds each event's mean loss. Without the spread around it, remote layers look too safe.",
)
_MEAN_SAMPLE = -1


@dataclass(frozen=True)
class Rows:
    """An entry for each row of the upload. A column that it lacks is None."""

    losses: Floats
    events: Integers | None = None
    perils: Perils | None = None
    regions: Perils | None = None  # they are named and matched as perils are
    samples: Integers | None = None
    summaries: Integers | None = None
    unused: UnusedColumns | None = None

    @classmethod
    def of_list(cls, items: Sequence[BaseModel], field: str) -> "Rows":
        events, perils, regions = (listed(items, name, field) for name in ("event", "peril", "region"))
        samples = listed(items, "sample_id", field) if "sample_id" in type(items[0]).model_fields else []
        return cls(
            np.array(listed(items, "loss", field), float),
            numbered([str(event) for event in events])[1] if events else None,
            Perils.of(perils) if perils else None,
            Perils.of(regions) if regions else None,
            np.array(samples) if samples else None,
        )


def listed(items: Sequence[BaseModel], name: str, field: str) -> list[Any]:
    """A field of every item, or nothing if none has it."""
    values = [getattr(item, name) for item in items]
    if None in values and any(value is not None for value in values):
        raise InvalidFieldError(f"{field}.{values.index(None)}.{name}", "Give it for every row, or for none")
    return [] if None in values else values


class Selection:
    """The rows that are kept: those with a loss, of the chosen samples, summaries and perils."""

    def __init__(self, rows: Rows, ledger: Ledger, settings: LossTableSettings) -> None:
        self._rows, self._ledger, self._settings = rows, ledger, settings
        self._sample, self.samples, draws = _samples(rows.samples, settings.sample_id, ledger)
        self._summary = getattr(settings, "summary_id", None)
        if self._summary != "all" or rows.summaries is None:
            self._summary = _select(rows.summaries, self._summary, "summary_id", ledger)
        self.warnings = [MEAN_LOSSES] if self._sample == _MEAN_SAMPLE else []
        self._perils = (rows.perils or Perils([ONLY_PERIL], np.zeros(len(rows.losses), int))).mapped(settings.peril_map)
        ledger.drop("dropped_peril", self._perils.dropped)
        for row in np.flatnonzero(ledger.kept & np.isnan(rows.losses))[:1]:
            raise InvalidFieldError(ledger.field, f"Row {ledger.rows[row]} has no loss. Write 0 if there was none")
        ledger.drop("no_loss", rows.losses == 0.0)
        ledger.require(1)
        self.kept = np.flatnonzero(ledger.kept)
        self.draws = np.zeros_like(self.kept) if draws is None else draws[self.kept]  # each one's sample, from 0

    def parts(self, events: Integers) -> Integers:
        """For each kept row, the first that has its event, peril, region and summary."""
        keys = [names.codes for names in (self._rows.perils, self._rows.regions) if names]
        if self._summary == "all" and self._rows.summaries is not None:
            keys.append(self._rows.summaries)
        return first_alike(events, *(key[self.kept] for key in keys))

    def check_repeats(self, alike: Integers) -> None:
        """`alike` has, for each kept row, the first that nothing which was read tells apart from it."""
        if self._rows.unused:
            self._rows.unused.refuse_differences(alike, self.kept)
        if repeats := int((alike != np.arange(len(alike))).sum()):
            detail = (
                f"{repeats:,} rows of the loss table repeat the event and peril of another, and were added to it as "
                "one occurrence. That is right for regions or lines of business, but not for samples or perspectives."
            )
            self.warnings.append(Notice(code="repeated_events", detail=detail))

    def described(self, order: Integers) -> tuple[dict[str, Any], dict[str, Any]]:
        """The reading's fields, and the columns `peril`, `loss` and any `region` of the rows in this order."""
        rows, field = self._rows, self._ledger.field
        perils, numbers = self._perils.numbered(order, field)
        self.warnings += similar_perils(list(perils))
        reading = {
            **self._settings.model_dump(include={"name", "currency", "peril_map", "whole_distribution"}),
            **{"sample_id": self._sample, "samples": self.samples, "summary_id": self._summary, "perils": perils},
            **self._ledger.report(),
        }
        columns: dict[str, Any] = {"peril": numbers, "loss": rows.losses[order]}
        if rows.regions:
            reading["regions"], numbers = rows.regions.numbered(order, field, "regions", MAX_REGIONS)
            columns["region"] = numbers.astype(np.int16)
        return reading, columns


def first_alike(*keys: Integers) -> Integers:
    """For each row, the first row that has all the same keys."""
    order = np.lexsort(keys)
    starts = np.append(True, np.logical_or.reduce([key[order][1:] != key[order][:-1] for key in keys]))
    firsts = np.empty_like(order)
    firsts[order] = order[starts][np.cumsum(starts) - 1]
    return firsts


def _samples(ids: Integers | None, chosen: object, ledger: Ledger) -> tuple[int | None, int, Integers | None]:
    """The one that is kept; or with `all`, how many there are and the place of each row's."""
    if chosen != "all" or ids is None:
        sample = _select(ids, chosen, "sample_id", ledger)
        if sample is not None and sample < _MEAN_SAMPLE:
            raise InvalidFieldError("sample_id", f"Sample {sample} is a statistic, such as a deviation, and not a loss")
        return sample, 1, None
    if not len(present := np.unique(ids[ids >= 0])):
        raise InvalidFieldError("sample_id", "The table has only statistics, such as the mean, and no samples")
    ledger.drop("other_sample", ids < 0)
    if present[0] == 1:  # then one that is missing had no loss at all
        return None, int(present[-1]), ids - 1
    return None, len(present), np.searchsorted(present, ids)


def _select(ids: Integers | None, chosen: object, setting: str, ledger: Ledger) -> int | None:
    """Keep the rows of one sample or summary. It never picks between two."""
    what = setting.removesuffix("_id")
    if ids is None:
        if chosen is not None:
            raise InvalidFieldError(setting, f"The table has no column of {what} ids")
        return None
    present: list[int] = np.unique(ids).tolist()
    if chosen is None and len(present) > 1:
        more = "to add them up" if what == "summary" else "to use every sample. In Oasis's SampleId, -1 is the mean"
        detail = f"The table has more than one {what}. Set {setting} to one of {listing(present)}, or to all {more}"
        raise ambiguous(setting, detail)
    if chosen is not None and chosen not in present:
        raise InvalidFieldError(setting, f"The table has no {what} {chosen}, only {listing(present)}")
    found = present[present.index(chosen)] if isinstance(chosen, int) else present[0]
    ledger.drop("other_summary" if what == "summary" else "other_sample", ids != found)
    return found
