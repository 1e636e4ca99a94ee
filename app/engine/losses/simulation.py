"""Simulate one peril's dated events from the `events` model's posterior."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import kernel, lean
from app.engine.losses import laws, severity
from app.engine.losses.calendar import MONTH_LENGTHS, MONTH_STARTS, elapsed
from app.engine.losses.events import Events
from app.engine.losses.laws import Laws
from app.engine.losses.sources import FittedLosses, Span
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
    def rows(self) -> float:
        return float(self.expected_counts.sum(axis=1).mean())

    def subset(self, picks: Integers) -> "EventRisk":
        weights = self.weights[picks] if len(self.weights) > 1 else self.weights
        return replace(self, annual_rate=self.annual_rate[picks], weights=weights, laws=self.laws.subset(picks))

    def simulate(self, rng: np.random.Generator, picks: Integers, intensities: Floats) -> Events:
        mean = float((self.expected_counts[picks] * intensities).sum())
        room = int(mean + 12.0 * math.sqrt(mean)) + 200  # overrun once in 1e32
        out = Events(np.zeros(len(picks) + 1, np.int64), np.empty(room), np.empty(room), np.empty(0, np.int8))
        rates = self.annual_rate[picks, None] * intensities
        rows = _simulate(rng, picks, rates, self._seasons, float(self.span.phase), self.laws, out)
        return Events(out.starts, out.times[:rows], out.losses[:rows], np.full(rows, self.number, np.int8))

    def counts_above(self, level: float) -> Floats:
        return self.expected_counts * laws.tail_shares(self.laws, float(level))[:, None]

    def mean_excess(self, level: float) -> Floats:
        return np.asarray(self.expected_counts.sum(axis=1) * laws.mean_excesses(self.laws, float(level)))


def laws_of(draws: Draws, peril: int, floor: float, cap: float | None) -> Laws:
    """From the draws of `events_model.fit`. Those that an engine before 0.2 stored are all inverse gamma."""
    shape, scale = (draws[name][..., peril].ravel() for name in ("shape", "scale"))
    family = draws["family"][..., peril].ravel() if "family" in draws else np.full(len(shape), severity.INVERSE_GAMMA)
    power = draws["power"][..., peril].ravel() if "power" in draws else np.ones(len(shape))
    return Laws(family.astype(np.int64), shape, scale, power, float(floor), float(cap or math.inf))


def event_source(draws: Draws, perils: Iterable[int], span: Span, floor: float, cap: float | None) -> FittedLosses:
    risks, seasonal = [], draws.get("seasonal_weight", NO_SEASONS[None, None])
    for peril in perils:
        weights = seasonal[:, :, peril if seasonal.shape[2] > 1 else 0].reshape(-1, 12)
        risks.append(
            EventRisk(peril, span, draws["annual_rate"][..., peril].ravel(), weights, laws_of(draws, peril, floor, cap))
        )
    return FittedLosses(risks, draws["year_effect_sd"].ravel() if "year_effect_sd" in draws else None)


@kernel
def _simulate(
    rng: np.random.Generator, picks: Integers, rates: Floats, seasons: Floats, phase: float, own: Laws, out: Events
) -> int:
    return _fill(rng, picks, rates, seasons, phase, own, out)


@lean
def _fill(
    rng: np.random.Generator, picks: Integers, rates: Floats, seasons: Floats, phase: float, own: Laws, out: Events
) -> int:
    """Exponential gaps, on the clock that runs with a year's expected count. `rates` is (scenarios, years)."""
    row, gap = 0, rng.standard_exponential()
    for s in range(len(picks)):
        law, d = laws.law_of(own, picks[s]), min(picks[s], len(seasons) - 1)
        due = seasons[d, 13]
        for year in range(rates.shape[1]):
            rate, stop = rates[s, year], max(due, min(seasons[d, 14], year + 1.0))
            while gap < rate * (stop - due) and row < len(out.times):
                due, gap = due + gap / rate, rng.standard_exponential()
                share, month = due - year, 0
                for m in range(1, 12):
                    month += share >= seasons[d, m]
                within = (share - seasons[d, month]) / max(seasons[d, month + 1] - seasons[d, month], 1e-300)
                out.times[row] = max(year + MONTH_STARTS[month] + min(within, 1.0) * MONTH_LENGTHS[month] - phase, 0.0)
                out.losses[row] = laws.draw(rng, law, own.floor, own.cap)
                row += 1
            due, gap = stop, gap - rate * (stop - due)
        out.starts[s + 1] = row
    return row
