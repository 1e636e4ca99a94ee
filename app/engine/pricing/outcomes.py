"""Settle bonds on a set of scenarios: what each loses, and what its payments are worth.

Losses and interest rates are independent, so mean values are discounted along the curve, in closed form. Rate paths
give only the scatter of the values about them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.bonds.erosion import principal_held, principal_lost
from app.engine.bonds.schedule import Schedule
from app.engine.jit import kernel
from app.engine.losses.events import Events
from app.engine.mcmc.batches import error_of_sum
from app.engine.noise import GROUPS, Sample
from app.engine.pricing.scenarios import Block, ScenarioSet, position
from app.engine.rates.curve import Curve
from app.engine.threads import Execution

_VALUES_HELD = 2**21  # bonds x scenarios at a time: 67 MB


@dataclass(frozen=True)
class Outcome:
    """A bond with a face value of 1 in each scenario."""

    schedule: Schedule
    sample: Sample
    curve: Curve
    values: Floats  # present values
    curve_values: Floats  # the same, discounted along the curve
    lost: Floats  # principal lost by maturity, with what was lost to date
    zero: Floats  # the discount factor to maturity
    outstanding: Floats  # weighted sums (GROUPS, payments) of the principal outstanding at each payment
    legs: Floats  # each payment's present value on a principal of 1
    promised: Floats  # and its mean amount
    lost_to_date: float
    rate_error: float  # of the mean value, from the rate model's finite draws
    held: Floats | None = None  # principal held past maturity, if the bond can be extended
    developed: Floats | None = None  # what the losses to date take in the end, if they are not final

    @property
    def times(self) -> Floats:
        """Of each payment, with an extension's."""
        own, later = self.schedule.times, self.schedule.extension
        return own if later is None else np.append(own, later.times)

    @property
    def years_held(self) -> Floats:
        return self.times - self.schedule.issue

    @cached_property
    def present_values(self) -> Floats:
        """Of each of those payments, on average."""
        own = self.legs * self.outstanding.sum(axis=0)
        return own if self.held is None else self._extended(own, extension_legs(self.schedule, self.curve))

    @property
    def cash_flows(self) -> Floats:
        """Each of them, on average."""
        own = self.promised * self.outstanding.sum(axis=0)
        if self.held is None:
            return np.asarray(own)
        legs = extension_legs(self.schedule, self.curve)
        return self._extended(own, legs / self.curve.prices(self.times[-len(legs) :]))

    @property
    def without_events(self) -> Floats | float:
        """The principal that each scenario would lose with no further event."""
        return self.lost_to_date if self.developed is None else self.developed

    @property
    def riskless_value(self) -> float:
        """With no further loss."""
        return (1.0 - self.lost_to_date) * float(self.legs.sum())

    @property
    def issue_discount(self) -> float:
        """Today's price of 1 on the day that a forward start is paid for."""
        return float(self.curve.prices(np.array([self.schedule.issue]))[0]) if self.schedule.issue else 1.0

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
        return int(np.count_nonzero(self.lost > self.lost_to_date))

    def _extended(self, own: Floats, changes: Floats) -> Floats:
        assert self.held is not None
        changes = self.sample.mean(self.held) * changes
        return np.concatenate([own[:-1], own[-1:] + changes[:1], changes[1:]])


class Eroded(NamedTuple):
    """The few of a block's scenarios that may lose anything, and what each has lost by each payment."""

    scenarios: Integers
    lost: Floats


def erode(block: Block, schedule: Schedule) -> Eroded:
    exposed = block.exposed(schedule.cover)
    return Eroded(exposed, principal_lost(schedule.cover, block.events, schedule.times, exposed))


