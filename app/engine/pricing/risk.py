"""A bond's physical risk figures. Losses are shares of face value."""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats
from app.engine.bonds.bond import Bond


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


def standard_error(values: Floats, swing: float) -> float:
    """Of the mean of independent values, where a trigger moves one value by `swing`.

    It is never less than one scenario's worth: seeing no trigger does not show that there can be none.
    """
    return max(float(values.std(ddof=1)) / math.sqrt(len(values)), swing / len(values))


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
