"""Turn a view of the market into price constraints, and those into risk-neutral weights."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.engine.arrays import Floats
from app.engine.pricing import entropy
from app.engine.pricing.scenarios import Scenarios


@dataclass(frozen=True)
class Calibration:
    type: Literal["premium", "yield", "none"]
    rate: float = 0.0  # a year, continuously compounded
    pin_discount: bool = True


class UnreachableTargetError(Exception):
    """The target price lies outside what the scenarios can give. All three are shares of face value."""

    def __init__(self, target: float, low: float, high: float) -> None:
        super().__init__(target, low, high)
        self.target, self.low, self.high = target, low, high


def target_values(scenarios: Scenarios, calibration: Calibration) -> Floats:
    """The discounted cash flows (payments, scenarios) whose mean total is the bond's target price."""
    flows = scenarios.cash_flows * np.exp(-calibration.rate * scenarios.times)[:, None]
    return flows if calibration.type == "yield" else flows * scenarios.discounts


def calibrate(scenarios: Scenarios, present_values: Floats, calibration: Calibration) -> entropy.Tilt:
    """The multipliers are the bond's, then the riskless zero's where that is pinned."""
    if calibration.type == "none":
        return entropy.solve(np.empty((0, len(present_values))), np.empty(0))
    target = float(target_values(scenarios, calibration).sum(axis=0).mean())
    values, targets = [present_values], [target]
    zero = scenarios.discounts[-1] if calibration.pin_discount else None
    if zero is not None:
        values.append(zero)
        targets.append(float(zero.mean()))
    try:
        return entropy.solve(np.array(values), np.array(targets))
    except entropy.InfeasibleError:
        raise UnreachableTargetError(target, *entropy.reachable_range(present_values, zero)) from None
