"""What an event loses when it happens, given the mean and sd that an event loss table has for it."""

import math

import numpy as np
from scipy import special

from app.engine.arrays import Floats, Integers
from app.engine.jit import kernel, lean

WIDEST = 1.0 - 1e-6  # of the variance of losing all or nothing, which no beta law reaches


def draw_losses(
    rng: np.random.Generator, starts: Integers, sizes: Floats, means: Floats, sds: Floats, exposures: Floats
) -> Floats:
    """Each row's loss is beta on its exposure, or gamma if that is infinite. With no sd it is its mean.

    Occurrence n has the rows from starts[n], and the uniform number sizes[n]. Its rows share their random numbers,
    so that they rise and fall nearly as one.
    """
    return _draw(rng, starts, special.ndtri(sizes), means, sds, exposures) if sds.any() else means


@lean
def _log_gamma(rng: np.random.Generator, shape: float, normal: float, test: float, shrink: float) -> float:
    """Marsaglia and Tsang's (2000) first try, on the given numbers. Where it fails, a fresh draw keeps the law."""
    raised = shape + (shape < 1.0)
    d = raised - 1.0 / 3.0
    v = (1.0 + normal / math.sqrt(9.0 * d)) ** 3
    accepted = v > 0.0 and -test < 0.5 * normal * normal + d * (1.0 - v + math.log(v))
    return math.log(d * v if accepted else rng.standard_gamma(raised)) - (shrink / shape if shape < 1.0 else 0.0)


@kernel
def _draw(
    rng: np.random.Generator, starts: Integers, normals: Floats, means: Floats, sds: Floats, exposures: Floats
) -> Floats:
    losses = means.copy()
    for n in range(len(normals)):
        numbers = (normals[n], rng.standard_exponential(), rng.standard_exponential())
        others = (rng.standard_normal(), rng.standard_exponential(), rng.standard_exponential())
        for row in range(starts[n], starts[n + 1]):
            mean, variance, most = means[row], sds[row] ** 2, exposures[row]
            if not (variance > 1e-12 * mean * mean and mean < most):
                continue
            if most == math.inf:
                losses[row] = variance / mean * math.exp(_log_gamma(rng, mean * mean / variance, *numbers))
                continue
            size = 1.0 / min(variance / (mean * (most - mean)), WIDEST) - 1.0
            odds = _log_gamma(rng, size * (1.0 - mean / most), *others) - _log_gamma(rng, size * mean / most, *numbers)
            losses[row] = most / (1.0 + math.exp(odds))
    return losses
