"""Fit the `events` DP-HBCRM: Poisson arrivals with seasons, and left-truncated inverse-gamma losses."""

import math
import time
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import kernel
from app.engine.losses import dirichlet_process, evidence, families, seasons
from app.engine.losses.base_measure import LOG_GAMMA, NORMAL, Gamma, Hyperprior, Normal
from app.engine.losses.calendar import window_exposure
from app.engine.losses.dirichlet_process import Process
from app.engine.mcmc.chains import Draws, Sampling, run_chains
from app.engine.threads import Execution

Seasonality = Literal["none", "per_peril", "linear"]
_NONE, _PER_PERIL, _LINEAR = range(3)
_SWEEPS_PER_DRAW = 2


@dataclass(frozen=True)
class EventHistory:
    """Every event of at least `reporting_threshold` in the window. Each peril has at least one."""

    peril: Integers  # numbered from 0
    month: Integers  # 0 is January
    loss: Floats
    reporting_threshold: float
    observed_from: date
    observed_to: date


@dataclass(frozen=True)
class EventsModel:
    """A base that is None gets its hyperprior. `scale_base` is in units of the reporting threshold."""

    seasonality: Seasonality
    concentration: float
    shape_base: Gamma | None = None
    scale_base: Gamma | None = None
    frequency_base: Normal | None = None


def fit(history: EventHistory, model: EventsModel, sampling: Sampling, execution: Execution) -> tuple[Draws, float]:
    """Posterior draws, and the CPU seconds that they took.

    `annual_rate`, `shape`, `scale` (in currency), `frequency_label` and `severity_label` have shape
    (chains, draws, perils). With seasons, `seasonal_weight` has shape (chains, draws, perils, 12), or
    (chains, draws, 1, 12) beside `seasonal_slope` (chains, draws) where they are linear.
    """
    counts = np.zeros((history.peril.max() + 1, 12))
    np.add.at(counts, (history.peril, history.month), 1.0)
    exposure = window_exposure(history.observed_from, history.observed_to)
    unit = history.reporting_threshold or float(np.median(history.loss))

    _frequency_evidence(counts[:1], exposure, model)  # compiles, off the clock
    began = time.thread_time()
    frequency = _frequency_evidence(counts, exposure, model)
    severity = _severity_evidence(history, unit, model)
    preparing = time.thread_time() - began

    def start(index: int, rng: np.random.Generator) -> _Chain:
        processes = (
            dirichlet_process.start(rng, family, model.concentration, base, rows, index)
            for family, base, rows in (frequency, severity)
        )
        return _Chain(rng, model.seasonality, counts, exposure, *processes)

    draws, seconds = run_chains(start, sampling, execution)
    draws["scale"] *= unit
    return draws, preparing + seconds


def _frequency_evidence(counts: Floats, exposure: Floats, model: EventsModel) -> tuple[int, Floats, Floats]:
    base = np.array([(model.frequency_base or Hyperprior(NORMAL, 0.0, 2.0)).row()])
    years = exposure.sum()
    rows = [
        evidence.gather(families.POISSON, base, np.array([count, years, 0.0]), np.log([count / years]))
        for count in counts.sum(axis=1)
    ]
    return families.POISSON, base, np.array(rows)


def _severity_evidence(history: EventHistory, unit: float, model: EventsModel) -> tuple[int, Floats, Floats]:
    family = families.TRUNCATED_INVERSE_GAMMA if history.reporting_threshold else families.INVERSE_GAMMA

    def typical_atom(losses: Floats) -> Floats:
        return np.log([2.0, 2.0 * np.median(losses)]).round(6)

    def base_for(losses: Floats) -> Floats:
        log_shape, log_scale = typical_atom(losses)
        shape = model.shape_base or Hyperprior(LOG_GAMMA, log_shape, 0.75)
        scale = model.scale_base or Hyperprior(LOG_GAMMA, log_scale, 1.5)
        return np.array([shape.row(), scale.row()])

    losses = history.loss / unit
    rows = []
    for peril in range(history.peril.max() + 1):
        own = losses[history.peril == peril]
        statistics = families.inverse_gamma_statistics(own)
        rows.append(evidence.gather(family, base_for(own), statistics, typical_atom(own)))
    return family, base_for(losses), np.array(rows)


class _Chain:
    def __init__(
        self,
        rng: np.random.Generator,
        seasonality: Seasonality,
        counts: Floats,
        exposure: Floats,
        frequency: Process,
        severity: Process,
    ) -> None:
        self._rng, self._counts, self._exposure = rng, counts, exposure
        self._frequency, self._severity = frequency, severity
        self._seasonality = {"none": _NONE, "per_peril": _PER_PERIL, "linear": _LINEAR}[seasonality]
        self._weights, self._slope = np.ones(counts.shape), rng.uniform(-1.0, 1.0, 1)

    def advance(self, count: int) -> Draws:
        perils = len(self._counts)
        seasonal = {_NONE: 0, _PER_PERIL: perils, _LINEAR: 1}[self._seasonality]
        atoms, labels = np.empty((count, perils, 3)), np.empty((count, perils, 2), np.int16)
        weights, slopes = np.empty((count, seasonal, 12)), np.empty(count)
        season = (self._seasonality, self._counts, self._exposure, self._weights, self._slope)
        _advance(self._rng, self._frequency, self._severity, season, (atoms, labels, weights, slopes))
        draws: Draws = {name: atoms[..., j] for j, name in enumerate(("annual_rate", "shape", "scale"))}
        draws |= {"frequency_label": labels[..., 0], "severity_label": labels[..., 1]}
        if seasonal:
            draws["seasonal_weight"] = weights
        if self._seasonality == _LINEAR:
            draws["seasonal_slope"] = slopes
        return draws

    def adapt(self, window: Draws) -> None:
        """The proposals follow the state of the chain, so there is nothing to tune."""


@kernel
def _advance(
    rng: np.random.Generator,
    frequency: Process,
    severity: Process,
    season: tuple[int, Floats, Floats, Floats, Floats],
    out: tuple[Floats, np.typing.NDArray[np.int16], Floats, Floats],
) -> None:
    seasonality, counts, exposure, weights, slope = season
    kept_atoms, kept_labels, kept_weights, kept_slopes = out
    perils = len(counts)
    rates = np.empty(perils)
    for n in range(len(kept_atoms)):
        for _ in range(_SWEEPS_PER_DRAW):
            dirichlet_process.sweep(rng, severity)
            dirichlet_process.sweep(rng, frequency)
            for i in range(perils):
                rates[i] = math.exp(frequency.atoms[frequency.labels[i], 0])
            if seasonality == _PER_PERIL:
                seasons.draw_monthly_weights(rng, counts, exposure, rates, weights)
            elif seasonality == _LINEAR:
                seasons.draw_slope(rng, counts, exposure, rates, weights, slope)
            for i in range(perils):
                years = 0.0
                for m in range(12):
                    years += weights[i, m] * exposure[m]
                frequency.evidence[i, families.EXPOSURE] = years
        for i in range(perils):
            kept_atoms[n, i, 0] = rates[i]
            kept_atoms[n, i, 1] = math.exp(severity.atoms[severity.labels[i], 0])
            kept_atoms[n, i, 2] = math.exp(severity.atoms[severity.labels[i], 1])
            kept_labels[n, i, 0], kept_labels[n, i, 1] = frequency.labels[i], severity.labels[i]
        for i in range(kept_weights.shape[1]):
            for m in range(12):
                kept_weights[n, i, m] = weights[i, m]
        kept_slopes[n] = slope[0]
