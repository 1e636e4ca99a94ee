"""Random draws that NumPy's generator lacks."""

import math

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import kernel, lean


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


@kernel
def unit_gammas(rng: np.random.Generator, sds: Floats, count: int) -> Floats:
    """So many gamma variables with mean 1 for each sd (sds, count)."""
    out = np.empty((len(sds), count))
    _fill_unit_gammas(rng, sds, out)
    return out


@lean
def _fill_unit_gammas(rng: np.random.Generator, sds: Floats, out: Floats) -> None:
    """By Marsaglia and Tsang (2000), whose constants a row shares. A shape under 1 is drawn as one more, and shrunk."""
    for s in range(len(sds)):
        variance = sds[s] * sds[s]
        d = 1.0 / variance - 1.0 / 3.0 + (variance > 1.0)
        c = 1.0 / math.sqrt(9.0 * d)
        for k in range(out.shape[1]):
            while True:
                z, u = rng.standard_normal(), rng.random()
                v, w = (1.0 + c * z) ** 3, z * z
                if v > 0.0 and (u < 1.0 - 0.0331 * w * w or math.log(u) < 0.5 * w + d * (1.0 - v + math.log(v))):
                    break
            out[s, k] = variance * d * v * (rng.random() ** variance if variance > 1.0 else 1.0)
