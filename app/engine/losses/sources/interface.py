"""What pricing asks of a source of losses."""

from typing import NamedTuple, Protocol

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.cache import CachePartition
from app.engine.losses.events import Events, Streams
from app.engine.losses.simulation.predictive import PosteriorPredictive
from app.engine.noise import Sample


class Stratification(NamedTuple):
    """What a source needs to spread its scenarios evenly."""

    rng: np.random.Generator
    source_cache: CachePartition  # for what follows from the source alone
    scenario_cache: CachePartition  # and for what follows from the seed too


class SamplingPlan(Protocol):
    """How a source lays its scenarios out. A scenario's `picks` say which of the source's parts it is made from."""

    @property
    def weights(self) -> Floats:
        """Each scenario's physical probability."""

    @property
    def exhaustive(self) -> bool:
        """Whether the scenarios are all that the source can give, each once."""

    @property
    def stratified(self) -> bool: ...

    def pick(self, rng: np.random.Generator, span: slice) -> Integers: ...

    def simulate(self, streams: Streams, picks: Integers, span: slice) -> Events: ...

    def sample(self, picks: Integers) -> Sample:
        """How to measure errors, given every scenario's picks."""


class LossSource(Protocol):
    """Some perils' events over a span."""

    @property
    def rows(self) -> float:
        """The mean number of rows that a scenario's `Events` get."""

    @property
    def divisible(self) -> bool:
        """Whether `supplement` can add to a scenario's events."""

    @property
    def posterior(self) -> PosteriorPredictive | None:
        """What credible intervals come from. None where the parameters are taken as known."""

    @property
    def seasons(self) -> dict[int, Floats]:
        """The share of each peril's year that falls in each month, by its number."""

    def plan(self, scenarios: int, stratification: Stratification | None, may_exhaust: bool) -> SamplingPlan:
        """A source that cannot stratify samples at random. It `may_exhaust` its outcomes if nothing else is drawn."""

    def supplement(self, streams: Streams, picks: Integers, share: float) -> Events:
        """Further events, `share` as many."""


def equal_weights(scenarios: int) -> Floats:
    return np.broadcast_to(1.0 / scenarios, scenarios)
