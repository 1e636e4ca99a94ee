"""The severity laws' quantiles, from the log of a tail probability so that they hold however far out."""

import math

import numpy as np
from scipy import special

from app.engine.jit import inlined, lean
from app.engine.losses.severity import GAMMA, LOGNORMAL, PARETO, WEIBULL, Law
from app.engine.special import log_lower_gamma, log_normal_tail, log_upper_gamma

_LOG_HALF = math.log(0.5)
_MAX_STEPS = 100
_NODES_A_UNIT, _LAST_NODE = 128, 12


def _normal_table() -> np.typing.NDArray[np.float64]:
    """The quantile z and its slope over a step, at even steps of r = sqrt(-2 log tail) from 1 on."""
    r = np.arange(_NODES_A_UNIT, _LAST_NODE * _NODES_A_UNIT + 1) / _NODES_A_UNIT
    z = -special.ndtri_exp(-0.5 * r * r)
    return np.column_stack([z, r * math.sqrt(2.0 * math.pi) * np.exp(0.5 * (z * z - r * r)) / _NODES_A_UNIT])


_NORMAL = _normal_table()


@inlined
def is_quick(family: int) -> bool:
    """Whether a quantile costs no more than a draw by rejection."""
    return family in (LOGNORMAL, WEIBULL, PARETO)


@inlined
def log_ratio(law: Law, log_tail: float, log_hazard: float) -> float:
    """The log of loss / scale at which `laws.log_tail` has this value. `log_hazard` is log(-log_tail)."""
    family, shape, _, power = law
    if family == WEIBULL:
        return log_hazard / shape
    if not log_tail < 0.0:
        return -math.inf
    if family == LOGNORMAL:
        return shape * normal_quantile(log_tail)
    if family == PARETO:
        return math.log(math.expm1(-log_tail / shape))
    if family == GAMMA:
        return _log_gamma_quantile(shape, log_tail, True)
    return -_log_gamma_quantile(shape / power, log_tail, False) / power


@lean
def normal_quantile(log_tail: float) -> float:
    """The inverse of `log_normal_tail`, to 1e-9: a cubic between nodes, and Newton's method beyond them."""
    sign = 1.0
    if log_tail > _LOG_HALF:
        sign, log_tail = -1.0, math.log(-math.expm1(log_tail))
    z = math.sqrt(-2.0 * log_tail)
    if not z < _LAST_NODE:
        for _ in range(4):
            z += (log_normal_tail(z) - log_tail) / (z + 1.0 / z)
        return sign * z
    place = (z - 1.0) * _NODES_A_UNIT
    n = int(place)
    t, rise = place - n, _NORMAL[n + 1, 0] - _NORMAL[n, 0]
    bend = (1.0 - t) * (_NORMAL[n, 1] - rise) - t * (_NORMAL[n + 1, 1] - rise)
    return sign * float(_NORMAL[n, 0] + t * (rise + (1.0 - t) * bend))


@lean
def _log_gamma_quantile(a: float, log_share: float, upper: bool) -> float:
    """The log of the x that has this share of a standard gamma law above it, or below it.

    Halley's method runs on the smaller side, whose log share is concave in log x and nowhere flat.
    """
    if log_share > _LOG_HALF:
        log_share, upper = math.log(-math.expm1(log_share)), not upper
    target, sign = log_share + math.lgamma(a), -1.0 if upper else 1.0
    y = _first_guess(a, log_share, target, upper)
    for _ in range(_MAX_STEPS if y > -700.0 else 0):  # further down, the guess is exact
        x = math.exp(y)
        part = log_upper_gamma(a, x) if upper else log_lower_gamma(a, x)
        slope = sign * math.exp(a * y - x - part)
        step = (target - part) / slope
        step /= min(max(1.0 + 0.5 * step * (a - x - slope), 0.5), 2.0)
        y += min(step, 2.0)
        if step * step * max(a, 1.0) < 1e-7:
            break
    return y


@lean
def _first_guess(a: float, log_share: float, log_integral: float, upper: bool) -> float:
    """From the first term at either end, or from Wilson and Hilferty's normal cube root."""
    low = ((math.log(-math.expm1(log_share)) + math.lgamma(a) if upper else log_integral) + math.log(a)) / a
    if a <= 1.0:
        far = upper and log_integral < -1.0
        return max(low, math.log(-log_integral - (1.0 - a) * math.log(0.7 - 0.7 * log_integral))) if far else low
    root = 1.0 - 1.0 / (9.0 * a) + (1.0 if upper else -1.0) * normal_quantile(log_share) / math.sqrt(9.0 * a)
    return max(low, math.log(a) + 3.0 * math.log(root)) if root > 0.0 else low
