"""Views of the market that set each bond's price by a formula, and the risk-neutral weights that then give it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from app.engine.arrays import Floats, weighted_sum
from app.engine.noise import Sample
from app.engine.pricing import entropy, spreads
from app.engine.pricing.outcomes import Outcome
from app.engine.pricing.premiums import Lane, Wang


class Estimate(NamedTuple):
    """A price as a share of face value, and each scenario's part in its error."""

    value: float
    deviations: Floats
    rests_on: Literal["losses", "rates", "nothing"] = "losses"  # a margin needs only the curve, and a price is given
    side_error: float = 0.0  # from other scenarios than the bond's own


class Market(ABC):
    @abstractmethod
    def price(self, outcome: Outcome, sample: Sample) -> Estimate: ...

    @abstractmethod
    def tilt(self, outcome: Outcome, sample: Sample) -> entropy.Tilt:
        """The weights that give the price. Raises `UnreachableTargetError` where there are none."""

    @abstractmethod
    def check(self, outcome: Outcome, sample: Sample) -> None:
        """Raises as `tilt` does, and is much quicker."""

    def for_other_coupons(self, outcome: Outcome) -> "Market | None":
        """What prices this bond at another spread."""
        return self


class UnreachableTargetError(Exception):
    """The target price lies outside what the scenarios can give. All three are shares of face value."""

    def __init__(self, target: float, low: float, high: float) -> None:
        super().__init__(target, low, high)
        self.target, self.low, self.high = target, low, high


def physical_price(outcome: Outcome, sample: Sample) -> Estimate:
    return Estimate(float(outcome.present_values.sum()), sample.deviations(outcome.curve_values))


class Uncalibrated(Market):
    def price(self, outcome: Outcome, sample: Sample) -> Estimate:
        return physical_price(outcome, sample)

    def tilt(self, outcome: Outcome, sample: Sample) -> entropy.Tilt:
        return entropy.Tilt(np.array(sample.weights), np.empty(0), 0.0)

    def check(self, outcome: Outcome, sample: Sample) -> None:
        """The physical price is always within reach."""


class Formula(Market):
    """A market that sets a bond's price first, and then looks for weights that give it."""

    pin_discount: bool

    def tilt(self, outcome: Outcome, sample: Sample) -> entropy.Tilt:
        """The multipliers are the bond's, then the riskless zero's where that is pinned."""
        target, rows = self.price(outcome, sample).value, 1 + self.pin_discount
        values, targets = np.array([outcome.values, outcome.zero][:rows]), [target, sample.mean(outcome.zero)][:rows]
        try:
            return entropy.solve(values, np.array(targets), sample.weights)
        except entropy.InfeasibleError:
            reach = entropy.reachable_range(outcome.values, outcome.zero if self.pin_discount else None, sample.weights)
            raise UnreachableTargetError(target, *reach) from None

    def check(self, outcome: Outcome, sample: Sample) -> None:
        centred = outcome.zero - sample.mean(outcome.zero)
        if not entropy.plainly_reachable(outcome.values, centred, self.price(outcome, sample).value):
            self.tilt(outcome, sample)


@dataclass(frozen=True)
class RateTarget(Formula):
    """Expected payments are discounted at `rate` over the riskless path, or at it alone if it `is_yield`.

    A bond with no principal left at risk earns no premium.
    """

    rate: float | Wang | Lane
    is_yield: bool = False
    pin_discount: bool = True

    def price(self, outcome: Outcome, sample: Sample) -> Estimate:
        physical, times = physical_price(outcome, sample), outcome.years_held
        if outcome.is_riskless or physical.value == 0.0:
            return physical
        rate, effects = self.rate, None
        if isinstance(rate, Wang | Lane):
            further = (outcome.lost - outcome.without_events) / (1.0 - outcome.lost_to_date)
            years = outcome.schedule.years_at_risk
            rate, effects = rate.premium(further, sample.weights, years) if years else (0.0, None)
        payments = outcome.cash_flows * outcome.issue_discount if self.is_yield else outcome.present_values
        parts = payments * np.exp(-rate * times)
        deviations = physical.deviations * (parts.sum() / physical.value)
        if effects is not None:
            deviations -= weighted_sum(times, parts) * sample.deviations(effects)
        return Estimate(float(parts.sum()), deviations)


@dataclass(frozen=True)
class MarginTarget(Formula):
    """The discount margin is given."""

    margin: float
    pin_discount: bool = True

    def price(self, outcome: Outcome, sample: Sample) -> Estimate:
        return Estimate(spreads.PromisedPayments(outcome).value(self.margin), np.zeros(len(sample.weights)), "rates")


@dataclass(frozen=True)
class PriceTarget(Formula):
    """The price is given, as a share of face value."""

    value: float
    is_clean: bool
    pin_discount: bool = True

    def price(self, outcome: Outcome, sample: Sample) -> Estimate:
        accrued = self.is_clean * (1.0 - outcome.lost_to_date) * outcome.schedule.accrued
        return Estimate(self.value + accrued, np.zeros(len(sample.weights)), "nothing")

    def for_other_coupons(self, outcome: Outcome) -> Market | None:
        margin = spreads.discount_margin(outcome, self.price(outcome, outcome.sample).value)
        return None if margin is None else MarginTarget(margin)
