"""The rates a year that turn a bond's payments into its price. Each is None for a bond that is worth nothing."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from scipy import optimize

from app.engine.arrays import Floats, weighted_sum
from app.engine.bonds.schedule import Schedule
from app.engine.pricing.outcomes import Outcome
from app.engine.rates.curve import Curve


def flat_rate(payments: Floats, times: Floats, price: float) -> float | None:
    """Continuously compounded."""
    reach, flows = 1.0 / float(times[-1]), list(zip(payments.tolist(), times.tolist(), strict=True))
    return _root(lambda rate: sum([flow * math.exp(-rate * time) for flow, time in flows]), price, -50.0 * reach, reach)


def discount_margin(outcome: Outcome, price: float) -> float | None:
    """The spread over the riskless forward rates at which the payments with no further loss give the price.

    It compounds as the coupon does, so a floater at par has its own spread. With no coupon it is continuous.
    """
    schedule = outcome.schedule
    if not schedule.periods:
        return flat_rate(np.array([outcome.riskless_value]), schedule.years_held, price)
    return PromisedPayments(outcome).margin_at(price)


def yield_to_maturity(outcome: Outcome, price: float) -> float | None:
    """The flat rate at which those payments give the price, compounded in the same way."""
    payments = PromisedPayments(outcome, over_curve=False)
    if not outcome.schedule.periods:
        return flat_rate(payments.amounts * outcome.issue_discount, outcome.schedule.years_held, price)
    return payments.margin_at(price)


class Holding(Protocol):
    @property
    def schedule(self) -> Schedule: ...

    @property
    def curve(self) -> Curve: ...

    @property
    def lost_to_date(self) -> float: ...


class _Fresh(NamedTuple):
    schedule: Schedule
    curve: Curve
    lost_to_date: float = 0.0


class PromisedPayments:
    """A bond's payments with no further loss, discounted at a margin over the forward rates, or over nothing."""

    def __init__(self, holding: Holding, over_curve: bool = True) -> None:
        schedule, curve = holding.schedule, holding.curve
        starts = curve.prices(schedule.resets if schedule.periods else np.array([schedule.issue]))
        forwards = starts / curve.prices(schedule.times)
        self.amounts = (1.0 - holding.lost_to_date) * (schedule.amounts + schedule.growths * forwards)
        self._schedule, self._curve, self._waiting = schedule, curve, float(starts[0])
        self._forwards = forwards if over_curve else np.ones(len(forwards))

    def value(self, margin: float) -> float:
        """In plain floats, which are several times quicker than arrays this short."""
        if not self._schedule.periods:
            return float(self.present_values(np.array([margin]))[0, 0])
        value = 0.0
        for amount, forward, accrual in self._backwards:
            if (growth := forward + margin * accrual) <= 0.0:
                raise FloatingPointError("the margin takes more than all of a period's growth")
            value = (value + amount) / growth
        return self._waiting * value

    @cached_property
    def _backwards(self) -> list[tuple[float, float, float]]:
        return list(zip(self.amounts.tolist(), self._forwards.tolist(), self._schedule.accruals.tolist(), strict=True))[
            ::-1
        ]

    def present_values(self, margins: Floats) -> Floats:
        """Of each payment (margins, payments)."""
        return np.asarray(self._waiting * self.amounts * self.discounts(margins))

    def discounts(self, margins: Floats) -> Floats:
        """From each payment (margins, payments) to the day that the bond is paid for."""
        return self._discounts(margins[:, None])

    def extension_values(self, margins: Floats) -> Floats:
        """What holding a principal of 1 past maturity adds to the value, at each margin."""
        if self._schedule.extension is None:
            return np.zeros(len(margins))
        later = PromisedPayments(_Fresh(self._schedule.extension, self._curve))
        at_maturity = (later.amounts * later.discounts(margins)).sum(axis=1)
        return np.asarray(self._waiting * self.discounts(margins)[:, -1] * (at_maturity - 1.0))

    def margin_at(self, price: float) -> float | None:
        """A bond that is above par with days to run has a margin far below zero."""
        lowest = -0.999 / float(np.max(self._schedule.accruals / self._forwards, initial=1e-9))
        return _root(self.value, price, -0.5 if price < self.value(-0.5) else lowest, 1.0)

    def duration(self, margin: float) -> float:
        """The share of the value that goes with each unit more of margin."""
        schedule, values = self._schedule, self.present_values(np.array([margin]))[0]
        slopes = np.cumsum(schedule.accruals / (self._forwards + margin * schedule.accruals))
        return weighted_sum(values, slopes if schedule.periods else schedule.years_held) / float(values.sum())

    def _discounts(self, margins: Floats) -> Floats:
        if not self._schedule.periods:
            return np.asarray(np.exp(-margins * self._schedule.years_held) / self._forwards)
        growths = self._forwards + margins * self._schedule.accruals
        if (growths <= 0.0).any():
            raise FloatingPointError("the margin takes more than all of a period's growth")
        with np.errstate(over="ignore"):
            return np.cumprod(1.0 / growths, axis=-1, dtype=float)


def _root(value: Callable[[float], float], price: float, low: float, high: float) -> float | None:
    """Of a value that falls as the rate rises."""
    if not 0.0 < price < value(low):
        return None
    if low < 0.0 and value(0.0) > price:  # as nearly always, and far nearer
        low, high = 0.0, 0.25 * high
    for _ in range(40):
        if value(high) < price:
            return float(optimize.brentq(lambda rate: value(rate) - price, low, high, xtol=1e-15, maxiter=500))
        high *= 2.0
    return None
