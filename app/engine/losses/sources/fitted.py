"""A fitted model as the source of events. Each scenario has one of its posterior draws."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.losses.events import Events, Streams
from app.engine.losses.simulation.predictive import PosteriorPredictive
from app.engine.losses.simulation.strata import DIMENSIONS, Strata, stratify
from app.engine.losses.sources.interface import SamplingPlan, Stratification, equal_weights
from app.engine.mcmc.batches import batch_of
from app.engine.noise import GROUPS, Sample
from app.engine.sobol import Scrambles


@dataclass(frozen=True)
class FittedLosses:
    """A `LossSource`."""

    posterior: PosteriorPredictive

    @property
    def rows(self) -> float:
        return self.posterior.rows

    @property
    def divisible(self) -> bool:
        return self.posterior.divisible

    @property
    def seasons(self) -> dict[int, Floats]:
        return {peril.number: peril.season for peril in self.posterior.perils}

    def plan(self, scenarios: int, stratification: Stratification | None, may_exhaust: bool) -> SamplingPlan:
        if stratification and (strata := stratification.source_cache.get("strata", partial(stratify, self.posterior))):
            scrambles = Scrambles(stratification.rng, DIMENSIONS, GROUPS)
            weigh = partial(_stratified_weights, strata, scrambles, scenarios)
            weights = stratification.scenario_cache.get(("weights", scenarios), weigh)
            return _StratifiedSampling(self.posterior, weights, strata, scrambles)
        return _RandomSampling(self.posterior, equal_weights(scenarios))

    def supplement(self, streams: Streams, picks: Integers, share: float) -> Events:
        return self.posterior.supplement(streams, picks, share)


@dataclass(frozen=True)
class _RandomSampling:
    posterior: PosteriorPredictive
    weights: Floats
    exhaustive = stratified = False

    def pick(self, rng: np.random.Generator, span: slice) -> Integers:
        return self.posterior.pick(rng, range(span.start, span.stop))

    def simulate(self, streams: Streams, picks: Integers, span: slice) -> Events:
        return self.posterior.simulate(streams, picks)

    def sample(self, picks: Integers) -> Sample:
        return Sample(self.weights, batch_of(picks, self.posterior.draws))


@dataclass(frozen=True)
class _StratifiedSampling:
    posterior: PosteriorPredictive
    weights: Floats
    strata: Strata
    scrambles: Scrambles
    exhaustive, stratified = False, True

    def pick(self, rng: np.random.Generator, span: slice) -> Integers:
        return self.strata.picks(self.scrambles.points(span, 2))

    def simulate(self, streams: Streams, picks: Integers, span: slice) -> Events:
        return self.strata.simulate(self.posterior, streams, picks, self.scrambles.points(span))

    def sample(self, picks: Integers) -> Sample:
        return Sample(self.weights, batch_of(picks, self.posterior.draws), replicated=True)


def _stratified_weights(strata: Strata, scrambles: Scrambles, scenarios: int) -> Floats:
    weights = strata.weights(scrambles.points(slice(0, scenarios), 1)[0])
    return np.asarray(weights / weights.sum())
