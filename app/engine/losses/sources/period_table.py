"""A vendor's period loss table as the source of events. Each year of a scenario is one of its periods."""

import math
from dataclasses import dataclass, field

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.losses.calendar import MONTH_LENGTHS, MONTH_STARTS
from app.engine.losses.events import INSTANT, NO_REGIONS, Events, Regions, Span, Streams, gather, starts_of
from app.engine.losses.sources.interface import SamplingPlan, Stratification, equal_weights
from app.engine.noise import Sample

_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0


@dataclass(frozen=True)
class PeriodTable:
    """A row for each event and peril, by ascending period. Rows of a period with one `event` are one occurrence."""

    period: Integers
    event: Integers
    peril: Integers
    loss: Floats
    day: Floats  # the share of the year that has passed; NaN throughout if the table has no dates
    weight: Floats  # (periods,), summing to 1
    whole_distribution: bool = False  # the periods are every outcome that there is, and not a sample
    region: Regions = field(default_factory=lambda: NO_REGIONS)
    samples: int = 1  # so many periods in a row are one simulated year, with its losses drawn afresh


class TableLosses:
    """A `LossSource` whose years begin at `origin`, which is in years from the valuation date.

    A year that begins in mid-calendar wraps its period round, so every event keeps its season.
    """

    divisible, posterior = True, None

    def __init__(self, table: PeriodTable, span: Span, origin: float) -> None:
        self._origin, self.years = origin, max(1, math.ceil(span.years - origin - 1e-9))
        times = _times(table, (span.phase + origin) % 1.0)
        order = np.lexsort((times, table.period))
        starts = starts_of(np.bincount(table.period, minlength=len(table.weight)))
        self._periods = Events(starts, times, table.loss, table.peril.astype(np.int8), table.region).rows(starts, order)
        self.possible = np.flatnonzero(table.weight > 0.0)
        self.weights, self.whole_distribution = table.weight[self.possible], table.whole_distribution
        self.samples, self._cumulative = table.samples, np.cumsum(self.weights)[:-1]
        self.seasons = _seasons(table)
        self.rows = self.years * float((np.diff(starts) * table.weight).sum())

    def plan(self, scenarios: int, stratification: Stratification | None, may_exhaust: bool) -> SamplingPlan:
        exhaustive = may_exhaust and self.years == 1
        return _PeriodSampling(self, self.weights if exhaustive else equal_weights(scenarios), exhaustive)

    def simulate(self, streams: Streams, picks: Integers) -> Events:
        events = self._gather(picks)
        return _select(events, events.times >= 0.0)

    def supplement(self, streams: Streams, picks: Integers, share: float) -> Events:
        """Each occurrence of other periods, with probability `share`."""
        rng = streams(0)
        events = self._gather(self.draw(rng, len(picks)))
        opens = np.diff(events.times, prepend=math.nan) != 0.0
        kept = (rng.random(opens.sum()) < share)[np.cumsum(opens) - 1] & (events.times >= 0.0)
        return _select(events._replace(times=events.times + 0.5 * INSTANT), kept)

    def draw(self, rng: np.random.Generator, scenarios: int) -> Integers:
        """A period for each year (scenarios, years)."""
        return self.possible[np.searchsorted(self._cumulative, rng.random((scenarios, self.years)))]

    def _gather(self, picks: Integers) -> Events:
        starts, rows = gather(self._periods, picks.ravel())
        events = self._periods.rows(starts[:: self.years].copy(), rows)
        years = np.repeat(np.tile(self._origin + np.arange(self.years), len(picks)), np.diff(starts))
        return events._replace(times=years + events.times)


@dataclass(frozen=True)
class _PeriodSampling:
    table: TableLosses
    weights: Floats
    exhaustive: bool
    stratified = False

    def pick(self, rng: np.random.Generator, span: slice) -> Integers:
        return self.table.possible[span, None] if self.exhaustive else self.table.draw(rng, span.stop - span.start)

    def simulate(self, streams: Streams, picks: Integers, span: slice) -> Events:
        return self.table.simulate(streams, picks)

    def sample(self, picks: Integers) -> Sample:
        table, whole = self.table, self.table.whole_distribution
        share = 0.0 if whole else table.years * table.samples * float((table.weights**2).sum())
        years = picks[:, 0] // table.samples if self.exhaustive and table.samples > 1 else None
        return Sample(self.weights, years, self.exhaustive, share, exact=whole and self.exhaustive)


def _seasons(table: PeriodTable) -> dict[int, Floats]:
    """By the losses, so that many small events do not blur the season of the large."""
    months, found = np.searchsorted(MONTH_STARTS, np.nan_to_num(table.day), "right") - 1, {}
    for peril in np.unique(table.peril).tolist():
        own = (table.peril == peril) & ~np.isnan(table.day)
        losses = np.bincount(months[own], (table.loss * table.weight[table.period])[own], 12).astype(float)
        found[peril] = losses / losses.sum() if losses.any() else MONTH_LENGTHS
    return found


def _times(table: PeriodTable, phase: float) -> Floats:
    """Each row's time in a year that begins at `phase`. Undated occurrences are spread evenly, in the order listed."""
    _, first, occurrence = np.unique(
        np.column_stack([table.period, table.event]), axis=0, return_index=True, return_inverse=True
    )
    listed = np.argsort(first)
    period = table.period[first[listed]]
    times = (table.day[first[listed]] - phase) % 1.0
    if np.isnan(times).any():
        times = np.asarray((_GOLDEN * np.arange(1, len(listed) + 1)) % 1.0)
        times = times[np.lexsort((times, period))]
    rank = np.arange(1, len(period) + 1) - np.searchsorted(period, period)
    return np.asarray((np.minimum(times, 1.0 - 1e-4) + INSTANT * rank)[np.argsort(listed)][occurrence])


def _select(events: Events, kept: np.typing.NDArray[np.bool_]) -> Events:
    return events.rows(starts_of(kept.astype(np.int64))[events.starts], kept)
