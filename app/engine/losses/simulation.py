"""Simulate one peril's dated events from the `events` model's posterior."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import kernel
from app.engine.losses import laws, severity
from app.engine.losses.calendar import MONTH_LENGTHS, MONTH_STARTS, elapsed
from app.engine.losses.events import Events, starts_of
from app.engine.losses.sources import Span
from app.engine.mcmc.chains import Draws

NO_SEASONS = np.ones((1, 12))


@dataclass(frozen=True)
class EventRisk:
    """A `PerilRisk`. `weights` (draws, 12) are the seasons, or one row of them for all draws."""

    number: int
    span: Span
    annual_rate: Floats
    weights: Floats
    law: int
    shape: Floats
    scale: Floats
    floor: float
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
    def expected_count(self) -> Floats:
        return self.annual_rate * (self._seasons[:, 14] - self._seasons[:, 13])

    @property
    def rows(self) -> float:
        return float(self.expected_count.mean())

    def simulate(self, rng: np.random.Generator, picks: Integers, intensity: float) -> Events:
        starts = starts_of(rng.poisson(intensity * self.expected_count[picks]))
        events = Events(starts, np.empty(starts[-1]), np.empty(starts[-1]), np.full(starts[-1], self.number, np.int8))
        _draw_losses(rng, self.law, self.shape[picks], self.scale[picks], float(self.floor), events)
        _draw_times(rng, self._seasons, picks % len(self._seasons), float(self.span.phase), events)
        return events

    def count_above(self, level: float) -> Floats:
        """The expected number of losses above `level`."""
        return self.expected_count * laws.tail_shares(self.law, self.shape, self.scale, float(self.floor), float(level))

    def mean_excess(self, level: float) -> Floats:
        excesses = laws.mean_excesses(self.law, self.shape, self.scale, float(self.floor), float(level))
        return self.expected_count * excesses


def event_risk(draws: Draws, peril: int, span: Span, reporting_threshold: float) -> EventRisk:
    """From the draws of `events_model.fit`."""
    weights = NO_SEASONS
    if "seasonal_weight" in draws:
        seasonal = draws["seasonal_weight"]
        weights = seasonal[:, :, peril if seasonal.shape[2] > 1 else 0].reshape(-1, 12)
    rate, shape, scale = (draws[name][..., peril].ravel() for name in ("annual_rate", "shape", "scale"))
    return EventRisk(peril, span, rate, weights, severity.INVERSE_GAMMA, shape, scale, reporting_threshold)


@kernel
def _draw_losses(rng: np.random.Generator, law: int, shape: Floats, scale: Floats, floor: float, out: Events) -> None:
    for s in range(len(shape)):
        for row in range(out.starts[s], out.starts[s + 1]):
            out.losses[row] = severity.draw(rng, law, shape[s], scale[s], floor)


@kernel
def _draw_times(rng: np.random.Generator, seasons: Floats, picks: Integers, phase: float, out: Events) -> None:
    """Ordered uniforms, from exponential gaps, on the clock that runs with the expected count."""
    times = out.times
    for s, d in enumerate(picks):
        first, last = out.starts[s], out.starts[s + 1]
        if first == last:
            continue
        total = 0.0
        for row in range(first, last):
            total += rng.standard_exponential()
            times[row] = total
        stretch = (seasons[d, 14] - seasons[d, 13]) / (total + rng.standard_exponential())
        for row in range(first, last):
            due = seasons[d, 13] + times[row] * stretch
            year = int(due)
            share, month = due - year, 0
            for m in range(1, 12):
                month += share >= seasons[d, m]
            within = (share - seasons[d, month]) / (seasons[d, month + 1] - seasons[d, month])
            times[row] = max(year + MONTH_STARTS[month] + within * MONTH_LENGTHS[month] - phase, 0.0)
