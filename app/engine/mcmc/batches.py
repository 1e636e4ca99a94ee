"""The Monte Carlo error that a finite number of posterior draws leaves, from runs of the chains."""

import math

import numpy as np
from numpy.typing import NDArray

from app.engine.arrays import Floats, Integers

Batches = NDArray[np.uint8]
_BATCHES = 100


def batch_of(picks: Integers, draws: int) -> Batches:
    """The batch of each pick, when the chains' draws are cut into runs long enough to be independent."""
    return (picks * min(_BATCHES, draws) // draws).astype(np.uint8)


def error_of_sum(deviations: Floats) -> float:
    """Of an estimate that is off by the sum of independent `deviations`, which were centred on it."""
    return math.sqrt((deviations * deviations).sum() * len(deviations) / max(1, len(deviations) - 1))


def error_of_mean(values: Floats) -> float:
    """Of the mean of a value that each draw gives."""
    batches = batch_of(np.arange(len(values)), len(values))
    return error_of_sum(np.bincount(batches, values - values.mean()) / len(values))
