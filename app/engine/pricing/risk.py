"""A bond's physical risk figures. Losses are shares of face value."""

from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats
from app.engine.bonds.bond import Bond
from app.engine.pricing.noise import standard_error


@dataclass(frozen=True)
class Risk:
    trigger_probability: float
    trigger_probability_error: float
    exhaustion_probability: float
    expected_loss: float
    expected_loss_error: float
    conditional_expected_loss: float | None
    annual_trigger_probability: float
    annual_expected_loss: float


def measure(bond: Bond, principal_lost: Floats) -> Risk:
    triggered = (principal_lost > 0.0).astype(float)
    probability, expected_loss = float(triggered.mean()), float(principal_lost.mean())
    return Risk(
        trigger_probability=probability,
        trigger_probability_error=standard_error(triggered, 1.0),
        exhaustion_probability=float(np.mean(principal_lost >= bond.principal_at_risk)),
        expected_loss=expected_loss,
        expected_loss_error=standard_error(principal_lost, bond.principal_at_risk),
        conditional_expected_loss=expected_loss / probability if probability else None,
        annual_trigger_probability=1.0 - (1.0 - probability) ** (1.0 / bond.maturity_years),
        annual_expected_loss=expected_loss / bond.maturity_years,
    )
