"""The risk premium a year that Wang's and Lane's formulas give a bond.

Each takes the share of the outstanding principal that is lost in each scenario, over `years`. It returns the
premium, and each scenario's first-order effect on it, up to a constant.
"""

from dataclasses import dataclass

import numpy as np
import scipy
from scipy import special

from app.engine.arrays import Floats, weighted_sum


@dataclass(frozen=True)
class Wang:
    """Each exceedance probability p becomes T_k(inverse normal(p) + lambda). With no k, T is the normal law."""

    price_of_risk: float
    degrees: float | None

    def transform(self, probabilities: Floats) -> Floats:
        shifted = special.ndtri(probabilities) + self.price_of_risk
        return np.asarray(special.stdtr(self.degrees, shifted) if self.degrees else special.ndtr(shifted))

    def premium(self, lost: Floats, weights: Floats, years: float) -> tuple[float, Floats]:
        """The annual expected loss under the transform, less the same without it."""
        hit = np.flatnonzero(lost > 0.0)
        levels, place = np.unique(lost[hit], return_inverse=True)
        reached = np.minimum(np.cumsum(np.bincount(place, weights[hit])[::-1])[::-1], 1.0 - 1e-12)
        annual, widths = annualise(reached, years), np.diff(levels, prepend=0.0)
        z = special.ndtri(np.minimum(annual, 1.0 - 1e-12))
        law = scipy.stats.t(self.degrees) if self.degrees else scipy.stats.norm
        slopes = (
            (law.pdf(z + self.price_of_risk) / scipy.stats.norm.pdf(z) - 1.0)
            * (1.0 - annual)
            / (years * (1.0 - reached))
        )
        effects = np.zeros(len(lost))
        effects[hit] = np.cumsum(widths * slopes)[place]
        return weighted_sum(widths, self.transform(annual) - annual), effects


@dataclass(frozen=True)
class Lane:
    """gamma x (annual probability of a first loss)^a x (conditional expected loss)^b."""

    gamma: float
    a: float
    b: float

    def premium(self, lost: Floats, weights: Floats, years: float) -> tuple[float, Floats]:
        hit = (lost > 0.0).astype(float)
        probability, expected = min(weighted_sum(weights, hit), 1.0 - 1e-12), weighted_sum(weights, lost)
        if probability == 0.0:
            return 0.0, hit
        annual = float(annualise(np.array(probability), years))
        premium = self.gamma * annual**self.a * (expected / probability) ** self.b
        slope = self.a * (1.0 - annual) / (annual * years * (1.0 - probability)) - self.b / probability
        return premium, premium * (slope * hit + self.b * lost / expected)


def annualise(probabilities: Floats, years: float) -> Floats:
    """The probability in one year that compounds to each of these over `years`."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.expm1(np.log1p(-probabilities) / years))
