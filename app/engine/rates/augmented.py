"""The paper's Gibbs sampler for CIR: Euler points in each gap, then (alpha, beta), then sigma^2.

Given the path, sigma^2 is known almost exactly, so its Gibbs step alone barely moves. A second step moves
it together with the bridges' offsets, in proportion (Roberts and Stramer, 2001).
"""

import math
from dataclasses import astuple

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import helper, kernel
from app.engine.mcmc.chains import Draws, Sampling, run_chains
from app.engine.rates import bridges, model
from app.engine.rates.bridges import Bridges
from app.engine.rates.model import RatePriors
from app.engine.threads import Execution
from app.engine.variates import normal_above

_SWEEPS_PER_DRAW = 3
_POINTS_PER_CHUNK = 2_000_000
_JOINT_TRIES = 30


def fit(
    rates: Floats, steps: Floats, points: int, priors: RatePriors, sampling: Sampling, execution: Execution
) -> tuple[Draws, float]:
    """As `exact.fit`, with `points` latent points in each gap."""
    picture = model.first_picture(rates, steps, priors)

    def start(_: int, rng: np.random.Generator) -> _Chain:
        return _Chain(rng, model.starting_point(rng, *picture), bridges.straight(rates, steps, points), priors)

    return run_chains(start, sampling, execution, max(1, min(250, _POINTS_PER_CHUNK // (points * len(steps)))))


class _Chain:
    def __init__(self, rng: np.random.Generator, point: Floats, path: Bridges, priors: RatePriors) -> None:
        self._state = (rng, point, path, np.array(astuple(priors), dtype=float))

    def advance(self, count: int) -> Draws:
        points = np.empty((count, 3))
        _advance(*self._state, points)
        return model.named(points)

    def adapt(self, window: Draws) -> None:
        """The one step size follows from the number of observations."""


@helper
def _draw_drift(rng: np.random.Generator, point: Floats, path: Bridges, priors: Floats) -> None:
    """From their bivariate normal, cut at zero: together, or one at a time where little of it is positive."""
    aa = ab = bb = pull_a = 0.0
    for g, h in enumerate(path.steps):
        aa += h * path.sums[g, bridges.INVERSE]
        bb += h * path.sums[g, bridges.LEVEL]
        ab -= h * (path.offsets.shape[1] + 1)
        pull_a += path.sums[g, bridges.RETURN]
    precision = math.exp(-point[2])
    aa, ab, bb = aa * precision + priors[1] ** -2, ab * precision, bb * precision + priors[3] ** -2
    pull_a = pull_a * precision + priors[0] / priors[1] ** 2
    pull_b = (path.roots[0] ** 2 - path.roots[-1] ** 2) * precision + priors[2] / priors[3] ** 2
    marginal = bb - ab * ab / aa
    for _ in range(_JOINT_TRIES if marginal > 0.0 else 0):
        beta = (pull_b - ab * pull_a / aa) / marginal + rng.standard_normal() / math.sqrt(marginal)
        alpha = (pull_a - ab * beta) / aa + rng.standard_normal() / math.sqrt(aa)
        if alpha > 0.0 and beta > 0.0:
            point[0], point[1] = alpha, beta
            return
    point[0] = _positive_normal(rng, pull_a - ab * point[1], aa)
    point[1] = _positive_normal(rng, pull_b - ab * point[0], bb)


@helper
def _positive_normal(rng: np.random.Generator, pull: float, precision: float) -> float:
    floor = -pull / math.sqrt(precision)
    return max((normal_above(rng, floor) - floor) / math.sqrt(precision), 1e-100)


@helper
def _draw_variance(rng: np.random.Generator, point: Floats, path: Bridges, priors: Floats, sums: Floats) -> None:
    gaps, points = path.offsets.shape
    scale = priors[5] + bridges.misfit(path, path.sums, point[0], point[1])
    point[2] = math.log(scale / rng.standard_gamma(priors[4] + 0.5 * gaps * (points + 1)))

    shape = priors[4] + 0.5 * gaps
    move = 2.4 * rng.standard_normal() / math.sqrt(shape)
    factor = math.exp(0.5 * move)
    bridges.stretch(path, factor, sums)
    moved = priors[5] + bridges.misfit(path, sums, point[0], point[1])
    if shape * move + (moved * math.exp(-move) - scale) * math.exp(-point[2]) < rng.standard_exponential():
        point[2] += move
        for g in range(gaps):
            for j in range(points):
                path.offsets[g, j] *= factor
            for k in range(sums.shape[1]):
                path.sums[g, k] = sums[g, k]


@kernel
def _advance(rng: np.random.Generator, point: Floats, path: Bridges, priors: Floats, out: Floats) -> None:
    sums = np.empty(path.sums.shape)
    bridges.stretch(path, 1.0, path.sums)
    for n in range(len(out)):
        for _ in range(_SWEEPS_PER_DRAW):
            bridges.redraw(rng, path, point[0], point[1], math.exp(point[2]))
            _draw_drift(rng, point, path, priors)
            _draw_variance(rng, point, path, priors, sums)
        for j in range(3):
            out[n, j] = point[j]
