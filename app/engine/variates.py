"""Random draws that NumPy's generator lacks."""

import math

import numpy as np

from app.engine.jit import lean


@lean
def normal_above(rng: np.random.Generator, floor: float) -> float:
    """A standard normal, given that it is at least `floor`."""
    while floor <= 0.0:
        x = rng.standard_normal()
        if x >= floor:
            return x
    rate = 0.5 * (floor + math.sqrt(floor * floor + 4.0))  # Robert (1995)
    while True:
        x = floor + rng.standard_exponential() / rate
        if rng.standard_exponential() >= 0.5 * (x - rate) ** 2:
            return x


@lean
def log_gamma(rng: np.random.Generator, shape: float) -> float:
    """The log of a standard gamma variable. With a small shape the variable itself would underflow."""
    if shape >= 1.0:
        return math.log(rng.standard_gamma(shape))
    return math.log(rng.standard_gamma(shape + 1.0)) - rng.standard_exponential() / shape
