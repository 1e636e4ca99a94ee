"""The losses of many profiles together. Those in one zone share events, and each keeps its own curve exactly.

An event has a rank: the yearly rate of larger ones. A bond reads its loss off its curve at that rank. The share
`overlap` of its events are its zones', and the rest its own. Zones are independent.
"""

import math
from collections.abc import Sequence
from datetime import date
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.bonds.schedule import Schedule
from app.engine.jit import kernel, lean
from app.engine.losses.risk_time import risk_times
from app.engine.pricing.book import Losses
from app.engine.profiles.convolution import FurtherLosses, RiskProfile
from app.engine.threads import Execution, random_stream

_SHARES = np.linspace(0.0, 1.0, 1001) ** 2  # closer together where a steep curve falls
_ZONES, _OWN = 1000, 1001  # random streams that no scenario set uses
_BATCH = 50  # holdings at a time
_NO_EVENTS = (np.empty(0), np.empty(0, np.int64), np.empty(0))


class _Events(NamedTuple):
    """Each zone's, in order of rank, and one zone after another."""

    starts: Integers  # (zones + 1,)
    ranks: Floats
    scenarios: Integers
    times: Floats  # in the zone's risk time from today


class Holding:
    """A profile until the end of a schedule."""

    def __init__(
        self, profile: RiskProfile, schedule: Schedule, today: date, face_value: float = 1.0, is_held: bool = True
    ) -> None:
        self.face_value, self.is_held = face_value, is_held
        self.profile, self.rates = profile, -np.log1p(-profile.curve.over(_SHARES))  # of events above each share
        self.parts = np.array([season.sum() for season in profile.zones.values()])  # of its events, by zone
        seasons = [season / part for season, part in zip(profile.zones.values(), self.parts, strict=True)]
        edges = np.array([_edges(season, today, schedule) for season in seasons or [profile.season]])
        self.edges = edges[: len(self.parts)]  # (zones, years + 1): of its risk years, in each zone's risk time
        self.years = np.diff(self.parts @ edges if seasons else edges[0])  # the risk time that is left of each

    @property
    def events(self) -> float:
        """How many are expected to cost it something."""
        return float(self.rates[0] * self.years.sum())

    @property
    def zone_times(self) -> Floats:
        """Each zone's part of the risk time."""
        return np.asarray(self.parts * (self.edges[:, -1] - self.edges[:, 0]))

    @property
    def expected_loss(self) -> float:
        return self.face_value * float(FurtherLosses(self.profile, self.years[:, None]).expected[-1])

    def event_losses(self, rates: Floats) -> Floats:
        """The share of face value (zones, rates) that a zone's event takes, if larger ones have that yearly rate."""
        shares = np.interp(-rates / self.parts[:, None], -self.rates, _SHARES)
        return np.asarray(np.minimum(shares, 1.0 - self.profile.principal_lost) * (self.zone_times > 0.0)[:, None])


class _Batch(NamedTuple):
    """Some holdings. Each has a stream for each of its zones, and then one of its own for each risk year."""

    rates: Floats  # (holdings, shares)
    amounts: Floats  # (holdings, 3): the face value, the share of it that is left, and 1 if it is in the book
    years: Floats  # (holdings, years): the risk time of each, and 0 past the last
    starts: Integers  # (holdings + 1,): of their shared streams, which have the rest
    zones: Integers
    parts: Floats
    edges: Floats  # (streams, years + 1), which stay at the last


class SharedEvents:
    """Those of all the holdings' zones, in so many scenarios."""

    def __init__(self, held: Sequence[Holding], count: int, seed: int) -> None:
        self._seed, self._count, reach = seed, count, zone_reach(held)
        self._numbers, parts = {zone: number for number, zone in enumerate(reach)}, [_NO_EVENTS]
        for number, (rate, years) in enumerate(reach.values()):
            rng = random_stream(seed, 0, _ZONES, number)
            size = rng.poisson(rate * years * count)
            parts.append((np.sort(rate * rng.random(size)), rng.integers(count, size=size), years * rng.random(size)))
        starts = np.cumsum([len(ranks) for ranks, _, _ in parts])
        self._events = _Events(starts, *map(np.concatenate, zip(*parts, strict=True)))

    def losses(
        self, held: Sequence[Holding], overlaps: Sequence[float], execution: Execution
    ) -> tuple[list[Losses], Floats]:
        """Each one's losses at the first overlap, and the book's (overlaps, scenarios) at each."""

        def run(number: int) -> tuple[list[Losses], Floats]:
            execution.on_progress(number * _BATCH / len(held))
            own, rng = held[number * _BATCH : (number + 1) * _BATCH], random_stream(self._seed, 0, _OWN, number)
            expected = self._count * sum(min(each.events, 1.0) for each in own)
            room = int(expected + 12.0 * math.sqrt(len(own) * expected)) + 200 * len(own)  # overrun once in 1e32
            ends, kept = np.zeros(len(own) + 1, np.int64), Losses(np.empty(room, np.int32), np.empty(room))
            totals = np.zeros((len(overlaps), self._count))
            _settle(rng, self._events, self._batch(own), np.array(overlaps, float), totals, (ends, *kept))
            return [
                Losses(kept.scenarios[at].copy(), kept.amounts[at].copy()) for at in starmap(slice, pairwise(ends))
            ], totals

        each, book = list[Losses](), np.zeros((len(overlaps), self._count))
        for own, totals in execution.each(run, math.ceil(len(held) / _BATCH)):
            each, book = each + own, book + totals
        return each, book

    def _batch(self, held: Sequence[Holding]) -> _Batch:
        longest = max(len(each.years) for each in held)
        years, edges = np.zeros((len(held), longest)), []
        for own, each in zip(years, held, strict=True):
            own[: len(each.years)] = each.years
            edges.append(each.edges[:, np.minimum(np.arange(longest + 1), len(each.years))])
        return _Batch(
            np.array([each.rates for each in held]),
            np.array([(each.face_value, 1.0 - each.profile.principal_lost, each.is_held) for each in held], float),
            years,
            np.cumsum([0, *(len(each.parts) for each in held)]),
            np.array([self._numbers[zone] for each in held for zone in each.profile.zones], np.int64),
            np.concatenate([each.parts for each in held]),
            np.ascontiguousarray(np.concatenate(edges)),
        )


