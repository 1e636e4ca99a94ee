"""How events erode a bond's principal."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.engine.arrays import Floats, Integers, weighted_sum
from app.engine.jit import inlined, kernel, lean
from app.engine.losses.events import LARGEST_LOSS, Events, sum_by_peril

_SURELY_UNDER = 1.0 - 1e-9
Erosion = tuple[Floats, Floats, Floats]  # the principal that is lost, taken by each row of the events, and held


class Cover(NamedTuple):
    """Which events count, and for how much."""

    perils: NDArray[np.bool_]  # by number
    peril_weights: Floats  # the same; 0 for one that is not covered
    region_weights: Floats  # empty if every region weighs 1
    bounds: Floats  # the edges of the risk years, or of the term where they make no difference. Each has its start
    levels: Floats  # (years, points): the threshold, then the losses at the layer's other points
    shares: Floats  # (points,): of the principal at risk, which those take
    per_occurrence: bool
    yearly_totals: bool
    yearly_counts: bool
    at_risk: float  # the share of face value that can be lost
    deductible: float
    franchise: bool
    cap: float
    nth_event: int
    extension_share: float  # of the threshold. Infinite for a bond that cannot be extended

    @property
    def can_trigger(self) -> bool:
        return bool(self.cap > (self.levels[:, 0].min() if self.per_occurrence else 0.0))

    @property
    def window(self) -> float:
        """The longest time over which losses add up."""
        return 0.0 if self.per_occurrence else 1.0 if self.yearly_totals else math.inf


def within_reach(cover: Cover, peaks: Sequence[Floats], to_date: Events) -> Integers:
    """The scenarios that may lose or hold principal, from the `peaks` in the cover's window of each part of their
    future events. `to_date` has the losses to date at their highest."""
    least = _SURELY_UNDER * cover.levels[:, 0].min() * min(1.0, cover.extension_share)
    weights = cover.peril_weights * cover.region_weights.max(initial=not len(cover.region_weights))
    most = np.full(peaks[0].shape[1], weighted_sum(weights[to_date.perils], to_date.losses))
    for part in peaks:
        for peril in np.flatnonzero(weights[: len(part)]):
            most += weights[peril] * part[peril]
    return np.flatnonzero(most > least)


def principal_lost(cover: Cover, events: Events, times: Floats, scenarios: Integers | None = None) -> Floats:
    """The share of face value (scenarios, times) that is lost to the events before each of the ascending times.

    Here and below, `scenarios` are those that are wanted. By default all are.
    """
    scenarios = _all(events) if scenarios is None else scenarios
    lost = np.zeros((len(scenarios), len(times)))
    _erode(cover, events, scenarios, times, (lost, np.empty(0), np.empty(0)))
    return lost


def principal_held(cover: Cover, events: Events, scenarios: Integers | None = None) -> Floats:
    """The share of face value that each scenario holds past maturity. None is held once nothing is left to lose."""
    scenarios = _all(events) if scenarios is None else scenarios
    held = np.zeros(len(scenarios))
    _erode(cover, events, scenarios, cover.bounds[-1:], (np.zeros((len(held), 1)), np.empty(0), held))
    return held


def losses_by_peril(cover: Cover, events: Events, perils: int, scenarios: Integers | None = None) -> Floats:
    """The share of face value (scenarios, perils) that each peril takes by maturity.

    What an aggregate loses is split in proportion to the losses that it counted, whichever came last.
    """
    scenarios, taken = _all(events) if scenarios is None else scenarios, np.zeros(len(events.times))
    _erode(cover, events, scenarios, cover.bounds[-1:], (np.zeros((len(scenarios), 1)), taken, np.empty(0)))
    return sum_by_peril(events, taken, int(perils))[scenarios]


def _all(events: Events) -> Integers:
    return np.arange(len(events.starts) - 1)


@inlined
def _weighted_loss(cover: Cover, events: Events, row: int) -> float:
    loss = min(events.losses[row], LARGEST_LOSS) * cover.peril_weights[events.perils[row]]
    return float(loss * cover.region_weights[events.regions[row]] if len(cover.region_weights) else loss)


@inlined
def _counted_loss(cover: Cover, gross: float) -> float:
    if gross <= cover.deductible:
        return 0.0
    return min(gross if cover.franchise else gross - cover.deductible, cover.cap)


@inlined
def _share_lost(cover: Cover, year: int, loss: float) -> float:
    """Of a loss above the threshold. One that is just at a step has not passed it."""
    levels, shares = cover.levels, cover.shares
    for k in range(1, len(shares)):
        if loss <= levels[year, k]:
            part = (loss - levels[year, k - 1]) / (levels[year, k] - levels[year, k - 1])
            return float(shares[k] if part == 1.0 else shares[k - 1] + part * (shares[k] - shares[k - 1]))
    return float(shares[-1])


@inlined
def _apportion(taken: Floats, first: int, last: int, lost: float, total: float) -> None:
    """Turn the counted losses in some rows into their parts of the principal that was lost."""
    for row in range(first, min(last, len(taken))):
        taken[row] *= lost / total if lost > 0.0 else 0.0


@kernel
def _erode(cover: Cover, events: Events, scenarios: Integers, times: Floats, out: Erosion) -> None:
    _each_scenario(cover, events, scenarios, times, out)


@lean
def _each_scenario(cover: Cover, events: Events, scenarios: Integers, times: Floats, out: Erosion) -> None:
    """`out` begins as zeros. `taken` has an entry for each row of the events, and `held` for each of the scenarios.
    Either may have none."""
    lost, taken, held = out
    starts, dates, bounds, attributing = events.starts, events.times, cover.bounds, len(taken) > 0
    # An event of the last twelve months at risk may still be unsettled at maturity. A term's total always is.
    recent = bounds[-1] - 1.0 if cover.per_occurrence or cover.yearly_totals else bounds[0]
    for s, scenario in enumerate(scenarios):
        # Shares of the principal at risk: `closed` before the running total began, `gone` with it.
        closed = gone = total = 0.0
        year = count = due = 0
        row = opened = starts[scenario]
        last, standing = starts[scenario + 1], False
        while row < last and dates[row] < bounds[-1] and (gone < 1.0 or attributing):
            first, date, gross = row, dates[row], 0.0
            while row < last and dates[row] == date:
                gross += _weighted_loss(cover, events, row)
                row += 1
            loss, afresh = _counted_loss(cover, gross), cover.per_occurrence
            if date < bounds[0] or loss <= 0.0:
                continue
            while date >= bounds[year + 1]:
                year, count, afresh = year + 1, 0 if cover.yearly_counts else count, afresh or cover.yearly_totals
            threshold, counted = cover.levels[year, 0], count + 1 >= cover.nth_event
            if counted and date >= recent:
                standing |= (loss if afresh else total + loss) > cover.extension_share * threshold
            if cover.per_occurrence and loss <= threshold:
                continue
            if afresh:
                if attributing:
                    _apportion(taken, opened, first, cover.at_risk * (gone - closed), total)
                closed, total, opened = gone, 0.0, first
            count += 1
            if counted:
                total += loss
                if total > threshold:
                    while due < len(times) and times[due] <= date:
                        lost[s, due] = cover.at_risk * gone
                        due += 1
                    gone = min(1.0, closed + _share_lost(cover, year, total))
                for part in range(first, row if attributing else first):
                    taken[part] = _weighted_loss(cover, events, part) / gross * loss
        if attributing:
            _apportion(taken, opened, row, cover.at_risk * (gone - closed), total)
        if len(held) and standing and gone < 1.0:
            held[s] = 1.0 - cover.at_risk * gone
        for k in range(due if gone else len(times), len(times)):
            lost[s, k] = cover.at_risk * gone
