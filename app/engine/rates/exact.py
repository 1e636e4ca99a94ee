"""Sample the CIR posterior under its exact likelihood, in (alpha, beta, log sigma^2)."""

import math
import time
from dataclasses import astuple

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import kernel, lean
from app.engine.mcmc import student
from app.engine.mcmc.chains import Draws, Sampling, run_chains
from app.engine.mcmc.elliptical import elliptical_step
from app.engine.rates import model
from app.engine.rates.likelihood import Transitions, condense, log_likelihood
from app.engine.rates.model import RatePriors
from app.engine.threads import Execution

_MIN_WINDOW = 50
_STEPS_PER_CHUNK = 2_000_000

_Given = tuple[Transitions, Floats]


def fit(
    rates: Floats, steps: Floats, priors: RatePriors, sampling: Sampling, execution: Execution
) -> tuple[Draws, float]:
    """Draws (chains, draws) of `alpha`, `beta` and `sigma_squared`, and the CPU seconds that they took.

    `rates` (n,) are positive, and `steps` (n - 1,) are the years between them.
    """
    began = time.thread_time()
    mean, covariance = model.first_picture(rates, steps, priors)
    given = (condense(rates, steps), np.array(astuple(priors), dtype=float))
    preparing = time.thread_time() - began
    chunk = max(250, _STEPS_PER_CHUNK // len(steps))
    draws, seconds = run_chains(lambda _, rng: _Chain(rng, mean, covariance, given), sampling, execution, chunk)
    return draws, preparing + seconds


class _Chain:
    def __init__(self, rng: np.random.Generator, mean: Floats, covariance: Floats, given: _Given) -> None:
        self._rng, self._given = rng, given
        self._reference = student.from_moments(mean, covariance)
        self._point = model.starting_point(rng, mean, covariance)

    def advance(self, count: int) -> Draws:
        points = np.empty((count, 3))
        _advance(self._rng, self._point, self._reference, self._given, points)
        return model.named(points)

    def adapt(self, window: Draws) -> None:
        points = np.array([window["alpha"], window["beta"], np.log(window["sigma_squared"])])
        points = points[:, points.shape[1] // 5 :]
        if points.shape[1] >= _MIN_WINDOW and np.ptp(points, axis=1).all():
            covariance = np.cov(points)
            covariance += 1e-6 * np.diag(np.diag(covariance))
            self._reference = student.from_moments(points.mean(axis=1), covariance)


@lean
def _log_posterior(point: Floats, given: _Given) -> float:
    transitions, priors = given
    alpha, beta, sigma_squared = point[0], point[1], math.exp(point[2])
    if alpha <= 0.0 or beta <= 0.0:
        return -math.inf
    prior = -0.5 * ((alpha - priors[0]) / priors[1]) ** 2 - 0.5 * ((beta - priors[2]) / priors[3]) ** 2
    prior -= priors[4] * point[2] + priors[5] / sigma_squared
    total = float(prior + log_likelihood(alpha, beta, sigma_squared, transitions))
    return total if math.isfinite(total) else -math.inf


_step = elliptical_step(_log_posterior)


@kernel
def _advance(rng: np.random.Generator, point: Floats, reference: Floats, given: _Given, out: Floats) -> None:
    work = np.empty((3, 3))
    density = _log_posterior(point, given)
    for n in range(len(out)):
        density = _step(rng, point, density, reference, work, given)
        for j in range(3):
            out[n, j] = point[j]