class Settler:
    """Settles one bond on any block of one scenario set."""

    def __init__(self, scenarios: ScenarioSet, schedule: Schedule) -> None:
        self.schedule, self._scenarios = schedule, scenarios
        self.rows = 4 + bool(schedule.extension) + bool(scenarios.development)
        zeros = np.array([scenarios.curve.prices(times) for times in _times(schedule)])
        self._payments = (_amounts(schedule), position(scenarios.nodes, _times(schedule)), zeros)

    def settle(self, block: Block, eroded: Eroded, found: Floats) -> Floats:
        """Write an `Outcome`'s arrays (`rows`, scenarios) into `found`, and return the block's sums.

        The sums (GROUPS + 1, payments) are its `outstanding`, then what 1 grows to in each floating period.
        """
        schedule, curve, exposed = self.schedule, self._scenarios.curve, eroded.scenarios
        sums, rows = np.zeros((GROUPS + 1, len(schedule.times))), tuple(found[:4])
        _discount(eroded, block.factors, block.paths, block.weights, self._payments, rows, sums)
        found[4:] = 0.0
        if schedule.extension:
            found[4, exposed] = principal_held(schedule.cover, block.events, exposed)
            gain = float(extension_legs(schedule, curve).sum())
            found[0] += found[4] * found[3] * (gain / curve.prices(schedule.times)[-1])
            found[1] += found[4] * gain
        if self._scenarios.development:
            found[-1, exposed] = principal_lost(schedule.cover, block.past, schedule.times[-1:], exposed)[:, 0]
        return sums

    def outcome(self, kept: Floats, sums: Floats) -> Outcome:
        if not np.isfinite(sums).all():
            raise FloatingPointError("a discount factor underflows")
        schedule, scenarios, outstanding = self.schedule, self._scenarios, sums[:GROUPS]
        lost_to_date = lost_already(schedule, scenarios.history)
        found = outcome_of(
            schedule, scenarios.sample, scenarios.curve, kept[:4], outstanding, lost_to_date, sums[GROUPS]
        )
        held, developed = kept[4] if schedule.extension else None, kept[-1] if scenarios.development else None
        return replace(found, held=held, developed=developed)


def lost_already(schedule: Schedule, history: Events) -> float:
    return float(principal_lost(schedule.cover, history, schedule.times[-1:])[0, 0]) if len(history.times) else 0.0


def legs_of(schedule: Schedule, curve: Curve) -> Floats:
    """Each payment's present value on a principal of 1."""
    return np.asarray((_amounts(schedule) * [curve.prices(times) for times in _times(schedule)]).sum(axis=0))


def extension_legs(schedule: Schedule, curve: Curve) -> Floats:
    """What holding a principal of 1 adds to the present value of the payment at maturity, and of each later one."""
    assert schedule.extension
    return np.append(-curve.prices(schedule.times)[-1], legs_of(schedule.extension, curve))


def outcome_of(
    schedule: Schedule,
    sample: Sample,
    curve: Curve,
    kept: Floats,
    outstanding: Floats,
    lost_to_date: float,
    growth: Floats,
) -> Outcome:
    """`kept` is its first four arrays, and `growth` what 1 grows to in each floating period, on average."""
    values, curve_values, lost, zero = kept
    amounts, times = _amounts(schedule), _times(schedule).ravel()
    deviations = (curve.deviations(times) * (amounts * outstanding.sum(axis=0)).ravel()).sum(axis=1)
    return Outcome(
        schedule,
        sample,
        curve,
        values,
        curve_values,
        lost,
        zero,
        outstanding,
        legs=legs_of(schedule, curve),
        promised=schedule.amounts + schedule.growths * growth,
        lost_to_date=lost_to_date,
        rate_error=error_of_sum(deviations),
    )


def _times(schedule: Schedule) -> Floats:
    """Of the payments, and of the resets of those that float."""
    return np.array([schedule.times, schedule.resets * (schedule.growths != 0.0)])


def _amounts(schedule: Schedule) -> Floats:
    return np.array([schedule.amounts, schedule.growths])


