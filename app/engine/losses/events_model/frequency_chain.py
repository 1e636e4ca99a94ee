"""One chain for how often the `events` model's events come: rates, seasons, trends and year effects."""

import math
from typing import Literal, NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import helper, kernel
from app.engine.losses.blocked_gibbs.sweep import sweep
from app.engine.losses.calendar import MONTH_LENGTHS
from app.engine.losses.dirichlet_process import evidence, likelihoods, process
from app.engine.losses.dirichlet_process.process import Process
from app.engine.losses.events_model import seasons, time_effects, trends, year_effects
from app.engine.losses.events_model.time_effects import TimeEffects
from app.engine.mcmc.chains import Draws

Seasonality = Literal["none", "per_peril", "linear"]
_RECENTRINGS = 8  # random-walk steps, and cheap ones, of which under half are taken


class Parts(NamedTuple):
    """Which of them the model has."""

    monthly: bool
    linear: bool
    trend: bool
    overdispersion: bool


class _State(NamedTuple):
    counts: Floats  # (perils, 12)
    exposure: Floats  # (perils, 12)
    rates: Floats
    weights: Floats
    slope: Floats
    heights: Floats  # as `draw_monthly_weights` keeps them
    proposals: seasons.Proposals


class FrequencyChain:
    def __init__(
        self,
        rng: np.random.Generator,
        counts: Floats,
        ends: Floats,
        parts: Parts,
        base: Floats,
        concentration: float,
        index: int,
    ) -> None:
        """`counts` is (perils, years, 12), and `ends` as in `TimeEffects`."""
        self._rng, self._parts, monthly = rng, parts, counts.sum(axis=1)
        self._yearly = time_effects.start(rng, counts.sum(axis=2), ends, parts.trend, parts.overdispersion)
        slope, heights = rng.uniform(-1.0, 1.0, 1), np.full(len(counts), -math.inf)
        seen = ends.sum(axis=0) + max(0, counts.shape[1] - 2) * MONTH_LENGTHS
        seasonal = (
            np.ones(monthly.shape),
            slope,
            heights,
            seasons.proposals(monthly[: len(counts) * parts.monthly], seen),
        )
        self._state = _State(monthly, np.zeros(monthly.shape), np.zeros(len(counts)), *seasonal)
        rows = evidence.of_counts(monthly.sum(axis=1))
        _prepare(self._yearly, self._state, rows)
        self._process = process.start(rng, [likelihoods.POISSON], concentration, base[None], rows, index)

    def advance(self, count: int) -> Draws:
        parts, perils = self._parts, len(self._state.rates)
        own, labels, shared = np.empty((count, perils, 2)), np.empty((count, perils), np.int16), np.empty((count, 2))
        weights = np.empty((count, perils if parts.monthly else int(parts.linear), 12))
        _advance(self._rng, parts, self._process, self._yearly, self._state, (own, labels, weights, shared))
        optional: dict[str, tuple[bool, Floats]] = {
            "seasonal_weight": (parts.monthly or parts.linear, weights),
            "seasonal_slope": (parts.linear, shared[:, 0]),
            "trend": (parts.trend, own[..., 1]),
            "year_effect_sd": (parts.overdispersion, shared[:, 1]),
        }
        kept = {name: values for name, (present, values) in optional.items() if present}
        return {"annual_rate": own[..., 0], "frequency_label": labels, **kept}


@kernel
def _prepare(yearly: TimeEffects, state: _State, rows: Floats) -> None:
    time_effects.expose(yearly, state.exposure)
    _update_evidence(state, rows)


@helper
def _update_evidence(state: _State, rows: Floats) -> None:
    for i in range(len(rows)):
        exposure = 0.0
        for m in range(12):
            exposure += state.weights[i, m] * state.exposure[i, m]
        rows[i, likelihoods.EXPOSURE] = exposure
        evidence.recentre(rows[i], math.log((rows[i, 0] + 0.3) / exposure), rows[i, 0] + 0.3)


@kernel
def _advance(
    rng: np.random.Generator,
    parts: Parts,
    frequency: Process,
    yearly: TimeEffects,
    state: _State,
    out: tuple[Floats, np.typing.NDArray[np.int16], Floats, Floats],
) -> None:
    own, labels, kept_weights, shared = out
    counts, exposure, rates, weights, slope, heights, proposals = state
    for n in range(len(own)):
        sweep(rng, frequency, None)
        for turn in range(_RECENTRINGS if parts.overdispersion else 0):
            year_effects.recentre(rng, yearly, frequency, parts.trend and turn % 2 == 1)
        if parts.trend:
            trends.draw_rates_with_trends(rng, yearly, frequency, weights)
        for i in range(len(rates)):
            rates[i] = math.exp(frequency.atoms[frequency.labels[i], 0])
        if parts.trend:
            trends.draw_trends(rng, yearly, rates, weights)
        if parts.overdispersion:
            year_effects.draw_effects(rng, yearly, rates, weights)
        if parts.trend or parts.overdispersion:
            time_effects.expose(yearly, exposure)
        if parts.monthly:
            seasons.draw_monthly_weights(rng, proposals, counts, exposure, rates, weights, heights)
        elif parts.linear:
            seasons.draw_slope(rng, counts, exposure, rates, weights, slope)
        if parts.monthly or parts.linear or parts.trend or parts.overdispersion:
            _update_evidence(state, frequency.evidence)
        shared[n, 0], shared[n, 1] = slope[0], math.exp(yearly.log_effect_sd[0])
        for i in range(len(rates)):
            own[n, i, 0], own[n, i, 1], labels[n, i] = rates[i], yearly.trends[i], frequency.labels[i]
        for i in range(kept_weights.shape[1]):
            for m in range(12):
                kept_weights[n, i, m] = weights[i, m]
