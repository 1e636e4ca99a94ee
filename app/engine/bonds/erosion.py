"""How events erode a bond's principal."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.engine.arrays import Floats
from app.engine.jit import inlined, kernel
from app.engine.losses.events import Events, total_of

_LARGEST_LOSS = 1e250  # stands for an infinite one, so that shares of a total are still numbers
_SURELY_UNDER = 1.0 - 1e-9


class Cover(NamedTuple):
    """Which events count, and for how much."""

    perils: NDArray[np.bool_]  # by number
    bounds: Floats  # the edges of the periods over which losses add up; each includes its start
    per_occurrence: bool
    threshold: float
    exhaustion: float  # the threshold, for an all-or-nothing bond
    at_risk: float  # the share of face value that can be lost
    deductible: float
    franchise: bool
    cap: float
    nth_event: int

    @property
    def can_trigger(self) -> bool:
        return self.cap > (self.threshold if self.per_occurrence else 0.0)


def principal_lost(cover: Cover, events: Events, times: Floats) -> Floats:
    """The share of face value (scenarios, times) that is lost to the events before each of the ascending times."""
    lost = np.zeros((len(events.starts) - 1, len(times)))
    _erode(cover, events, times, lost, np.empty(0))
    return lost


def losses_by_peril(cover: Cover, events: Events, perils: int) -> Floats:
    """The share of face value (scenarios, perils) that each peril takes by maturity.

    What an aggregate loses is split in proportion to the losses that it counted, whichever came last.
    """
    scenarios, taken = len(events.starts) - 1, np.zeros(len(events.times))
    _erode(cover, events, cover.bounds[-1:], np.zeros((scenarios, 1)), taken)
    return _sum_by_peril(events, taken, int(perils))


def may_trigger(cover: Cover, totals: Floats) -> NDArray[np.bool_]:
    """From each scenario's total loss before any term applies, which no counted loss exceeds but by rounding."""
    return totals > _SURELY_UNDER * cover.threshold


@inlined
def _counted_loss(cover: Cover, gross: float) -> float:
    if gross <= cover.deductible:
        return 0.0
    return min(gross if cover.franchise else gross - cover.deductible, cover.cap)


@inlined
def _share_lost(cover: Cover, loss: float) -> float:
    """Of a loss above the threshold."""
    return 1.0 if loss >= cover.exhaustion else (loss - cover.threshold) / (cover.exhaustion - cover.threshold)


@inlined
def _apportion(taken: Floats, first: int, last: int, lost: float, total: float) -> None:
    """Turn the counted losses in some rows into their parts of the principal that was lost."""
    for row in range(first, min(last, len(taken))):
        taken[row] *= lost / total if lost > 0.0 else 0.0


@kernel
def _erode(cover: Cover, events: Events, times: Floats, lost: Floats, taken: Floats) -> None:
    """`lost` begins as zeros. `taken` does too, and has an entry for each row of the events, or none."""
    starts, dates, losses, perils = events
    covered, bounds, attributing = cover.perils, cover.bounds, len(taken) > 0
    for s in range(len(lost)):
        if not total_of(events, s) > _SURELY_UNDER * cover.threshold:
            continue
        # Shares of the principal at risk: `closed` before the running total began, `gone` with it.
        closed = gone = total = 0.0
        period = count = due = 0
        row = opened = starts[s]
        last = starts[s + 1]
        while row < last and dates[row] < bounds[-1] and (gone < 1.0 or attributing):
            first, date, gross = row, dates[row], 0.0
            while row < last and dates[row] == date:
                gross += min(losses[row], _LARGEST_LOSS) if covered[perils[row]] else 0.0
                row += 1
            loss = _counted_loss(cover, gross)
            if date < bounds[0] or loss <= (cover.threshold if cover.per_occurrence else 0.0):
                continue
            if cover.per_occurrence or date >= bounds[period + 1]:
                if attributing:
                    _apportion(taken, opened, first, cover.at_risk * (gone - closed), total)
                closed, total, opened = gone, 0.0, first
                while date >= bounds[period + 1]:
                    period, count = period + 1, 0
            count += 1
            if count >= cover.nth_event:
                total += loss
                if total > cover.threshold:
                    while due < len(times) and times[due] <= date:
                        lost[s, due] = cover.at_risk * gone
                        due += 1
                    gone = min(1.0, closed + _share_lost(cover, total))
                for part in range(first, row if attributing else first):
                    taken[part] = min(losses[part], _LARGEST_LOSS) / gross * loss if covered[perils[part]] else 0.0
        if attributing:
            _apportion(taken, opened, row, cover.at_risk * (gone - closed), total)
        for k in range(due if gone else len(times), len(times)):
            lost[s, k] = cover.at_risk * gone


@kernel
def _sum_by_peril(events: Events, values: Floats, perils: int) -> Floats:
    sums = np.zeros((len(events.starts) - 1, perils))
    for s in range(len(sums)):
        for row in range(events.starts[s], events.starts[s + 1]):
            if events.perils[row] < perils:
                sums[s, events.perils[row]] += values[row]
    return sums
