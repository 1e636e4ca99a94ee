"""Exact draws of one event's loss, given that it is at least `floor`, however far out that is.

Each law has a shape and a scale. The lognormal's are its sigma and its median. Pareto's is Lomax's form.
The generalised inverse gamma's density goes as x^(-shape-1) exp(-(scale / x)^power). In the others the power is 1.
"""

import math

import numpy as np

from app.engine.jit import lean
from app.engine.variates import normal_above

INVERSE_GAMMA, LOGNORMAL, GAMMA, WEIBULL, PARETO, GENERALIZED = range(6)
NAMES = ("inverse_gamma", "lognormal", "gamma", "weibull", "pareto", "generalized_inverse_gamma")
TWO_PARAMETER = (INVERSE_GAMMA, LOGNORMAL, GAMMA, WEIBULL, PARETO)

Law = tuple[int, float, float, float]  # family, shape, scale, power


@lean
def draw(rng: np.random.Generator, law: Law, floor: float) -> float:
    family, shape, scale, power = law
    if family == INVERSE_GAMMA:
        return scale * _inverse_gamma(rng, shape, floor / scale)
    if family == LOGNORMAL:
        return scale * math.exp(shape * normal_above(rng, math.log(floor / scale) / shape))
    if family == GAMMA:
        return scale * _gamma(rng, shape, floor / scale)
    if family == WEIBULL:
        return max(floor, float(scale * ((floor / scale) ** shape + rng.standard_exponential()) ** (1.0 / shape)))
    if family == PARETO:
        return floor + (floor + scale) * math.expm1(rng.standard_exponential() / shape)
    lowest = (floor / scale) ** power
    if lowest > 1e100:  # out there it is a power law
        return floor * math.exp(rng.standard_exponential() / shape)
    return max(floor, float(scale * _inverse_gamma(rng, shape / power, lowest) ** (1.0 / power)))


@lean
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


@lean
def _gamma(rng: np.random.Generator, shape: float, floor: float) -> float:
    while floor <= shape and (shape >= 1.0 or floor == 0.0):
        x = rng.standard_gamma(shape)
        if x >= floor:
            return x
    if floor < 1.0 and shape < 1.0:  # under a power law up to 1, and an exponential from there
        near = -math.expm1(shape * math.log(floor)) / shape
        while True:
            if rng.random() * (near + math.exp(-1.0)) < near:
                x = math.exp(math.log1p(-shape * near * rng.random()) / shape)
                misfit = x
            else:
                x = 1.0 + rng.standard_exponential()
                misfit = (1.0 - shape) * math.log(x)
            if rng.standard_exponential() >= misfit:
                return max(x, floor)
    # A shifted exponential that touches the density at `peak` (Dagpunar, 1978).
    rate, peak = 1.0, floor
    if shape > 1.0:
        rate = (floor - shape + math.sqrt((floor - shape) ** 2 + 4.0 * floor)) / (2.0 * floor)
        peak = (shape - 1.0) / (1.0 - rate)
    while True:
        x = floor + rng.standard_exponential() / rate
        if rng.standard_exponential() >= (1.0 - rate) * (x - peak) - (shape - 1.0) * math.log(x / peak):
            return x
