"""Where scenarios get their events: from a fitted model, or from a vendor's table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.losses.events import Events, merge

Streams = Callable[[int], np.random.Generator]


@dataclass(frozen=True)
class Span:
    """The time to simulate. It starts on the valuation date, when `phase` of the calendar year has passed."""

    phase: float
    years: float
    cuts: tuple[float, ...] = ()  # times within it at which a bond takes stock of its losses


class PerilRisk(Protocol):
    """One peril over a span. Arrays have an entry for each posterior draw."""

    @property
    def number(self) -> int:
        """Its place in the catalog, which picks its random stream."""

    @property
    def expected_count(self) -> Floats: ...

    @property
    def rows(self) -> float:
        """The mean number of rows that a scenario's `Events` get."""

    @property
    def divisible(self) -> bool:
        """Whether two runs together are like one with the sum of their intensities."""

    def simulate(self, rng: np.random.Generator, picks: Integers, intensity: float) -> Events:
        """One scenario for each of `picks`, which names its draw, at `intensity` times the fitted frequency."""

    def count_above(self, level: float) -> Floats:
        """The expected number of rows whose loss is above `level`."""

    def mean_excess(self, level: float) -> Floats:
        """The expected total of each row's loss above `level`. It may be infinite."""


@dataclass(frozen=True)
class FittedLosses:
    """Each peril has a stream of its own, so its events are the same whichever perils go with it."""

    perils: Sequence[PerilRisk]

    @property
    def draws(self) -> int:
        return len(self.perils[0].expected_count)

    @property
    def rows(self) -> float:
        return sum(peril.rows for peril in self.perils)

    @property
    def divisible(self) -> bool:
        return all(peril.divisible for peril in self.perils)

    def pick(self, rng: np.random.Generator, scenarios: range) -> Integers:
        return rng.integers(self.draws, size=len(scenarios))

    def simulate(self, streams: Streams, picks: Integers) -> Events:
        return self.supplement(streams, picks, 1.0)

    def supplement(self, streams: Streams, picks: Integers, share: float) -> Events:
        ordered = sorted(self.perils, key=lambda peril: peril.number)
        return merge([peril.simulate(streams(peril.number), picks, share) for peril in ordered])

    def intensities(self, rng: np.random.Generator) -> Floats:
        """The Poisson mean of the span's count, under each draw."""
        return np.asarray(sum(peril.expected_count for peril in self.perils))

    def occurrence_probability(self, level: float) -> Floats:
        """Under each draw, that of a row above `level`."""
        return np.asarray(-np.expm1(-sum(peril.count_above(level) for peril in self.perils)))

    def mean_excess(self, level: float) -> Floats:
        return np.asarray(sum(peril.mean_excess(level) for peril in self.perils))

    def guides(self, level: float, picks: Integers) -> Floats:
        """Figures (figures, picks) that are known exactly, and go with the chance of a total above `level`."""
        return np.array([self.occurrence_probability(level * share)[picks] for share in (1.0, 0.5, 0.2, 0.05)])
