"""Price a bond from its scenarios, under the physical and the risk-neutral weights."""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats, weighted_sum
from app.engine.bonds.bond import Bond
from app.engine.pricing import risk
from app.engine.pricing.calibration import Calibration, calibrate, target_values
from app.engine.pricing.distribution import Distribution, describe
from app.engine.pricing.scenarios import Scenarios


@dataclass(frozen=True)
class Physical:
    price: float
    standard_error: float
    distribution: Distribution


@dataclass(frozen=True)
class RiskNeutral:
    trigger_probability: float
    distribution: Distribution


@dataclass(frozen=True)
class Fit:
    """How the weights came out. Multipliers apply to present values as shares of face value."""

    multipliers: list[float]
    kl_divergence: float
    effective_scenarios: float


@dataclass(frozen=True)
class Valuation:
    """Prices are in the units of face value. Spreads are None for a bond that is worth nothing."""

    price: float
    standard_error: float
    riskless_price: float
    physical: Physical
    risk_neutral: RiskNeutral
    risk: risk.Risk
    risk_premium: float | None
    expected_yield: float | None
    calibration: Fit


def value(bond: Bond, face_value: float, scenarios: Scenarios, calibration: Calibration) -> Valuation:
    """Raises `UnreachableTargetError` where no weights meet the calibration."""
    present_values = (scenarios.discounts * scenarios.cash_flows).sum(axis=0)
    tilt = calibrate(scenarios, present_values, calibration)
    order = np.argsort(present_values)
    ascending = present_values[order]
    physical = describe(ascending, np.full(len(order), 1.0 / len(order)), face_value)
    neutral = describe(ascending, tilt.weights[order], face_value)
    triggered = (scenarios.principal_lost > 0.0).astype(float)

    def spread(undiscounted: float) -> float | None:
        """The rate that discounts the bond's one expected payment to its price."""
        return math.log(undiscounted / neutral.mean) / bond.maturity_years if neutral.mean > 0.0 else None

    return Valuation(
        price=neutral.mean,
        standard_error=face_value * _price_error(bond, scenarios, calibration),
        riskless_price=face_value * float(scenarios.discounts[-1].mean()),
        physical=Physical(physical.mean, face_value * _price_error(bond, scenarios, Calibration("none")), physical),
        risk_neutral=RiskNeutral(min(1.0, weighted_sum(tilt.weights, triggered)), neutral),
        risk=risk.measure(bond, scenarios.principal_lost),
        risk_premium=spread(physical.mean),
        expected_yield=spread(face_value * float(scenarios.cash_flows[-1].mean())),
        calibration=Fit(tilt.multipliers.tolist(), tilt.kl_divergence, tilt.effective_scenarios),
    )


def _price_error(bond: Bond, scenarios: Scenarios, calibration: Calibration) -> float:
    """The price equals its target, so it has the target's simulation noise.

    The discount factors' mean is exact, which takes their share of the noise away (the delta method).
    """
    flows: Floats = target_values(scenarios, calibration)
    discount = math.exp(-calibration.rate * bond.maturity_years)
    if calibration.type != "yield":
        zeros = scenarios.discounts.mean(axis=1, keepdims=True)
        flows -= flows.mean(axis=1, keepdims=True) / zeros * scenarios.discounts
        discount *= float(zeros[-1, 0])
    return risk.standard_error(flows.sum(axis=0), discount * bond.principal_at_risk)
