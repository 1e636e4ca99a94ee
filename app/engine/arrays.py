"""Array types, and the sum that gives the same digits on any number of threads."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def weighted_sum(weights: Floats, values: Floats) -> float:
    """The dot product without BLAS, whose rounding depends on its thread count."""
    return float((weights * values).sum())
