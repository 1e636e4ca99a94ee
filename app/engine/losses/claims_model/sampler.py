"""Fit the paper's DP-HBCRM: for each peril and calendar quarter, a count of claims N and their total S.

N ~ Poisson(exp(alpha + beta s)), and S ~ Gamma(N kappa, rate theta) or InverseGamma(N kappa, scale theta).
"""

import math
import time
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import kernel
from app.engine.losses.blocked_gibbs.sweep import sweep
from app.engine.losses.claims_model import seasonal_slope
from app.engine.losses.claims_model.quarters import ClaimsHistory
from app.engine.losses.claims_model.seasonal_slope import SEASONS, Slope
from app.engine.losses.dirichlet_process import base_measure, evidence, likelihoods, process, quadrature, vague_base
from app.engine.losses.dirichlet_process.base_measure import Gamma
from app.engine.losses.dirichlet_process.likelihoods import Data
from app.engine.losses.dirichlet_process.process import Process
from app.engine.mcmc.chains import Draws, Sampling, run_chains
from app.engine.threads import Execution

HYPERPARAMETERS = ("zeta_1", "zeta_2", "eta_1", "eta_2", "psi_1", "psi_2")
_SWEEPS_PER_DRAW = 2
_CELLS_PER_CHUNK = 200_000


@dataclass(frozen=True)
class ClaimsModel:
    """A base that is None gets the paper's hyperprior. `severity_base` is kappa's, then theta's."""

    inverse: bool
    seasonal: bool
    concentration: float
    severity_base: tuple[Gamma, Gamma] | None = None
    frequency_base: Gamma | None = None