def settle(
    scenarios: ScenarioSet,
    schedules: Sequence[Schedule],
    execution: Execution,
    observe: Callable[[Block, Eroded], None] = lambda block, eroded: None,
) -> Iterator[Outcome]:
    """The outcome of each in turn. As many as memory allows share one pass.

    `observe` sees each block, and what the last of them loses in it.
    """
    together = max(2, _VALUES_HELD // len(scenarios.weights))
    for first in range(0, len(schedules), together):
        settlers = [Settler(scenarios, schedule) for schedule in schedules[first : first + together]]
        part = execution.part(first / len(schedules), (first + len(settlers)) / len(schedules))
        yield from _one_pass(scenarios, settlers, part, observe)


def _one_pass(
    scenarios: ScenarioSet, settlers: list[Settler], execution: Execution, observe: Callable[[Block, Eroded], None]
) -> list[Outcome]:
    kept = [np.empty((settler.rows, len(scenarios.weights))) for settler in settlers]
    sums = [np.zeros((GROUPS + 1, len(settler.schedule.times))) for settler in settlers]

    def work(block: Block) -> list[Floats]:
        found, last = [], None
        for settler, own in zip(settlers, kept, strict=True):
            schedule = settler.schedule
            if not (last and last.cover is schedule.cover and last.times is schedule.times):
                last, eroded = schedule, erode(block, schedule)
            found.append(settler.settle(block, eroded, own[:, block.span]))
        observe(block, eroded)
        return found

    for found in scenarios.map(work, execution):
        for total, own in zip(sums, found, strict=True):
            total += own
    return [settler.outcome(own, total) for settler, own, total in zip(settlers, kept, sums, strict=True)]


@kernel
def _discount(
    eroded: Eroded,
    factors: Floats,
    paths: Integers,
    weights: Floats,
    payments: tuple[Floats, Floats, Floats],
    out: tuple[Floats, ...],
    sums: Floats,
) -> None:
    """Each part of `payments` has a row for the payments' times, and one for their resets."""
    (exposed, lost), (amounts, places, zeros), (values, curve_values, totals, zero) = eroded, payments, out
    count, nodes = lost.shape[1], places.astype(np.int64)
    later = zeros * (places - nodes)
    earlier, legs = zeros - later, amounts[0] * zeros[0] + amounts[1] * zeros[1]
    path_weights, quiet = np.zeros(len(factors)), np.zeros(GROUPS)
    for s in range(len(weights)):
        path_weights[paths[s]] += weights[s]

    worth = np.zeros((len(factors), count + 2))  # along each path: each payment, their sum, and the zero to maturity
    for p in range(len(factors)):
        for i in range(count):
            discount = earlier[0, i] * factors[p, nodes[0, i]] + later[0, i] * factors[p, nodes[0, i] + 1]
            worth[p, i], worth[p, count + 1] = amounts[0, i] * discount, discount
            if amounts[1, i] != 0.0:
                reset = earlier[1, i] * factors[p, nodes[1, i]] + later[1, i] * factors[p, nodes[1, i] + 1]
                worth[p, i] += amounts[1, i] * reset
                sums[GROUPS, i] += path_weights[p] * reset / discount
            worth[p, count] += worth[p, i]

    riskless = legs.sum()
    for s, p in enumerate(paths):
        values[s], curve_values[s], totals[s], zero[s] = worth[p, count], riskless, 0.0, worth[p, count + 1]
    for n, s in enumerate(exposed):
        if lost[n, count - 1] > 0.0:
            value = curve_value = 0.0
            for i in range(count):
                outstanding = 1.0 - lost[n, i]
                value += outstanding * worth[paths[s], i]
                curve_value += outstanding * legs[i]
                sums[s % GROUPS, i] += outstanding * weights[s]
            values[s], curve_values[s], totals[s] = value, curve_value, lost[n, count - 1]
    for s in range(len(weights)):
        quiet[s % GROUPS] += weights[s] * (totals[s] == 0.0)
    for group in range(GROUPS):
        for i in range(count):
            sums[group, i] += quiet[group]
