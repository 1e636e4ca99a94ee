"""The predictive law of a count: a mixture of Poisson laws, one for each of a sample of intensities."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.engine.arrays import Floats
from app.engine.mcmc.batches import error_of_mean

LEVELS = (0.005, 0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975, 0.995)
_MAX_BINS = 200


@dataclass(frozen=True)
class Bin:
    first: int
    last: int
    probability: float
    probability_error: float


@dataclass(frozen=True)
class Counts:
    mean: float
    mean_error: float
    sd: float
    quantiles: dict[str, int]
    bins: list[Bin]


def at_most(count: int, intensities: Floats) -> Floats:
    """The probability of that count or less, under each intensity."""
    return np.asarray(special.pdtr(count, intensities) if count >= 0 else np.zeros(len(intensities)))


def quantile(intensities: Floats, level: float) -> int:
    """The least count with at least that probability of not being exceeded."""
    top = float(intensities.max())
    low, high = -1, math.ceil(top + 10.0 * math.sqrt(top) + 20.0)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if at_most(middle, intensities).mean() >= level else (middle, high)
    return high


def describe(intensities: Floats) -> Counts:
    """`intensities` are in the order of the chains. The bins leave out at most 0.0001 at each end."""
    first, last = quantile(intensities, 1e-4), quantile(intensities, 1.0 - 1e-4)
    first *= last >= _MAX_BINS
    width = math.ceil((last - first + 1) / _MAX_BINS)
    bins, before = [], at_most(first - 1, intensities)
    for start in range(first, last + 1, width):
        after = at_most(start + width - 1, intensities)
        bins.append(Bin(start, start + width - 1, float((after - before).mean()), error_of_mean(after - before)))
        before = after
    mean, quantiles = float(intensities.mean()), {str(level): quantile(intensities, level) for level in LEVELS}
    return Counts(mean, error_of_mean(intensities), math.sqrt(mean + intensities.var()), quantiles, bins)
