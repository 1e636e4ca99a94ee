"""The severity laws' tails, in logs so that they hold however far out. `severity` draws from the same laws."""

import math

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import helper, kernel
from app.engine.losses.severity import GAMMA, INVERSE_GAMMA, LOGNORMAL, WEIBULL
from app.engine.special import log_lower_gamma, log_normal_tail, log_upper_gamma


@helper
def log_tail(law: int, shape: float, scale: float, x: float) -> float:
    """Log of the probability of a loss above x, before any truncation."""
    if x <= 0.0:
        return 0.0
    if law == INVERSE_GAMMA:
        return log_lower_gamma(shape, scale / x) - math.lgamma(shape)
    if law == LOGNORMAL:
        return log_normal_tail(math.log(x / scale) / shape)
    if law == GAMMA:
        return log_upper_gamma(shape, x / scale) - math.lgamma(shape)
    if law == WEIBULL:
        return -math.exp(shape * math.log(x / scale))
    return -shape * math.log1p(x / scale)


@kernel
def tail_shares(law: int, shape: Floats, scale: Floats, floor: float, level: float) -> Floats:
    """Under each draw, the share of the losses above `floor` that are above `level`."""
    shares = np.ones(len(shape))
    for d in range(len(shape) if level > floor else 0):
        shares[d] = math.exp(log_tail(law, shape[d], scale[d], level) - log_tail(law, shape[d], scale[d], floor))
    return shares


@helper
def _log_mean_above(law: int, shape: float, scale: float, x: float) -> float:
    """Log of E[X; X > x], before any truncation."""
    if law == LOGNORMAL:
        return math.log(scale) + 0.5 * shape**2 + log_tail(law, shape, scale * math.exp(shape**2), x)
    if law == GAMMA:
        return math.log(shape * scale) + log_tail(law, shape + 1.0, scale, x)
    if law == WEIBULL:
        return math.log(scale) + log_upper_gamma(1.0 + 1.0 / shape, (x / scale) ** shape)
    if shape <= 1.0:
        return math.inf
    if law == INVERSE_GAMMA:
        return math.log(scale / (shape - 1.0)) + log_tail(law, shape - 1.0, scale, x)
    return math.log((shape * x + scale) / (shape - 1.0)) + log_tail(law, shape, scale, x)


@kernel
def mean_excesses(law: int, shape: Floats, scale: Floats, floor: float, level: float) -> Floats:
    """Under each draw, the mean of what a loss above `floor` has above `level`. It may be infinite."""
    excesses, x = np.empty(len(shape)), max(floor, level)
    for d in range(len(shape)):
        mass, tail = log_tail(law, shape[d], scale[d], floor), log_tail(law, shape[d], scale[d], x)
        mean_above = math.exp(_log_mean_above(law, shape[d], scale[d], x) - mass)
        excesses[d] = max(0.0, mean_above - level * math.exp(tail - mass))
    return excesses
