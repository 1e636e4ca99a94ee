"""Exact draws of one event's loss, given that it is at least `floor`, however far out that is.

Each law has a shape and a scale. The lognormal's are its sigma and its median. Pareto's is Lomax's form.
"""

import math

import numpy as np

from app.engine.jit import inlined
from app.engine.variates import normal_above

INVERSE_GAMMA, LOGNORMAL, GAMMA, WEIBULL, PARETO = range(5)
NAMES = ("inverse_gamma", "lognormal", "gamma", "weibull", "pareto")


@inlined
def draw(rng: np.random.Generator, law: int, shape: float, scale: float, floor: float) -> float:
    if law == INVERSE_GAMMA:
        return scale * _inverse_gamma(rng, shape, floor / scale)
    if law == LOGNORMAL:
        return scale * math.exp(shape * normal_above(rng, math.log(floor / scale) / shape))
    if law == GAMMA:
        return scale * _gamma(rng, shape, floor / scale)
    if law == WEIBULL:
        return float(scale * ((floor / scale) ** shape + rng.standard_exponential()) ** (1.0 / shape))
    return floor + (floor + scale) * math.expm1(rng.standard_exponential() / shape)


@inlined
def _inverse_gamma(rng: np.random.Generator, shape: float, floor: float) -> float:
    c = 1.0 / floor
    if c >= shape:  # at least half of the law lies above the floor
        while True:
            x = 1.0 / rng.standard_gamma(shape)
            if x >= floor:
                return x
    # t = log(x / floor) has density exp(-shape t - c exp(-t)), which lies under an exponential.
    rate = min(shape, 0.5 * (shape - c + math.sqrt((shape - c) ** 2 + 4.0 * c)))
    gap = shape - rate
    peak = gap * (math.log(gap / c) - 1.0) if gap > 0.0 else 0.0
    while True:
        t = rng.standard_exponential() / rate
        ratio = math.exp(t)
        if rng.standard_exponential() >= gap * t + c / ratio + peak:
            return floor * ratio


@inlined
def _gamma(rng: np.random.Generator, shape: float, floor: float) -> float:
    while floor <= shape:
        x = rng.standard_gamma(shape)
        if x >= floor:
            return x
    # A shifted exponential that touches the density at `peak` (Dagpunar, 1978).
    rate, peak = 1.0, floor
    if shape > 1.0:
        rate = (floor - shape + math.sqrt((floor - shape) ** 2 + 4.0 * floor)) / (2.0 * floor)
        peak = (shape - 1.0) / (1.0 - rate)
    while True:
        x = floor + rng.standard_exponential() / rate
        if rng.standard_exponential() >= (1.0 - rate) * (x - peak) - (shape - 1.0) * math.log(x / peak):
            return x
