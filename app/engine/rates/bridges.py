"""The latent Euler points between observed rates, each gap a bridge that is tied to both its ends.

sqrt(r) diffuses at the constant rate sigma / 2. So a gap is stored as the offsets of sqrt(r) from the
straight line between its ends, and those are close to a Brownian bridge. In these coordinates the Jacobian
cancels the Euler density's 1 / sqrt(r), and a gap's log density is -residual / (2 sigma^2 h) - (M + 1) log sigma.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import helper, inlined

# Sums over a gap's Euler steps, with r at the start of each: 1 / r, r, dr / r, dr^2 / r, d(offset)^2.
INVERSE, LEVEL, RETURN, VARIATION, _ENERGY = range(5)
_FRESH_SHARE = 0.7


class Bridges(NamedTuple):
    roots: Floats  # (gaps + 1,): of the observed rates
    steps: Floats  # (gaps,): h, the years from one Euler point to the next
    offsets: Floats  # (gaps, M)
    sums: Floats  # (gaps, 5)


def straight(rates: Floats, years: Floats, points: int) -> Bridges:
    """With no sums yet: `stretch` by 1 fills them in."""
    return Bridges(np.sqrt(rates), years / (points + 1), np.zeros((len(years), points)), np.zeros((len(years), 5)))


@inlined
def _measure(first: float, last: float, offsets: Floats, factor: float) -> tuple[float, float, float, float, float]:
    """The sums of a gap with its offsets times `factor`. A path that reaches zero has infinite variation."""
    points = len(offsets)
    slope = (last - first) / (points + 1)
    inverse = level = returns = variation = energy = before = 0.0
    rate = first * first
    for j in range(points + 1):
        offset = factor * offsets[j] if j < points else 0.0
        root = first + (j + 1) * slope + offset if j < points else last
        if root <= 0.0:
            return 0.0, 0.0, 0.0, math.inf, 0.0
        change, reciprocal = root * root - rate, 1.0 / rate
        inverse += reciprocal
        level += rate
        returns += change * reciprocal
        variation += change * change * reciprocal
        energy += (offset - before) ** 2
        rate, before = root * root, offset
    return inverse, level, returns, variation, energy


@inlined
def _residual(sums: Floats, rise: float, h: float, points: int, alpha: float, beta: float) -> float:
    """The sum over a gap of (dr - (alpha - beta r) h)^2 / r."""
    drift = alpha * alpha * sums[INVERSE] - 2.0 * alpha * beta * (points + 1) + beta * beta * sums[LEVEL]
    return float(sums[VARIATION] - 2.0 * h * (alpha * sums[RETURN] - beta * rise) + h * h * drift)


@helper
def misfit(bridges: Bridges, sums: Floats, alpha: float, beta: float) -> float:
    """Minus sigma^2 times the exponent of the Euler density, over all gaps."""
    roots, steps, offsets, _ = bridges
    total = 0.0
    for g in range(len(steps)):
        rise = roots[g + 1] ** 2 - roots[g] ** 2
        total += _residual(sums[g], rise, steps[g], offsets.shape[1], alpha, beta) / (2.0 * steps[g])
    return total


@helper
def stretch(bridges: Bridges, factor: float, sums: Floats) -> None:
    """Write into `sums` those that the bridges would have with every offset times `factor`."""
    roots, _, offsets, _ = bridges
    for g in range(len(offsets)):
        for k, value in enumerate(_measure(roots[g], roots[g + 1], offsets[g], factor)):
            sums[g, k] = value


@helper
def redraw(rng: np.random.Generator, bridges: Bridges, alpha: float, beta: float, sigma_squared: float) -> None:
    """A Metropolis step in each gap, to a fresh Brownian bridge or, for the gaps that those seldom suit, part way."""
    roots, steps, offsets, sums = bridges
    points = offsets.shape[1]
    trial, found, pull, spread = np.empty(points), np.empty(5), np.empty(points), np.empty(points)
    for j in range(points):
        pull[j] = (points - j) / (points - j + 1)
        spread[j] = math.sqrt(pull[j])
    for g in range(len(steps)):
        h, rise = steps[g], roots[g + 1] ** 2 - roots[g] ** 2
        fresh = 1.0 if rng.random() < _FRESH_SHARE else rng.random() ** 2
        kept, unit = math.sqrt(1.0 - fresh * fresh), 0.5 * fresh * math.sqrt(sigma_squared * h)
        bridge = 0.0
        for j in range(points):
            bridge = pull[j] * bridge + spread[j] * rng.standard_normal()
            trial[j] = kept * offsets[g, j] + unit * bridge
        for k, value in enumerate(_measure(roots[g], roots[g + 1], trial, 1.0)):
            found[k] = value
        cost = _residual(found, rise, h, points, alpha, beta) - _residual(sums[g], rise, h, points, alpha, beta)
        cost -= 4.0 * (found[_ENERGY] - sums[g, _ENERGY])
        if cost < 2.0 * sigma_squared * h * rng.standard_exponential():
            for j in range(points):
                offsets[g, j] = trial[j]
            for k in range(5):
                sums[g, k] = found[k]
