"""Quantiles of the normal and gamma laws for kernels, from the log of a share so that they hold however far out."""

import math

import numpy as np
from scipy import special

from app.engine.arrays import Floats
from app.engine.jit import inlined, lean
from app.engine.special import log_lower_gamma, log_normal_tail, log_upper_gamma

_LOG_HALF = math.log(0.5)
_MAX_STEPS = 100
_NORMAL_NODES, _LAST_NORMAL = 128, 12  # to a unit of r, and its range
_ROWS, _LAST_LOG_SHAPE, _COLUMNS, _LAST_Z = 64, 10, 32, 7  # to a unit of log shape and of z, and their ranges
_SMOOTH_SHAPE = 0.25  # from here up, the table alone is good to 1e-7


def _normal_table() -> Floats:
    """The quantile z and its slope over a step, at even steps of r = sqrt(-2 log tail) from 1 on."""
    r = np.arange(_NORMAL_NODES, _LAST_NORMAL * _NORMAL_NODES + 1) / _NORMAL_NODES
    z = -special.ndtri_exp(-0.5 * r * r)
    return np.column_stack([z, r * math.sqrt(2.0 * math.pi) * np.exp(0.5 * (z * z - r * r)) / _NORMAL_NODES])


_NORMAL = _normal_table()

# `log_gamma_quantile` times a / (1 + a), at even steps of log a and of the normal's quantile. A node is solved for when
# it is first needed. Threads that do so together write the same value.
GAMMA_TABLE = np.full((2 * _LAST_LOG_SHAPE * _ROWS + 1, 2 * _LAST_Z * _COLUMNS + 1), math.nan)


@inlined
def normal_quantile(log_tail: float) -> float:
    """The inverse of `log_normal_tail`, to 1e-9: a cubic between nodes, and Newton's method beyond them."""
    sign = 1.0
    if log_tail > _LOG_HALF:
        sign, log_tail = -1.0, math.log(-math.expm1(log_tail))
    r = math.sqrt(-2.0 * log_tail)
    if not r < _LAST_NORMAL:
        return sign * _far_normal_quantile(log_tail, r)
    place = (r - 1.0) * _NORMAL_NODES
    n = int(place)
    t, rise = place - n, _NORMAL[n + 1, 0] - _NORMAL[n, 0]
    bend = (1.0 - t) * (_NORMAL[n, 1] - rise) - t * (_NORMAL[n + 1, 1] - rise)
    return sign * float(_NORMAL[n, 0] + t * (rise + (1.0 - t) * bend))


@lean
def _far_normal_quantile(log_tail: float, z: float) -> float:
    for _ in range(4):
        z += (log_normal_tail(z) - log_tail) / (z + 1.0 / z)
    return z


@inlined
def _cubic_weights(t: float) -> tuple[float, float, float, float]:
    """Lagrange's, for nodes at -1, 0, 1 and 2."""
    inner, outer = t * (t - 1.0) * (1 / 6), (t + 1.0) * (t - 2.0) * 0.5
    return inner * (2.0 - t), outer * (t - 1.0), -outer * t, inner * (t + 1.0)


@inlined
def log_gamma_quantile(table: Floats, a: float, log_a: float, log_share: float, upper: bool) -> float:
    """The log of the x that has this share of a standard gamma law above it, or below it.

    `table` is `GAMMA_TABLE`, which a kernel can write to only as an argument.
    """
    z = normal_quantile(log_share) if upper else -normal_quantile(log_share)
    row, column = (log_a + _LAST_LOG_SHAPE) * _ROWS - 1.0, (z + _LAST_Z) * _COLUMNS - 1.0
    if not (0.0 <= row < table.shape[0] - 3 and 0.0 <= column < table.shape[1] - 3):
        return _solve(a, log_share, upper, math.nan)
    found = _interpolate(table, row, column)
    if math.isnan(found):
        found = _fill_and_interpolate(table, row, column)
    found *= 1.0 + 1.0 / a
    return found if a >= _SMOOTH_SHAPE else _solve(a, log_share, upper, found)


@inlined
def _interpolate(table: Floats, row: float, column: float) -> float:
    """Amid the 16 nodes from the one at the whole parts of `row` and `column`."""
    i, j, found = np.uint64(row), np.uint64(column), 0.0
    down, across = _cubic_weights(row - float(i)), _cubic_weights(column - float(j))
    for k in range(4):
        along = 0.0
        for m in range(4):
            along += across[m] * table[i + np.uint64(k), j + np.uint64(m)]
        found += down[k] * along
    return found


@lean
def _fill_and_interpolate(table: Floats, row: float, column: float) -> float:
    for i in range(int(row), int(row) + 4):
        for j in range(int(column), int(column) + 4):
            if math.isnan(table[i, j]):
                a, z = math.exp(i / _ROWS - _LAST_LOG_SHAPE), j / _COLUMNS - _LAST_Z
                table[i, j] = _solve(a, log_normal_tail(abs(z)), z > 0.0, math.nan) * a / (1.0 + a)
    return _interpolate(table, row, column)


@lean
def _solve(a: float, log_share: float, upper: bool, guess: float) -> float:
    """Halley's method on the smaller side, whose log share is concave in log x and nowhere flat."""
    if log_share > _LOG_HALF:
        log_share, upper = math.log(-math.expm1(log_share)), not upper
    target, sign = log_share + math.lgamma(a), -1.0 if upper else 1.0
    y = guess if guess > -700.0 else _first_guess(a, log_share, target, upper)
    for _ in range(_MAX_STEPS if y > -700.0 else 0):  # further down, the first guess is exact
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