def fit(history: ClaimsHistory, model: ClaimsModel, sampling: Sampling, execution: Execution) -> tuple[Draws, float]:
    """Posterior draws, and the CPU seconds that they took.

    `kappa`, `theta`, `alpha`, `frequency_label` and `severity_label` have shape (chains, draws, perils).
    `beta`, where there are seasons, and each hyperparameter that is learnt have shape (chains, draws).
    """
    began = time.thread_time()
    bases, severity, data = _severity_evidence(history, model)
    rows = evidence.of_counts(history.counts.sum(axis=1))
    base = np.array([[(model.frequency_base or Gamma(1.0, 0.1)).row()]])
    slope = seasonal_slope.start(history.by_season(history.counts.sum(axis=0)), history.by_season(history.exposure))
    preparing = time.thread_time() - began

    def start(index: int, rng: np.random.Generator) -> _Chain:
        own = slope._replace(beta=model.seasonal * (slope.reference[1] + rng.uniform(-0.5, 0.5, 1)))
        frequency = process.start(rng, [likelihoods.LOG_LOG_POISSON], model.concentration, base, rows, index)
        frequency.atoms[:, 0] += np.log(np.log(3.0 + rows[:, 0] / history.exposure.sum()))
        totals = process.start(rng, [likelihoods.GAMMA_TOTALS], model.concentration, bases, severity, index, data)
        return _Chain(rng, model, own, frequency, totals)

    chunk = int(np.clip(_CELLS_PER_CHUNK // (history.counts.size * len(rows)), 1, 250))
    draws, seconds = run_chains(start, sampling, execution, chunk)
    return draws, preparing + seconds


def quarterly_rates(draws: Draws, peril: int) -> Floats:
    """Expected claims (chains, draws, 4) in each quarter of the year."""
    alpha = draws["alpha"][..., peril]
    return np.asarray(np.exp(alpha[..., None] + draws.get("beta", np.zeros(1))[..., None] * SEASONS))


def _severity_evidence(history: ClaimsHistory, model: ClaimsModel) -> tuple[Floats, Floats, Data]:
    """The base that the chains start from, each peril's row of evidence, and its counts."""
    peril, quarter = np.nonzero(history.counts)
    counts, totals = history.counts[peril, quarter], history.totals[peril, quarter]
    totals = 1.0 / totals if model.inverse else totals

    def guess(own: np.typing.NDArray[np.bool_]) -> Floats:
        kappa = 2.0 / counts[own].mean()
        return np.array([kappa, 2.0 / totals[own].mean()])

    def base_near(atom: Floats) -> Floats:
        return np.array([[law.row() for law in model.severity_base or [Gamma(0.5, 0.05 / value) for value in atom]]])

    distinct = (np.unique(own[own > 0], return_counts=True) for own in history.counts)
    rows, data = [], Data(quadrature.padded([(repeats.astype(float), values, values) for values, repeats in distinct]))
    for number in range(len(history.counts)):
        own = peril == number
        statistics = np.zeros(likelihoods.STATISTICS)
        statistics[:3] = counts[own].sum(), math.fsum(counts[own] * np.log(totals[own])), math.fsum(totals[own])
        near = guess(own)
        rows.append(
            evidence.gather([likelihoods.GAMMA_TOTALS], base_near(near), np.log([near]), statistics, data, number)[0]
        )
    return base_near(guess(peril >= 0)), np.array(rows), data


class _Chain:
    def __init__(
        self, rng: np.random.Generator, model: ClaimsModel, slope: Slope, frequency: Process, severity: Process
    ) -> None:
        self._state = (rng, slope, frequency, severity)
        self._free = (model.seasonal, model.severity_base is None, model.frequency_base is None)

    def advance(self, count: int) -> Draws:
        perils = len(self._state[2].labels)
        atoms, labels = np.empty((count, perils, 3)), np.empty((count, perils, 2), np.int16)
        shared = np.empty((count, 7))
        _advance(*self._state, self._free, (atoms, labels, shared))
        draws: Draws = {name: atoms[..., j] for j, name in enumerate(("kappa", "theta", "alpha"))}
        draws |= {"frequency_label": labels[..., 0], "severity_label": labels[..., 1]}
        free = np.repeat(self._free, (1, 4, 2))
        return draws | {name: shared[:, j] for j, name in enumerate(("beta", *HYPERPARAMETERS)) if free[j]}

    def adapt(self, window: Draws) -> None:
        """The proposals follow the state of the chain, so there is nothing to tune."""


@kernel
def _advance(
    rng: np.random.Generator,
    slope: Slope,
    frequency: Process,
    severity: Process,
    free: tuple[bool, bool, bool],
    out: tuple[Floats, np.typing.NDArray[np.int16], Floats],
) -> None:
    seasonal, learn_severity, learn_frequency = free
    kept_atoms, kept_labels, kept_shared = out
    for n in range(len(kept_atoms)):
        for _ in range(_SWEEPS_PER_DRAW):
            seasonal_slope.expose(slope, frequency)
            sweep(rng, frequency, None)
            sweep(rng, severity, None)
            if seasonal:
                seasonal_slope.update(rng, slope, frequency)
            for j in range(3):
                part, row = (severity, j) if j < 2 else (frequency, 0)
                if learn_severity if j < 2 else learn_frequency:
                    vague_base.update(rng, part.bases[0, row], part.atoms[:, row], part.labels)
                shape, log_rate = base_measure.gamma_of(part.bases[0, row])
                kept_shared[n, 1 + 2 * j], kept_shared[n, 2 + 2 * j] = shape, math.exp(log_rate)
        kept_shared[n, 0] = slope.beta[0]
        for i in range(len(severity.labels)):
            kept_atoms[n, i, 0] = math.exp(severity.atoms[severity.labels[i], 0])
            kept_atoms[n, i, 1] = math.exp(severity.atoms[severity.labels[i], 1])
            kept_atoms[n, i, 2] = math.exp(frequency.atoms[frequency.labels[i], 0])
            kept_labels[n, i, 0], kept_labels[n, i, 1] = frequency.labels[i], severity.labels[i]
