"""A vendor's event loss table as the source of events. Each event arrives as a Poisson process, at its own rate.

Events are ranked by size, and counted by the expected number of larger ones. On that clock they arrive at rate 1, so
one coordinate of a scenario's point places its largest, and scenarios can be spent where that is large.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.losses.calendar import MONTH_STARTS
from app.engine.losses.events import Events, Span, Streams, gather, starts_of
from app.engine.losses.secondary_uncertainty import draw_losses
from app.engine.losses.sources.interface import SamplingPlan, Stratification, equal_weights
from app.engine.noise import GROUPS, Sample
from app.engine.sobol import Scrambles

_SDS = 2.0  # an event is ranked by its mean loss and so many sds
_SUPPLEMENT = 1  # a random stream
_EVEN_SHARE = 0.3  # of the scenarios are spread as chance would spread them, which bounds every weight


@dataclass(frozen=True)
class EventTable:
    """`parts` has a "scenario" for each event, the largest first. Its rows hold their mean losses."""

    parts: Events
    sd: Floats  # (rows,)
    exposure: Floats  # (rows,): the most that each can lose; infinite if that is not known
    rate: Floats  # (events,): a year
    seasons: Floats  # (perils, 12): by number. An event has the season of its first row's peril

    @classmethod
    def ranked(
        cls, event: Integers, rows: Events, sd: Floats, exposure: Floats, rate: Floats, seasons: Floats
    ) -> "EventTable":
        """From an entry for each row. Those of one `event` are together."""
        firsts = np.flatnonzero(np.diff(event, prepend=-1))
        order = np.argsort(-np.add.reduceat(rows.losses + _SDS * sd, firsts), kind="stable")
        starts, kept = gather(rows._replace(starts=np.append(firsts, len(event))), order)
        return cls(rows.rows(starts, kept), sd[kept], exposure[kept], rate[firsts[order]], seasons)


class EventTableLosses:
    """A `LossSource`."""

    divisible, posterior = True, None

    def __init__(self, table: EventTable, span: Span) -> None:
        self._table, self._years = table, span.years
        self._peril = table.parts.perils[table.parts.starts[:-1]]
        self.seasons = {peril: table.seasons[peril] for peril in np.unique(table.parts.perils).tolist()}
        years = np.arange(span.calendar_years + 1)[:, None]
        self._months = (years + MONTH_STARTS).ravel() - span.phase  # when each begins, and the seasons due by then
        self._due = (years + (np.cumsum(table.seasons, axis=1) - table.seasons)[:, None]).reshape(
            len(table.seasons), -1
        )
        self._ends = np.array([np.interp([0.0, span.years], self._months, due) for due in self._due])
        counts = table.rate * np.diff(self._ends)[self._peril, 0]
        self._clocks = np.cumsum(counts)
        self.rows = float((counts * np.diff(table.parts.starts)).sum())

    @property
    def count(self) -> float:
        """The expected number of events."""
        return float(self._clocks[-1])

    def plan(self, scenarios: int, stratification: Stratification | None, may_exhaust: bool) -> SamplingPlan:
        if stratification is None:
            return _EventSampling(self, scenarios, None)
        return _EventSampling(self, scenarios, Scrambles(stratification.rng, 3, GROUPS))

    def supplement(self, streams: Streams, picks: Integers, share: float) -> Events:
        return self.at_random(streams(_SUPPLEMENT), len(picks), share)

    def at_random(self, rng: np.random.Generator, scenarios: int, share: float = 1.0) -> Events:
        owners = np.repeat(np.arange(scenarios), rng.poisson(share * self.count, scenarios))
        clocks, dates, sizes = rng.random((3, len(owners)))
        return self._events(rng, scenarios, owners, self.count * clocks, dates, sizes)

    def from_largest(self, rng: np.random.Generator, chances: Floats, dates: Floats, sizes: Floats) -> Events:
        """Each scenario's largest event has the chance `chances` of a larger one, and these quantiles."""
        first = -np.log1p(-chances)
        struck = np.flatnonzero(first < self.count)
        others = np.repeat(struck, rng.poisson(self.count - first[struck]))
        later, *more = rng.random((3, len(others)))
        clocks = np.append(first[struck], first[others] + later * (self.count - first[others]))
        dates, sizes = (np.append(own[struck], rest) for own, rest in zip((dates, sizes), more, strict=True))
        return self._events(rng, len(chances), np.append(struck, others), clocks, dates, sizes)

    def _events(
        self, rng: np.random.Generator, scenarios: int, owners: Integers, clocks: Floats, dates: Floats, sizes: Floats
    ) -> Events:
        """`dates` are the shares of their seasons that pass before them, and `sizes` drive their losses."""
        events, times = np.searchsorted(self._clocks[:-1], clocks, "right"), np.empty(len(clocks))
        for peril in self.seasons:
            own, (first, last) = np.flatnonzero(self._peril[events] == peril), self._ends[peril]
            times[own] = np.interp(first + dates[own] * (last - first), self._due[peril], self._months)
        times = np.clip(times, 0.0, math.nextafter(self._years, 0.0))
        order = np.lexsort((times, owners))
        table, (starts, rows) = self._table, gather(self._table.parts, events[order])
        found = table.parts.rows(starts[starts_of(np.bincount(owners, minlength=scenarios))], rows)
        losses = draw_losses(rng, starts, sizes[order], found.losses, table.sd[rows], table.exposure[rows])
        return found._replace(times=np.repeat(times[order], np.diff(starts)), losses=losses)


@dataclass(frozen=True)
class _EventSampling:
    table: EventTableLosses
    scenarios: int
    scrambles: Scrambles | None
    exhaustive = False

    @property
    def stratified(self) -> bool:
        return self.scrambles is not None

    @cached_property
    def weights(self) -> Floats:
        if self.scrambles is None:
            return equal_weights(self.scenarios)
        weights = _chances(self.scrambles.points(slice(0, self.scenarios), 1)[0])[1]
        return np.asarray(weights / weights.sum())

    def pick(self, rng: np.random.Generator, span: slice) -> Integers:
        return np.zeros(span.stop - span.start, np.int64)

    def simulate(self, streams: Streams, picks: Integers, span: slice) -> Events:
        if self.scrambles is None:
            return self.table.at_random(streams(0), len(picks))
        points = self.scrambles.points(span)
        return self.table.from_largest(streams(0), _chances(points[0])[0], points[2], points[1])

    def sample(self, picks: Integers) -> Sample:
        return Sample(self.weights, replicated=self.stratified)


def _chances(points: Floats) -> tuple[Floats, Floats]:
    """Chances of a larger event, and their weights. The worst share p of outcomes gets e p + (1 - e) sqrt(p)."""
    even, rest = _EVEN_SHARE, 1.0 - _EVEN_SHARE
    roots = 2.0 * points / (rest + np.sqrt(rest * rest + 4.0 * even * points))
    return roots * roots, 2.0 * roots / (2.0 * even * roots + rest)
