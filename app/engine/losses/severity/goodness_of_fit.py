"""Fit each two-parameter law to some losses by truncated maximum likelihood, and test the fit.

A test's null law depends on the fitted parameters, so p-values come from a parametric bootstrap that fits every
sample afresh. The kernels work in units of the median loss, on the logs of the parameters.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import kernel, lean
from app.engine.losses.dirichlet_process import likelihoods
from app.engine.losses.severity.laws import Laws, ends_of, log_tail
from app.engine.losses.severity.quantiles import losses_at

_LOWEST, _HIGHEST = np.log([1e-3, 1e-30]), np.log([1e3, 1e8])
_MAX_STEPS = 600


@dataclass(frozen=True)
class LawFit:
    shape: float
    scale: float
    at_bound: bool
    log_likelihood: float
    aic: float
    bic: float
    ks: float
    ks_p_value: float | None
    anderson_darling: float
    anderson_darling_p_value: float | None


def fit_and_test(rng: np.random.Generator, law: int, losses: Floats, floor: float, replicates: int) -> LawFit:
    """`losses` are at least `floor`, and not all equal."""
    unit, count = float(np.median(losses)), len(losses)
    x, floor = np.sort(losses) / unit, floor / unit
    starts = np.array([[0.0, 0.0], [-1.5, -4.0], [1.0, 1.0]])
    fits = [(_maximise(law, x, floor, point), point) for point in starts]
    height, point = max(fits, key=lambda fit: fit[0])
    height = _maximise(law, x, floor, point) - count * math.log(unit)
    observed = _distances(law, x, floor, point)
    simulated = _bootstrap(rng, law, count, floor, point, replicates)
    ks, darling = (
        (((simulated >= observed).sum(axis=0) + 1) / (replicates + 1)).tolist() if replicates else (None, None)
    )
    return LawFit(
        shape=math.exp(point[0]),
        scale=unit * math.exp(point[1]),
        at_bound=bool(np.minimum(point - _LOWEST, _HIGHEST - point).min() < 0.7),
        log_likelihood=height,
        aic=4.0 - 2.0 * height,
        bic=2.0 * math.log(count) - 2.0 * height,
        ks=observed[0],
        ks_p_value=ks,
        anderson_darling=observed[1],
        anderson_darling_p_value=darling,
    )


@lean
def _log_likelihood(point: Floats, given: tuple[int, Floats, Floats, float]) -> float:
    law, statistics, nodes, floor = given
    if not (_LOWEST[0] <= point[0] <= _HIGHEST[0] and _LOWEST[1] <= point[1] <= _HIGHEST[1]):
        return -math.inf
    height = likelihoods.log_likelihood(law, likelihoods.coefficients(law, point, floor), statistics, nodes, 0, 1)
    return height if math.isfinite(height) else -math.inf


@kernel
def _maximise(law: int, x: Floats, floor: float, point: Floats) -> float:
    """Nelder and Mead's search, from `point` and into it. SciPy's is too slow for thousands of refits."""
    nodes, sums = np.empty((1, len(x), 3)), np.zeros(likelihoods.STATISTICS + 1)
    sums[0], sums[-1] = len(x), 1.0
    for i in range(len(x)):
        log = math.log(x[i])
        nodes[0, i, 0], nodes[0, i, 1], nodes[0, i, 2] = 1.0, log, x[i]
        sums[1], sums[2], sums[3], sums[4] = sums[1] + log, sums[2] + 1.0 / x[i], sums[3] + x[i], sums[4] + log * log
    given = (law, sums, nodes, floor)
    corners, heights = np.empty((5, 2)), np.empty(5)  # the last two are trials
    for k in range(3):
        for j in range(2):
            inwards = 0.3 if point[j] < 0.0 else -0.3
            corners[k, j] = point[j] + inwards * (k == j + 1)
        heights[k] = _log_likelihood(corners[k], given)
    best = 0
    for _ in range(_MAX_STEPS):
        best = worst = 0
        for k in range(3):
            best, worst = k if heights[k] >= heights[best] else best, k if heights[k] < heights[worst] else worst
        if heights[best] - heights[worst] < 1e-7:
            break
        middle, kept = 3 - best - worst, 3
        for trial in (3, 4):
            reach = 1.0 if trial == 3 else 2.0 if heights[3] > heights[best] else -0.5
            for j in range(2):
                centre = 0.5 * (corners[best, j] + corners[middle, j])
                corners[trial, j] = centre + reach * (centre - corners[worst, j])
            heights[trial] = _log_likelihood(corners[trial], given)
            kept = trial if heights[trial] > heights[kept] else kept
            if heights[middle] < heights[3] <= heights[best]:
                break
        for k in range(3):
            if heights[kept] > heights[worst] and k == worst:
                corners[k, 0], corners[k, 1], heights[k] = corners[kept, 0], corners[kept, 1], heights[kept]
                break
        else:
            for k in (middle, worst):
                for j in range(2):
                    corners[k, j] = 0.5 * (corners[k, j] + corners[best, j])
                heights[k] = _log_likelihood(corners[k], given)
    point[0], point[1] = corners[best, 0], corners[best, 1]
    return float(heights[best])


@kernel
def _distances(law: int, ascending: Floats, floor: float, point: Floats) -> tuple[float, float]:
    """Kolmogorov and Smirnov's, and Anderson and Darling's.

    A rounded loss can lie on the floor itself, where the second is infinite. No probability is taken as less than
    a hundredth of one loss's share.
    """
    n, fitted = len(ascending), (law, math.exp(point[0]), math.exp(point[1]), 1.0)
    mass, ks, darling = log_tail(fitted, floor), 0.0, -float(n)
    for i in range(n):
        log_above = min(log_tail(fitted, ascending[i]) - mass, 0.0)
        below = -math.expm1(log_above)
        ks = max(ks, (i + 1) / n - below, below - i / n)
        darling -= ((2 * i + 1) * math.log(max(below, 0.01 / n)) + (2 * (n - i) - 1) * log_above) / n
    return ks, darling


def _bootstrap(rng: np.random.Generator, law: int, count: int, floor: float, point: Floats, replicates: int) -> Floats:
    own = Laws(np.array([law]), np.exp(point[:1]), np.exp(point[1:]), np.ones(1), float(floor))
    shares = 1.0 - rng.random(replicates * count)
    samples = losses_at(own, ends_of(own), np.array([len(shares)]), shares).reshape(replicates, count)
    distances = np.empty((replicates, 2))
    for k, sample in enumerate(np.sort(np.clip(samples, 1e-300, 1e300))):
        refitted = point.copy()
        _maximise(law, sample, floor, refitted)
        distances[k] = _distances(law, sample, floor, refitted)
    return distances
