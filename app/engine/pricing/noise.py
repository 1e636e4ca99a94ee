"""Monte Carlo errors: from a finite number of scenarios, and from a finite number of posterior draws."""

import math

import numpy as np
from numpy.typing import NDArray

from app.engine.arrays import Floats, Integers

Batches = NDArray[np.uint8]
_BATCHES = 100


def standard_error(values: Floats, swing: float) -> float:
    """Of the mean of independent values, where a trigger moves one value by `swing`.

    It is never less than one scenario's worth: seeing no trigger does not show that there can be none.
    """
    return max(float(values.std(ddof=1)) / math.sqrt(len(values)), swing / len(values))


def batch_of(picks: Integers, draws: int) -> Batches:
    """The batch of each pick, when the chains' draws are cut into runs long enough to be independent."""
    return (picks * min(_BATCHES, draws) // draws).astype(np.uint8)


def batch_error(values: Floats, batches: Batches) -> float:
    """Of the mean of values that are correlated within a batch, through the draws that they share."""
    sums = np.bincount(batches, values - values.mean())
    return math.sqrt((sums**2).sum() * len(sums) / max(1, len(sums) - 1)) / len(values)
