"""The dated events of a block of scenarios."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.engine.arrays import Floats, Integers
from app.engine.jit import kernel

Perils = NDArray[np.int8]
Regions = NDArray[np.int16]
NO_REGIONS: Regions = np.empty(0, np.int16)
Streams = Callable[[int], np.random.Generator]  # a block's independent random streams, by number
LARGEST_LOSS = 1e250  # stands for an infinite one, so that shares of a total are still numbers
INSTANT = 1e-11  # years between events that are listed on one day, which keeps them apart


@dataclass(frozen=True)
class Span:
    """The time to simulate. It starts on the valuation date, when `phase` of the calendar year has passed."""

    phase: float
    years: float
    cuts: tuple[float, ...] = ()  # times within it at which a bond takes stock of its losses

    @property
    def calendar_years(self) -> int:
        return math.ceil(self.phase + self.years)


class Events(NamedTuple):
    """Scenario s has the rows from starts[s] to starts[s + 1], in order of time.

    Rows with the very same time are one occurrence, such as a storm's wind and its flood.
    """

    starts: Integers
    times: Floats  # years from the valuation date
    losses: Floats
    perils: Perils
    regions: Regions = NO_REGIONS  # empty if the source has none

    def rows(self, starts: Integers, rows: Integers | NDArray[np.bool_]) -> "Events":
        """Some of the rows, as the scenarios that have these `starts`."""
        regions = self.regions[rows] if len(self.regions) else self.regions
        return Events(starts, self.times[rows], self.losses[rows], self.perils[rows], regions)


def starts_of(counts: Integers) -> Integers:
    return np.concatenate([[0], np.cumsum(counts)])


def in_every_scenario(events: Events, scenarios: int) -> Events:
    """From the events of one scenario."""
    rows = len(events.times)
    return events.rows(rows * np.arange(scenarios + 1), np.tile(np.arange(rows), scenarios))


def gather(events: Events, scenarios: Integers) -> tuple[Integers, Integers]:
    """The starts that some scenarios would have in this order, and their rows."""
    first = events.starts[scenarios]
    counts = events.starts[scenarios + 1] - first
    starts = starts_of(counts)
    return starts, np.arange(starts[-1]) + np.repeat(first - starts[:-1], counts)


def peaks(events: Events, window: float) -> Floats:
    """The most (perils, scenarios) that each peril, up to the last that occurs, loses in any `window` of years."""
    return _peaks(events, float(window), 1 + int(events.perils.max(initial=0)))


@kernel
def _peaks(events: Events, window: float, perils: int) -> Floats:
    starts, times, losses, numbers, _ = events
    found, running = np.zeros((perils, len(starts) - 1)), np.zeros(perils)
    for s in range(len(starts) - 1):
        running[:], first = 0.0, starts[s]
        for row in range(starts[s], starts[s + 1]):
            while times[first] < times[row] - window:
                running[numbers[first]] -= min(losses[first], LARGEST_LOSS)
                first += 1
            running[numbers[row]] += min(losses[row], LARGEST_LOSS)
            found[numbers[row], s] = max(found[numbers[row], s], running[numbers[row]])
    return found


@kernel
def totals(events: Events) -> Floats:
    """Each scenario's loss."""
    found = np.empty(len(events.starts) - 1)
    for s in range(len(found)):
        found[s] = 0.0
        for row in range(events.starts[s], events.starts[s + 1]):
            found[s] += events.losses[row]
    return found


@kernel
def sum_by_peril(events: Events, values: Floats, perils: int) -> Floats:
    sums = np.zeros((len(events.starts) - 1, perils))
    for s in range(len(sums)):
        for row in range(events.starts[s], events.starts[s + 1]):
            if events.perils[row] < perils:
                sums[s, events.perils[row]] += values[row]
    return sums


def merge(parts: Sequence[Events]) -> Events:
    """The events of all the parts, which have the same scenarios. All have regions, or none."""
    if len(parts) == 1:
        return parts[0]
    first, second = merge(parts[: len(parts) // 2]), merge(parts[len(parts) // 2 :])
    if not (len(first.times) and len(second.times)):
        return first if len(first.times) else second
    rows = len(first.times) + len(second.times)
    regions = np.empty(len(first.regions) + len(second.regions), np.int16)
    merged = Events(first.starts + second.starts, np.empty(rows), np.empty(rows), np.empty(rows, np.int8), regions)
    _merge(first, second, merged)
    return merged


@kernel
def _merge(first: Events, second: Events, out: Events) -> None:
    i = j = 0
    regional = len(out.regions) > 0
    for s in range(1, len(out.starts)):
        first_end, second_end = first.starts[s], second.starts[s]
        for k in range(i + j, first_end + second_end):
            if j == second_end or (i < first_end and first.times[i] <= second.times[j]):
                out.times[k], out.losses[k], out.perils[k] = first.times[i], first.losses[i], first.perils[i]
                if regional:
                    out.regions[k] = first.regions[i]
                i += 1
            else:
                out.times[k], out.losses[k], out.perils[k] = second.times[j], second.losses[j], second.perils[j]
                if regional:
                    out.regions[k] = second.regions[j]
                j += 1
