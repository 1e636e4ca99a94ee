"""How a bond earns the market's spread: the floor with calendar time, and the load with risk time.

Arrays have a row for the whole sample, and then one for each part of it that is left out to measure errors.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import optimize

from app.engine.arrays import Floats
from app.engine.bonds.contract import Bond, Coupon
from app.engine.bonds.schedule import Schedule
from app.engine.market.spread_curve import LOAD_POWER, premium_shape
from app.engine.noise import Sample
from app.engine.pricing.calibration import Estimate, Formula, physical_price
from app.engine.pricing.outcomes import Outcome
from app.engine.pricing.spreads import PromisedPayments
from app.engine.rates.curve import Curve

_SHORTEST_TERM = 0.9  # years at risk
_MOST_LOAD, _STEP = 1e3, 1e-6


def new_issue(bond: Bond, schedule: Schedule) -> Bond:
    """The same bond on its first day, floating, at a spread of 1. It keeps today's layer, and cannot be extended.

    A shorter one stands for a full year: a yearly spread would not pay for a whole season in a few months.
    """
    bond = replace(bond.in_year(schedule.risk_year), extension=None)
    coupon = replace(bond.coupon or Coupon(0.0), spread=1.0, floating=True, accrued_rate=0.0)
    if schedule.risk_end - schedule.start < _SHORTEST_TERM:
        bond = replace(bond, maturity_years=1.0, maturity_date=None, risk_end_date=None)
    return replace(bond, coupon=coupon, issue_date=None)


@dataclass(frozen=True)
class Exposure:
    """What a bond can still lose by each of its payments."""

    schedule: Schedule
    curve: Curve
    lost_to_date: float
    exceedance: Floats  # (rows, payments, cells): of further events losing more than each part of the principal left
    risk_times: Floats  # (payments,)
    # (rows, 1, cells): the same for the growth of the losses to date. It has no season, and earns no load.
    # `exceedance` is given that they stay below the cell.
    development: Floats = field(default_factory=lambda: np.zeros((1, 1, 1)))
    held: float = 0.0  # the mean principal that is held past maturity

    @cached_property
    def yearly(self) -> Floats:
        """The curves that compound to `exceedance` over the risk time."""
        return np.asarray(-np.expm1(np.log1p(-np.minimum(self.exceedance, 1.0 - 1e-12)) / self._times))

    @cached_property
    def payments(self) -> PromisedPayments:
        return PromisedPayments(self)

    def outstanding(self, loads: Floats) -> Floats:
        """The expected share (rows, payments) of the principal left, under the load. One load takes the first row."""
        rows = slice(len(loads))
        loaded = np.clip(self.yearly[rows] + loads[:, None, None] * self._shape[rows], 0.0, 1.0)
        return np.asarray(((1.0 - loaded) ** self._times * (1.0 - self.development[rows])).mean(axis=-1))

    def value(self, loads: Floats, floors: Floats) -> Floats:
        return self.value_of(self.payments, self.outstanding(loads), floors)

    def load_for(self, amounts: Floats, total: float) -> float | None:
        """That at which these amounts, each paid on the principal left, come to the total in the first row."""
        kept, shape, times = 1.0 - self.yearly[0], self._shape[0], self._times
        weights = amounts[:, None] * ((1.0 - self.development[0]) / kept.shape[1])

        def excess(load: float) -> float:
            return float((weights * np.minimum(np.maximum(kept - load * shape, 0.0), 1.0) ** times).sum()) - total

        return _falling_root(excess)

    def value_of(self, payments: PromisedPayments, outstanding: Floats, floors: Floats) -> Floats:
        """With these payments in place of its own."""
        values = (payments.present_values(floors) * outstanding).sum(axis=1)
        return np.asarray(values + self.held * payments.extension_values(floors) if self.held else values)

    @cached_property
    def _times(self) -> Floats:
        return np.maximum(self.risk_times, 1e-6)[:, None]

    @cached_property
    def _shape(self) -> Floats:
        return premium_shape(self.yearly, LOAD_POWER)


class Premium(NamedTuple):
    """Each (rows,)."""

    loads: Floats
    floors: Floats


@dataclass(frozen=True)
class SeasonalRisk:
    now: Exposure
    new: Exposure  # of its `new_issue`
    year: Floats  # (rows, cells): the exceedance curve that the market prices

    def premium(self, spreads: Floats, floors: Floats) -> Premium:
        """That which puts the new issue at par. A spread below expected loss plus floor lowers the floor."""
        rows = max(len(spreads), len(self.now.exceedance), len(self.new.exceedance), len(self.year))
        spreads, floors = np.broadcast_to(spreads, rows), np.broadcast_to(floors, rows)
        floors = np.clip(spreads - self.year.mean(axis=1), 0.0, floors)

        def above_par(load: float, count: int = 1) -> Floats:
            base, annuity = self._new_values(np.full(count, load), floors[:count])
            return base + spreads[:count] * annuity

        new = self.new
        amounts = new.payments.amounts + (spreads[0] - 1.0) * new.schedule.accruals
        load = new.load_for(new.payments.discounts(floors[:1])[0] * amounts, 1.0)
        if load is None:  # nothing is at risk, or too little to make up the spread
            return Premium(np.full(rows, _MOST_LOAD * (above_par(0.0)[0] > 0.0)), floors)
        if rows == 1:
            return Premium(np.array([load]), floors)
        gaps = above_par(load, rows)
        slope = (above_par(load + _STEP)[0] - gaps[0]) / _STEP
        return Premium(load - (gaps - gaps[0]) / min(slope, -1e-12), floors)

    def price(self, spread: float, floor: float) -> float:
        own = self.whole_sample
        return float(own.now.value(*own.premium(np.array([spread]), np.array([floor])))[0])

    def seasonal_spread(self, price: float, floor: float) -> float | None:
        """The spread that gives this price. None where none from 0 to 1 does, as when nothing is left at risk."""
        if not self.now.exceedance[0].any():
            return None
        floors, lowest = np.array([floor]), float(self.year[0].mean()) + floor
        held = self.now.held * float(self.now.payments.extension_values(floors)[0])
        load = self.now.load_for(self.now.payments.present_values(floors)[0], price - held)
        if load is not None:
            base, annuity = (float(part[0]) for part in self._new_values(np.array([load]), floors))
            if -base >= lowest * annuity:
                return -base / annuity if -base <= annuity else None
        if not self.price(lowest, floor) <= price < self.price(0.0, floor):
            return None
        return float(optimize.brentq(lambda spread: self.price(spread, floor) - price, 0.0, lowest, xtol=1e-13))

    @cached_property
    def whole_sample(self) -> "SeasonalRisk":
        now, new = (replace(each, exceedance=each.exceedance[:1]) for each in (self.now, self.new))
        return SeasonalRisk(now, new, self.year[:1])

    def _new_values(self, loads: Floats, floors: Floats) -> tuple[Floats, Floats]:
        """The new issue's value over par with no spread, and that of a spread of 1."""
        payments, schedule = self.new.payments, self.new.schedule
        discounts = payments.discounts(floors) * self.new.outstanding(loads)
        annuity = (discounts * schedule.accruals).sum(axis=1)
        return (discounts * payments.amounts).sum(axis=1) - annuity - 1.0, annuity


