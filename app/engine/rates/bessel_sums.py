"""The sum of log I_q(scale x value) over many values, at a cost that does not grow with their number.

For large z, log(I_q(z) exp(-z) sqrt(2 pi z)) is a series in 1 / z: the log of Hankel's expansion. So the sums of the
values' logs and inverse powers stand in for all those that are large enough. The rest are taken one by one.
"""

import math

import numpy as np
from numpy.polynomial import Polynomial

from app.engine.arrays import Floats
from app.engine.jit import lean
from app.engine.special import log_scaled_bessel_i

TERMS = 12
_LEAST_Z, _LEAST_Z_PER_ORDER = 20.0, 6.0  # beyond both, the series is good to 1e-11 x max(1, q)
_MOST_SCALE = 1e20  # below it no power overflows


def _series() -> Floats:
    """Row k has the coefficient of z^-(k + 1), as a polynomial in m = q^2 - 1/4.

    By Bessel's equation, the series' derivative w meets w' + 2 w + w^2 = m / z^2.
    """
    slopes = [Polynomial([0.0, 0.5])]
    for k in range(1, TERMS):
        slopes.append(0.5 * ((k + 1) * slopes[-1] - sum(slopes[i] * slopes[k - 2 - i] for i in range(k - 1))))
    rows = np.zeros((TERMS, TERMS // 2 + 1))
    for k, slope in enumerate(slopes):
        rows[k, : len(slope.coef)] = (-slope / (k + 1)).coef
    return rows


SERIES = _series()


def tabulate(values: Floats) -> Floats:
    """A row for each positive value, largest first: the value, then running sums of the logs and each inverse power."""
    ordered = np.sort(values)[::-1]
    table = np.empty((len(values), 2 + TERMS))
    table[:, 0], table[:, 1] = ordered, np.log(ordered)
    table[:, 2:] = 1.0 / np.maximum(ordered, 1.0 / _MOST_SCALE)[:, None]
    np.cumprod(table[:, 2:], axis=1, out=table[:, 2:])
    np.cumsum(table[:, 1:], axis=0, out=table[:, 1:])
    return table


@lean
def log_scaled_sum(order: float, scale: float, table: Floats) -> float:
    """Of log(I_order(z)) - z, where z is `scale` times each value."""
    least = max(_LEAST_Z, _LEAST_Z_PER_ORDER * order) if scale < _MOST_SCALE else math.inf
    count, total = len(table), 0.0
    while count > 0 and not scale * table[count - 1, 0] > least:
        count -= 1
        total += log_scaled_bessel_i(order, scale * table[count, 0])
    if count == 0:
        return total
    m, inverse, series = order * order - 0.25, 1.0 / scale, 0.0
    for k in range(TERMS - 1, -1, -1):
        coefficient = 0.0
        for j in range(k // 2 + 1, 0, -1):
            coefficient = m * (coefficient + SERIES[k, j])
        series = inverse * (series + coefficient * table[count - 1, 2 + k])
    return float(total + series - 0.5 * (count * math.log(2.0 * math.pi * scale) + table[count - 1, 1]))
