"""The paper's bond: a zero that loses all but its recovery if the term's losses pass a threshold."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import kernel
from app.engine.losses.simulation import Events


@dataclass(frozen=True)
class Bond:
    """The contract. `threshold` is in the currency of the losses."""

    threshold: float
    maturity_years: float
    recovery_fraction: float

    @property
    def payment_times(self) -> Floats:
        """Years from the valuation date, ascending. The last is the maturity."""
        return np.array([self.maturity_years], dtype=float)

    @property
    def principal_at_risk(self) -> float:
        return 1.0 - self.recovery_fraction


class Outcome(NamedTuple):
    """What becomes of a bond in each scenario, as shares of its face value."""

    principal_lost: Floats  # (scenarios,)
    cash_flows: Floats  # (payment times, scenarios)


def settle(bond: Bond, perils: Iterable[Events], scenarios: int) -> Outcome:
    """Apply the contract to the events of each covered peril."""
    totals = np.zeros(scenarios)
    for events in perils:
        _accumulate(events.counts, events.losses, totals)
    lost = np.where(totals > bond.threshold, bond.principal_at_risk, 0.0)
    return Outcome(lost, 1.0 - lost[None, :])


@kernel
def _accumulate(counts: Integers, losses: Floats, totals: Floats) -> None:
    event = 0
    for scenario in range(len(counts)):
        for _ in range(counts[scenario]):
            totals[scenario] += losses[event]
            event += 1
