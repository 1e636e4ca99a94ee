"""Price a bond from its scenarios, under the physical and the risk-neutral weights."""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import weighted_sum
from app.engine.bonds.bond import Bond
from app.engine.pricing import noise, risk
from app.engine.pricing.calibration import Calibration, calibrate, target_values
from app.engine.pricing.distribution import Distribution, describe
from app.engine.pricing.scenarios import Scenarios


@dataclass(frozen=True)
class Physical:
    price: float
    standard_error: float
    total_standard_error: float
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
    total_standard_error: float
    riskless_price: float
    physical: Physical
    risk_neutral: RiskNeutral
    risk: risk.Risk
    risk_premium: float | None
    expected_yield: float | None
    calibration: Fit


def value(bond: Bond, face_value: float, scenarios: Scenarios, calibration: Calibration) -> Valuation:
    """Raises `UnreachableTargetError` where no weights meet the calibration."""
    error, total_error = _price_errors(bond, face_value, scenarios, calibration)
    physical_errors = _price_errors(bond, face_value, scenarios, Calibration("none"))
    present_values = (scenarios.discounts * scenarios.cash_flows).sum(axis=0)
    tilt = calibrate(scenarios, present_values, calibration)
    weights = tilt.weights[np.argsort(present_values)]
    present_values.sort()
    neutral = describe(present_values, weights, face_value)
    weights.fill(1.0 / len(weights))
    physical = describe(present_values, weights, face_value)

    def spread(undiscounted: float) -> float | None:
        """The rate that discounts the bond's one expected payment to its price."""
        return math.log(undiscounted / neutral.mean) / bond.maturity_years if neutral.mean > 0.0 else None

    return Valuation(
        price=neutral.mean,
        standard_error=error,
        total_standard_error=total_error,
        riskless_price=face_value * float(scenarios.discounts[-1].mean()),
        physical=Physical(physical.mean, *physical_errors, physical),
        risk_neutral=RiskNeutral(min(1.0, float(tilt.weights[scenarios.principal_lost > 0.0].sum())), neutral),
        risk=risk.measure(bond, scenarios.principal_lost),
        risk_premium=spread(physical.mean),
        expected_yield=spread(face_value * float(scenarios.cash_flows[-1].mean())),
        calibration=Fit(tilt.multipliers.tolist(), tilt.kl_divergence, tilt.effective_scenarios),
    )


def _price_errors(bond: Bond, face_value: float, scenarios: Scenarios, calibration: Calibration) -> tuple[float, float]:
    """The error given the stored draws, and the error with the samplers' own noise too.

    The price equals its target, so it has the target's noise. The discount factors' mean is exact given
    the draws, which takes their share of the simulation noise away (the delta method).
    """
    flows = target_values(scenarios, calibration)
    discount, rate_error = math.exp(-calibration.rate * bond.maturity_years), 0.0
    if calibration.type != "yield":
        payments, zeros = flows.mean(axis=1), scenarios.discounts.mean(axis=1)
        flows -= (payments / zeros)[:, None] * scenarios.discounts
        discount *= float(zeros[-1])
        rate_error = weighted_sum(payments, scenarios.discount_errors)
    values = flows.sum(axis=0)
    error = noise.standard_error(values, discount * bond.principal_at_risk)
    total = math.hypot(max(error, noise.batch_error(values, scenarios.loss_batches)), rate_error)
    return face_value * error, face_value * total