@dataclass(frozen=True)
class SeasonalMarket(Formula):
    """The market of one bond, at any coupon."""

    risk: SeasonalRisk
    premium: Premium
    pin_discount: bool = True

    def price(self, outcome: Outcome, sample: Sample) -> Estimate:
        """The size of its error is the jackknife's, and is shared out among the scenarios as the physical price's."""
        values = self.risk.now.value_of(PromisedPayments(outcome), self._outstanding, self.premium.floors)
        deviations, error = physical_price(outcome, sample).deviations, jackknife_error(values)
        if sample.exhaustive or not (scatter := sample.scatter(deviations)) > 1e-14:
            return Estimate(float(values[0]), deviations, side_error=error)
        return Estimate(float(values[0]), deviations * (error / scatter))

    @cached_property
    def _outstanding(self) -> Floats:
        return self.risk.now.outstanding(self.premium.loads)


def jackknife_error(figures: Floats) -> float:
    """Of the first, from the others."""
    return math.sqrt((len(figures) - 2) * float(figures[1:].var())) if len(figures) > 1 else 0.0


def _falling_root(function: Callable[[float], float]) -> float | None:
    function = cache(function)  # Brent's method asks again for both ends
    near, far = 0.0, 0.05 if (first := function(0.0)) > 0.0 else -0.05
    while abs(far) < _MOST_LOAD:
        if function(far) * first <= 0.0:
            return float(optimize.brentq(function, near, far, xtol=1e-14))
        near, far = far, 4.0 * far
    return None
