"""Settle bonds on a world's scenarios: what each loses, and what its payments are worth."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.engine.bonds.erosion import principal_lost
from app.engine.bonds.schedule import Schedule
from app.engine.jit import kernel
from app.engine.losses.events import Events
from app.engine.mcmc.batches import error_of_sum
from app.engine.pricing.noise import GROUPS
from app.engine.pricing.scenarios import Block, World, position
from app.engine.threads import Execution

_VALUES_HELD = 2**22  # bonds x scenarios at a time: 100 MB


class Tally(NamedTuple):
    """Weighted sums (GROUPS, payments) of the principal outstanding at each payment, times:"""

    outstanding: Floats  # 1
    at_payment: Floats  # the discount factor to the payment
    at_reset: Floats  # the discount factor to the start of its period, if it floats
    grown: Floats  # the second of those over the first

    def present_values(self, schedule: Schedule) -> Floats:
        return schedule.amounts * self.at_payment + schedule.growths * self.at_reset

    def cash_flows(self, schedule: Schedule) -> Floats:
        return schedule.amounts * self.outstanding + schedule.growths * self.grown


@dataclass(frozen=True)
class Outcome:
    """A bond with a face value of 1 in each scenario."""

    schedule: Schedule
    values: Floats  # present values
    lost: Floats  # principal lost by maturity, with what was lost to date
    zero: Floats  # the discount factor to maturity
    tally: Tally
    lost_to_date: float
    riskless_value: float  # with no further loss
    rate_error: float  # of the mean value, from the rate model's finite draws

    @property
    def present_values(self) -> Floats:
        """Of each payment, on average."""
        return np.asarray(self.tally.present_values(self.schedule).sum(axis=0))

    @property
    def cash_flows(self) -> Floats:
        """Each payment, on average."""
        return np.asarray(self.tally.cash_flows(self.schedule).sum(axis=0))

    @property
    def still_at_risk(self) -> float:
        cover = self.schedule.cover
        return max(0.0, cover.at_risk - self.lost_to_date) if cover.can_trigger else 0.0

    @property
    def is_riskless(self) -> bool:
        return self.still_at_risk <= 1e-12

    @property
    def triggers(self) -> int:
        """The scenarios with a further loss."""
        return int((self.lost > self.lost_to_date).sum())


class Settler:
    """Settles one bond on any block of one world."""

    def __init__(self, world: World, schedule: Schedule) -> None:
        self.schedule, self._world = schedule, world
        self._times = np.array([schedule.times, schedule.resets * (schedule.growths != 0.0)])
        self._zeros = np.array([world.curve.prices(times) for times in self._times])
        self._places = position(world.nodes, self._times)

    def settle(self, block: Block, events: Events) -> tuple[Floats, Floats, Floats]:
        """Each scenario's present value and principal lost, and the block's `Tally` as one array."""
        schedule = self.schedule
        lost = principal_lost(schedule.cover, events, schedule.times)
        values, sums = np.empty(len(lost)), np.zeros((4, GROUPS, len(schedule.times)))
        payments = (schedule.amounts, schedule.growths, self._places, self._zeros)
        _discount(lost, block.factors, block.weights, payments, values, sums)
        return values, lost[:, -1], sums

    def outcome(self, kept: Floats, sums: Floats) -> Outcome:
        values, lost, zero = kept
        if not np.isfinite(sums).all():
            raise FloatingPointError("a discount factor underflows")
        schedule, tally, curve = self.schedule, Tally(*sums), self._world.curve
        legs = np.array([schedule.amounts, schedule.growths])
        lost_to_date = float(principal_lost(schedule.cover, self._world.history, schedule.times[-1:])[0, 0])
        expected = (legs * tally.outstanding.sum(axis=0)).ravel()
        rate_error = error_of_sum((curve.deviations(self._times.ravel()) * expected).sum(axis=1))
        riskless = (1.0 - lost_to_date) * float((legs * self._zeros).sum())
        return Outcome(schedule, values, lost, self._zeros[0, -1] * zero, tally, lost_to_date, riskless, rate_error)


def settle(
    world: World,
    schedules: Sequence[Schedule],
    execution: Execution,
    observe: Callable[[Block, Events], None] = lambda block, events: None,
) -> Iterator[Outcome]:
    """The outcome of each in turn. As many as memory allows share one pass, which `observe` also sees."""
    together = max(2, _VALUES_HELD // len(world.weights))
    for first in range(0, len(schedules), together):
        settlers = [Settler(world, schedule) for schedule in schedules[first : first + together]]
        part = execution.part(first / len(schedules), (first + len(settlers)) / len(schedules))
        yield from _one_pass(world, settlers, part, observe)


def _one_pass(
    world: World, settlers: list[Settler], execution: Execution, observe: Callable[[Block, Events], None]
) -> list[Outcome]:
    kept = [np.empty((3, len(world.weights))) for _ in settlers]
    sums = [np.zeros((4, GROUPS, len(settler.schedule.times))) for settler in settlers]

    def work(block: Block) -> list[Floats]:
        events, found = block.after_history(block.future), []
        for settler, (values, lost, zero) in zip(settlers, kept, strict=True):
            values[block.span], lost[block.span], own = settler.settle(block, events)
            zero[block.span] = block.factor(settler.schedule.maturity)
            found.append(own)
        observe(block, events)
        return found

    for found in world.map(work, execution):
        for total, own in zip(sums, found, strict=True):
            total += own
    return [settler.outcome(own, total) for settler, own, total in zip(settlers, kept, sums, strict=True)]


@kernel
def _discount(
    lost: Floats,
    factors: Floats,
    weights: Floats,
    payments: tuple[Floats, Floats, Floats, Floats],
    values: Floats,
    sums: Floats,
) -> None:
    """`places` and `zeros` have a row for the payments' times, and one for their resets."""
    amounts, growths, places, zeros = payments
    nodes = places.astype(np.int64)
    later = zeros * (places - nodes)
    earlier = zeros - later
    for s in range(len(lost)):
        value, group = 0.0, s % GROUPS
        for i in range(len(amounts)):
            outstanding = 1.0 - lost[s, i]
            weight = weights[s] * outstanding
            discount = earlier[0, i] * factors[s, nodes[0, i]] + later[0, i] * factors[s, nodes[0, i] + 1]
            value += outstanding * amounts[i] * discount
            sums[0, group, i] += weight
            sums[1, group, i] += weight * discount
            if growths[i] != 0.0:
                reset = earlier[1, i] * factors[s, nodes[1, i]] + later[1, i] * factors[s, nodes[1, i] + 1]
                value += outstanding * growths[i] * reset
                sums[2, group, i] += weight * reset
                sums[3, group, i] += weight * reset / discount
        values[s] = value
