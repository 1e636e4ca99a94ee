"""The seasonal weights: twelve for each peril, with mean 1 over a year.

Their logs are a sum of harmonics round the year. Harmonic k's coefficients are normal with sd `strength` / k^`decay`,
and each peril has a strength and a decay of its own, from a few that are equally likely. So a season is smooth, and
may be nearly level or nearly dry for months.
"""

import math
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from app.engine.arrays import Floats
from app.engine.jit import helper, lean
from app.engine.losses.calendar import MONTH_LENGTHS
from app.engine.mcmc import student
from app.engine.mcmc.elliptical import elliptical_step

STRENGTHS, DECAYS = (0.3, 0.6, 1.2, 2.5, 5.0), (2.0, 4.0)
SLOPE_SD = 10.0

_ORDERS = np.arange(2, 13) // 2  # a sine and a cosine for each, but the sixth's cosine is 0 in mid-month
_ANGLES = np.outer(np.pi * (np.arange(12) + 0.5) / 6.0, _ORDERS)
_HARMONICS = np.where(np.arange(11) % 2, np.cos(_ANGLES), np.sin(_ANGLES))
_PRECISIONS = np.array([(_ORDERS**decay / strength) ** 2 for strength, decay in product(STRENGTHS, DECAYS)])
_TRIES, _NEWTON_STEPS = 4, 100


class Proposals(NamedTuple):
    """For each peril and each prior, a Student t close to the posterior of the coefficients."""

    references: Floats  # (perils, priors, 12, 11)
    chances: Floats  # (perils, priors): of proposing each
    constants: Floats  # (perils, priors): the parts of log(prior / proposal) that the coefficients do not change


def proposals(counts: Floats, exposure: Floats) -> Proposals:
    """By Laplace's method, from the counts (perils, 12) and the years spent in each month."""
    totals, offsets = counts.sum(axis=1)[:, None, None], np.log(np.maximum(exposure, 1e-300))
    modes = np.zeros((len(counts), *_PRECISIONS.shape))
    for _ in range(_NEWTON_STEPS):
        logs = special.log_softmax(modes @ _HARMONICS.T + offsets, axis=-1)
        shares = np.exp(logs)
        centred = _HARMONICS - (shares @ _HARMONICS)[..., None, :]
        curvatures = (centred * (totals * shares)[..., None]).mT @ centred + _PRECISIONS[..., None] * np.eye(11)
        slopes = (counts[:, None] - totals * shares) @ _HARMONICS - _PRECISIONS * modes
        steps = np.linalg.solve(curvatures, slopes[..., None])[..., 0]
        if np.abs(steps).max(initial=0.0) < 1e-6:
            break
        modes += steps / np.maximum(1.0, np.abs(steps).sum(axis=-1, keepdims=True))
    roots = np.linalg.cholesky(curvatures)
    volumes = 0.5 * np.log(_PRECISIONS).sum(axis=1) - np.log(np.diagonal(roots, axis1=-2, axis2=-1)).sum(axis=-1)
    evidence = (counts[:, None] * logs).sum(axis=-1) - 0.5 * (_PRECISIONS * modes**2).sum(axis=-1) + volumes
    chances = 0.95 * special.softmax(evidence, axis=1) + 0.05 / len(_PRECISIONS)
    return Proposals(np.concatenate([roots, modes[..., None, :]], axis=-2), chances, volumes - np.log(chances))


@helper
def draw_monthly_weights(
    rng: np.random.Generator,
    given: Proposals,
    counts: Floats,
    exposure: Floats,
    rates: Floats,
    weights: Floats,
    heights: Floats,
) -> None:
    """Metropolis steps that update `weights` (perils, 12) in place, given counts and exposures and annual rates.

    `heights` keeps each peril's log of posterior over proposal, less the part that turns on its rate.
    """
    point, trial = np.empty(11), np.empty(12)
    for i in range(len(rates)):
        for _ in range(_TRIES):
            height, more = _propose(rng, given, i, counts, point, trial), 0.0
            for m in range(12):
                more += rates[i] * exposure[i, m] * (trial[m] - weights[i, m])
            if height - heights[i] - more > -rng.standard_exponential():
                heights[i] = height
                for m in range(12):
                    weights[i, m] = trial[m]


@lean
def _propose(rng: np.random.Generator, given: Proposals, i: int, counts: Floats, point: Floats, out: Floats) -> float:
    prior, rest = 0, rng.random()
    while prior < len(_PRECISIONS) - 1 and rest > given.chances[i, prior]:
        prior, rest = prior + 1, rest - given.chances[i, prior]
    student.draw_standard(rng, point)
    height, total, events = given.constants[i, prior] - student.log_kernel(point), 0.0, 0.0
    student.locate(given.references[i, prior], point)
    for j in range(11):
        height -= 0.5 * _PRECISIONS[prior, j] * point[j] ** 2
    for m in range(12):
        log_weight = 0.0
        for j in range(11):
            log_weight += _HARMONICS[m, j] * point[j]
        out[m] = math.exp(log_weight)
        height, total, events = (
            height + counts[i, m] * log_weight,
            total + MONTH_LENGTHS[m] * out[m],
            events + counts[i, m],
        )
    for m in range(12):
        out[m] /= total
    return float(height - events * math.log(total))


@helper
def _log_normaliser(slope: float) -> float:
    total = 0.0
    for m in range(12):
        total += MONTH_LENGTHS[m] * math.exp(slope * (m // 3 - 1.5))
    return math.log(total)


@helper
def _log_slope_posterior(slope: Floats, given: tuple[Floats, Floats]) -> float:
    counts, expected = given
    normaliser = _log_normaliser(slope[0])
    total = -0.5 * (slope[0] / SLOPE_SD) ** 2
    for m in range(12):
        log_weight = slope[0] * (m // 3 - 1.5) - normaliser
        total += counts[m] * log_weight - expected[m] * math.exp(log_weight)
    return float(total)


_slope_step = elliptical_step(_log_slope_posterior)


@helper
def draw_slope(
    rng: np.random.Generator, counts: Floats, exposure: Floats, rates: Floats, weights: Floats, slope: Floats
) -> None:
    """Update in place the paper's one slope (1,) on the quarter's number, and the weights it gives."""
    pooled, expected = np.zeros(12), np.zeros(12)
    for i in range(len(rates)):
        for m in range(12):
            pooled[m] += counts[i, m]
            expected[m] += rates[i] * exposure[i, m]
    reference = np.zeros((2, 1))
    reference[0, 0] = 1.0 / SLOPE_SD
    given = (pooled, expected)
    _slope_step(rng, slope, _log_slope_posterior(slope, given), reference, np.empty((3, 1)), given)
    normaliser = _log_normaliser(slope[0])
    for m in range(12):
        for i in range(len(rates)):
            weights[i, m] = math.exp(slope[0] * (m // 3 - 1.5) - normaliser)
