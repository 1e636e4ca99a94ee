"""Simulate one peril's dated events from the `events` model's posterior."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.losses import severity
from app.engine.losses.calendar import MONTH_LENGTHS, elapsed
from app.engine.losses.events import Events, Span
from app.engine.losses.severity import laws
from app.engine.losses.severity.laws import Laws
from app.engine.losses.severity.quantiles import losses_at
from app.engine.losses.simulation import arrivals
from app.engine.losses.simulation.predictive import PosteriorPredictive
from app.engine.mcmc.chains import Draws

NO_SEASONS = np.ones((1, 12))


@dataclass(frozen=True)
class EventRisk:
    """A `PerilRisk`. `weights` (draws, 12) are the seasons, or one row of them for all draws."""

    number: int
    span: Span
    annual_rate: Floats
    weights: Floats
    laws: Laws
    divisible = True

    @cached_property
    def _seasons(self) -> Floats:
        """For each row of weights, the share of a year's events due by the start of each month, then by the
        end of the year, by the start of the span and by its end."""
        months = np.cumsum(self.weights * MONTH_LENGTHS, axis=1)
        times = (self.span.phase, self.span.phase + self.span.years)
        ends = [np.einsum("dm,m->d", self.weights, elapsed(time)) for time in times]
        return np.column_stack([np.zeros(len(months)), months[:, :11], np.ones(len(months)), *ends])

    @cached_property
    def expected_counts(self) -> Floats:
        edges = np.clip(np.arange(self.span.calendar_years + 1), self._seasons[:, [13]], self._seasons[:, [14]])
        return np.asarray(self.annual_rate[:, None] * np.diff(edges))

    @cached_property
    def ends(self) -> Floats:
        return laws.ends_of(self.laws)

    @cached_property
    def rows(self) -> float:
        return float(self.expected_counts.sum(axis=1).mean())

    @property
    def season(self) -> Floats:
        return np.asarray(self.weights.mean(axis=0) * MONTH_LENGTHS)

    def subset(self, picks: Integers) -> "EventRisk":
        weights = self.weights[picks] if len(self.weights) > 1 else self.weights
        return replace(self, annual_rate=self.annual_rate[picks], weights=weights, laws=self.laws.subset(picks))

    def simulate(
        self, rng: np.random.Generator, picks: Integers, intensities: Floats, largest: arrivals.Largest | None = None
    ) -> Events:
        largest = largest or arrivals.Largest(np.zeros((1, len(picks))), np.empty((0, len(picks))))
        seasons = self._seasons.take(picks, axis=0) if len(self.weights) > 1 else self._seasons
        clock = arrivals.Clock(self.annual_rate[picks, None] * intensities, seasons, float(self.span.phase))
        starts, times, shares = arrivals.arrive(rng, clock, largest)
        losses = self.quantiles(picks, shares, np.diff(starts))
        return Events(starts, times, losses, np.full(len(times), self.number, np.int8))

    def quantiles(self, picks: Integers, shares: Floats, counts: Integers | None = None) -> Floats:
        """The losses that have these shares of losses above them. Each picked draw has one share, or `counts`."""
        counts = np.ones(len(picks), np.int64) if counts is None else counts
        return losses_at(self.laws.subset(picks), self.ends.take(picks, axis=0), counts, shares)

    def counts_above(self, level: float) -> Floats:
        return self.expected_counts * laws.shares_above(self.laws, self.ends, np.array([level], float))

    def mean_excess(self, level: float) -> Floats:
        return np.asarray(self.expected_counts.sum(axis=1) * laws.mean_excesses(self.laws, float(level)))


def laws_of(draws: Draws, peril: int, floor: float, caps: Sequence[float]) -> Laws:
    """From the draws of `events_model.fit`. Those that an engine before 0.2 stored are all inverse gamma."""
    shape, scale = (draws[name][..., peril].ravel() for name in ("shape", "scale"))
    family = draws["family"][..., peril].ravel() if "family" in draws else np.full(len(shape), severity.INVERSE_GAMMA)
    power = draws["power"][..., peril].ravel() if "power" in draws else np.ones(len(shape))
    return Laws(family.astype(np.int64), shape, scale, power, float(floor), float(caps[peril]) if caps else math.inf)


def event_source(
    draws: Draws, perils: Iterable[int], span: Span, floor: float, caps: Sequence[float] = ()
) -> PosteriorPredictive:
    risks, seasonal = [], draws.get("seasonal_weight", NO_SEASONS[None, None])
    for peril in perils:
        weights = seasonal[:, :, peril if seasonal.shape[2] > 1 else 0].reshape(-1, 12).copy()
        risks.append(
            EventRisk(
                peril, span, draws["annual_rate"][..., peril].ravel(), weights, laws_of(draws, peril, floor, caps)
            )
        )
    return PosteriorPredictive(risks, draws["year_effect_sd"].ravel() if "year_effect_sd" in draws else None)