def zone_reach(held: Sequence[Holding]) -> dict[str, tuple[float, float]]:
    """For each zone, the rank and the risk time beyond which its events touch none of them."""
    reach: dict[str, tuple[float, float]] = {}
    for each in held:
        for zone, part, edges in zip(each.profile.zones, each.parts.tolist(), each.edges, strict=True):
            rate, years = reach.get(zone, (0.0, 0.0))
            reach[zone] = max(rate, part * float(each.rates[0])), max(years, float(edges[-1]))
    return dict(sorted(reach.items()))


def _edges(season: Floats, today: date, schedule: Schedule) -> Floats:
    wait = risk_times(season, today, 0.0, schedule.start, np.array([math.inf])).sum() if schedule.start > 0.0 else 0.0
    years = risk_times(season, today, schedule.start, schedule.risk_end, schedule.times[-1:])[:, 0]
    return np.concatenate([[wait], years]).cumsum()


@kernel
def _settle(
    rng: np.random.Generator,
    events: _Events,
    batch: _Batch,
    overlaps: Floats,
    totals: Floats,
    kept: tuple[Integers, np.typing.NDArray[np.int32], Floats],
) -> None:
    """Add to the book's totals, and keep each one's `Losses` at the first overlap, with where they end."""
    (ends, scenarios, amounts), count, years = kept, totals.shape[1], batch.years.shape[1]
    largest, hit = np.zeros((count, years)), np.empty(count, np.int32)
    for n in range(len(batch.rates)):
        face_value, left, is_held = batch.amounts[n, 0], batch.amounts[n, 1], batch.amounts[n, 2]
        for k, overlap in enumerate(overlaps):
            hits = _strike(rng, events, batch, n, overlap, (largest, hit))
            ends[n + 1] = min(ends[n] + hits, len(amounts)) if k == 0 else ends[n + 1]
            for h in range(hits):
                share = 0.0
                for year in range(years):
                    share, largest[hit[h], year] = share + largest[hit[h], year], 0.0
                totals[k, hit[h]] += is_held * face_value * min(share, left)
                if k == 0 and ends[n] + h < len(amounts):
                    scenarios[ends[n] + h], amounts[ends[n] + h] = hit[h], face_value * min(share, left)


@lean
def _strike(
    rng: np.random.Generator,
    events: _Events,
    batch: _Batch,
    n: int,
    overlap: float,
    out: tuple[Floats, np.typing.NDArray[np.int32]],
) -> int:
    """Note one holding's largest share lost in each scenario and year. Returns how many scenarios have any.

    A stream's events come in order of rank, so their place on the curve only moves one way.
    """
    (largest, hit), rates, first, hits = out, batch.rates[n], batch.starts[n], 0
    (count, years), zones = largest.shape, batch.starts[n + 1] - first
    for stream in range(zones + years):
        is_shared, year, row, last = stream < zones, stream - zones, 0, 0
        if is_shared:
            part, zone = overlap * batch.parts[first + stream], batch.zones[first + stream]
            row, last = events.starts[zone], events.starts[zone + 1]
        else:
            part = (1.0 - overlap * (zones > 0)) * batch.years[n, year] * count
        rank, place = 0.0, len(rates) - 1
        while part > 0.0 and (row < last or not is_shared):
            rank = events.ranks[row] / part if is_shared else rank + rng.standard_exponential() / part
            if rank >= rates[0]:
                break
            if is_shared:
                scenario, year = events.scenarios[row], -1
                for edge in range(years + 1):
                    year += events.times[row] >= batch.edges[first + stream, edge]
                row += 1
            else:
                scenario = int(rng.random() * count)
            if 0 <= year < years:
                while rates[place] <= rank:
                    place -= 1
                share, before = 1.0, 0.0
                if place < len(rates) - 1:
                    between = (rates[place] - rank) / (rates[place] - rates[place + 1])
                    share = _SHARES[place] + between * (_SHARES[place + 1] - _SHARES[place])
                for other in range(years):
                    before += largest[scenario, other]
                largest[scenario, year] = max(largest[scenario, year], share)
                if before == 0.0:
                    hit[hits], hits = scenario, hits + 1
    return hits
