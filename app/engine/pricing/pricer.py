"""Everything that is reported of one bond."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from app.engine.arrays import Floats
from app.engine.bonds.contract import Bond
from app.engine.bonds.schedule import resolve
from app.engine.pricing.calibration import Market, UnreachableTargetError
from app.engine.pricing.credibility import Credibility, FamilyPrice, by_family, credibility
from app.engine.pricing.distribution import Distribution, describe
from app.engine.pricing.entropy import Tilt
from app.engine.pricing.figures import Figures, figures
from app.engine.pricing.outcomes import Outcome, settle
from app.engine.pricing.risk import FullYear
from app.engine.pricing.scenarios import ScenarioSet
from app.engine.pricing.sensitivities import Drivers, PerilLoss, Sensitivity
from app.engine.threads import Execution

_SPREAD_STEP = 0.01


@dataclass(frozen=True)
class RiskNeutral:
    tilt: Tilt
    distribution: Distribution
    trigger_probability: float


@dataclass(frozen=True)
class Valuation:
    figures: Figures
    physical: Distribution
    risk_neutral: RiskNeutral | UnreachableTargetError
    par_spread: float | None
    par_spread_error: float | None
    sensitivities: dict[str, Sensitivity]
    by_peril: dict[int, PerilLoss]
    credibility: Credibility | None
    by_family: dict[int, dict[int, FamilyPrice]]


class Pricer(ABC):
    """Settles a bond once. It can then be valued in any market."""

    outcome: Outcome
    _wider: Sequence[Outcome]  # of the other `_schedules`. The last two of all have level spreads, a step apart
    _credibility: Credibility | None = None

    def __init__(self, bond: Bond, valuation_date: date) -> None:
        self._coupon, self._schedules = bond.coupon, [resolve(bond, valuation_date)]
        if bond.coupon:
            own, stepped = self._schedules[0], any(reset.spread is not None for reset in bond.resets)
            for step in (0.0, _SPREAD_STEP) if stepped else (_SPREAD_STEP,):
                level = resolve(bond.paying(bond.coupon.spread + step), valuation_date)
                self._schedules.append(replace(level, cover=own.cover, times=own.times))  # eroded only once

    def value(self, market: Market, face_value: float, year: FullYear | None = None) -> Valuation:
        (found, _), outcome = figures(self.outcome, market, face_value, year), self._with_timing()
        order = np.argsort(outcome.values)
        ascending = outcome.values[order]
        neutral: RiskNeutral | UnreachableTargetError
        try:
            tilt = market.tilt(outcome, outcome.sample)
            distribution = replace(describe(ascending, tilt.weights[order], face_value), mean=found.price)
            neutral = RiskNeutral(tilt, distribution, min(1.0, float(tilt.weights[outcome.lost > 0.0].sum())))
        except UnreachableTargetError as error:
            neutral = error
        return Valuation(
            found,
            replace(describe(ascending, outcome.sample.weights[order], face_value), mean=found.physical.price),
            neutral,
            *self._par_spread(market),
            self._sensitivities(found.risk_premium or 0.0, face_value),
            self._by_peril(),
            self._credibility,
            self._by_family(face_value),
        )

    def _with_timing(self) -> Outcome:
        """One whose values have the right distribution."""
        return self.outcome

    @abstractmethod
    def _sensitivities(self, premium: float, face_value: float) -> dict[str, Sensitivity]: ...

    @abstractmethod
    def _by_peril(self) -> dict[int, PerilLoss]: ...

    def _by_family(self, face_value: float) -> dict[int, dict[int, FamilyPrice]]:
        return {}

    def _par_spread(self, own_market: Market) -> tuple[float | None, float | None]:
        """The clean price is a straight line in the spread, so two prices give it. Par is paid on the issue date."""
        market = own_market.for_other_coupons(self.outcome)
        if self._coupon is None or market is None:
            return None, None
        sample, outstanding = self.outcome.sample, 1.0 - self.outcome.lost_to_date

        def clean(outcome: Outcome) -> tuple[float, Floats]:
            found = market.price(outcome, sample)
            return found.value - outstanding * outcome.schedule.accrued, found.deviations

        (price, deviations), (wider, wider_deviations) = map(clean, (self.outcome, *self._wider)[-2:])
        if not wider - price > 1e-12:
            return None, None
        steps = (outstanding * self.outcome.issue_discount - price) / (wider - price)
        error = sample.noise(deviations + steps * (wider_deviations - deviations))
        return self._coupon.spread + steps * _SPREAD_STEP, error * _SPREAD_STEP / (wider - price)


class ScenarioPricer(Pricer):
    def __init__(self, scenarios: ScenarioSet, bond: Bond, valuation_date: date, execution: Execution) -> None:
        super().__init__(bond, valuation_date)
        self._scenarios, self._drivers = scenarios, Drivers(scenarios, self._schedules[0])
        self.outcome, *self._wider = settle(scenarios, self._schedules, execution.part(0.0, 0.7), self._drivers.observe)
        self._credibility = credibility(scenarios, self.outcome, execution.part(0.7, 1.0))

    def _sensitivities(self, premium: float, face_value: float) -> dict[str, Sensitivity]:
        return self._drivers.sensitivities(self.outcome, premium, face_value)

    def _by_peril(self) -> dict[int, PerilLoss]:
        return self._drivers.by_peril()

    def _by_family(self, face_value: float) -> dict[int, dict[int, FamilyPrice]]:
        return by_family(self._scenarios, self.outcome, face_value)
