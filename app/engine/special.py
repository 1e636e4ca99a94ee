"""Special functions for kernels, where SciPy's cannot be called. Each is tested against SciPy."""

import math

from app.engine.jit import lean

_EPSILON = 1e-15
_MAX_TERMS = 10_000
_DEBYE_RADIUS = 40.0
_SERIES_REACH = 20.0  # up to here its many cheap terms cost less than the continued fraction


@lean
def log_lower_gamma(a: float, x: float) -> float:
    """Log of the integral of t^(a-1) exp(-t) from 0 to x, for a up to 1e6."""
    return _log_series(a, x) if x < max(a + 1.0, _SERIES_REACH) else _log_rest(a, _log_fraction(a, x))


@lean
def log_upper_gamma(a: float, x: float) -> float:
    """Log of the same integral from x on, for a from 1e-4 to 1e6."""
    return _log_rest(a, _log_series(a, x)) if x < a + 1.0 else _log_fraction(a, x)


@lean
def _log_rest(a: float, log_part: float) -> float:
    whole = math.lgamma(a)
    return whole + math.log1p(-math.exp(log_part - whole))


@lean
def _log_series(a: float, x: float) -> float:
    """The lower integral."""
    term = total = 1.0 / a
    for n in range(1, _MAX_TERMS):
        term *= x / (a + n)
        total += term
        if term < _EPSILON * total:
            break
    return a * math.log(x) - x + math.log(total)


@lean
def _log_fraction(a: float, x: float) -> float:
    """The upper integral's continued fraction, by Lentz's method."""
    b = x + 1.0 - a
    c, d = math.inf, 1.0 / b
    fraction = d
    for n in range(1, _MAX_TERMS):
        numerator = n * (a - n)
        b += 2.0
        c, d = b + numerator / c, 1.0 / (b + numerator * d)
        fraction *= c * d
        if abs(c * d - 1.0) < _EPSILON:
            break
    return a * math.log(x) - x + math.log(fraction)


@lean
def log_normal_tail(z: float) -> float:
    """Log of the probability that a standard normal is above z."""
    if z < 0.0:
        return math.log1p(-0.5 * math.erfc(-z / math.sqrt(2.0)))
    if z < 35.0:
        return math.log(0.5 * math.erfc(z / math.sqrt(2.0)))
    s = 1.0 / (z * z)
    series = 1.0 - s * (1.0 - s * (3.0 - s * (15.0 - 105.0 * s)))
    return -0.5 * z * z + math.log(series / (z * math.sqrt(2.0 * math.pi)))


@lean
def log_scaled_bessel_i(order: float, z: float) -> float:
    """log(I_order(z)) - z, for order > -1 and z > 0, to within 1e-8."""
    radius = math.sqrt(order * order + z * z)
    if radius < _DEBYE_RADIUS:
        term = total = 1.0
        for k in range(1, _MAX_TERMS):
            term *= 0.25 * z * z / (k * (k + order))
            total += term
            if term < _EPSILON * total:
                break
        return order * math.log(0.5 * z) - math.lgamma(order + 1.0) + math.log(total) - z
    # Debye's uniform expansion, in powers of 1 / radius so that it also holds at order 0.
    s = 1.0 / radius
    t = (order * s) ** 2
    u1 = (3.0 - 5.0 * t) * (1 / 24)
    u2 = (81.0 + t * (-462.0 + 385.0 * t)) * (1 / 1152)
    u3 = (30375.0 + t * (-369603.0 + t * (765765.0 - 425425.0 * t))) * (1 / 414720)
    u4 = (4465125.0 + t * (-94121676.0 + t * (349922430.0 + t * (-446185740.0 + 185910725.0 * t)))) * (1 / 39813120)
    series = 1.0 + s * (u1 + s * (u2 + s * (u3 + s * u4)))
    exponent = order * order / (radius + z) + order * math.log(z / (order + radius))
    return exponent + 0.5 * math.log(series * series * s * (0.5 / math.pi))
