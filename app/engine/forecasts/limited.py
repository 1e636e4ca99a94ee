"""The mean and the tail of a span's total loss with each event capped, which are finite under any law."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.cache import CachePartition
from app.engine.forecasts.losses import Amount, totals_of
from app.engine.losses.simulation.predictive import PosteriorPredictive
from app.engine.losses.sources.fitted import FittedLosses
from app.engine.losses.sources.interface import Stratification
from app.engine.noise import quantile
from app.engine.threads import Execution, random_stream

_BLOCK, _STREAM = 2048, 4


@dataclass(frozen=True)
class LimitedTail:
    return_period: float
    aggregate: Amount
    tail_value_at_risk: Amount


class LimitedLosses:
    """On stratified scenarios. Errors include that of the posterior's finite draws."""

    def __init__(self, source: PosteriorPredictive, limit: float, count: int, seed: int, execution: Execution) -> None:
        stream, spans = partial(random_stream, seed, _STREAM), range(0, count, _BLOCK)
        plan = FittedLosses(source).plan(count, Stratification(stream(), CachePartition(), CachePartition()), False)

        def run(block: int) -> tuple[Integers, Floats]:
            execution.on_progress(block / len(spans))
            span = slice(spans[block], min(spans[block] + _BLOCK, count))
            events = plan.simulate(partial(stream, block), picks := plan.pick(stream(block), span), span)
            return picks, totals_of(events, np.minimum(events.losses, limit))

        picks, totals = zip(*execution.map(run, len(spans)), strict=True)
        self._sample, self._totals = plan.sample(np.concatenate(picks)), np.concatenate(totals)

    def mean(self) -> Amount:
        return Amount(self._sample.mean(self._totals), self._error(self._totals))

    def tails(self, periods: Sequence[float]) -> list[LimitedTail]:
        totals, order, found = self._totals, np.argsort(self._totals), []
        ascending, below = totals[order], np.cumsum(self._sample.weights[order])
        for period in periods:
            level, worse = 1.0 - 1.0 / period, np.zeros(len(totals))
            worse[order] = below > level
            at_risk = Amount(*quantile(ascending, below, level, self._error(worse)))
            excess = period * np.maximum(totals - at_risk.value, 0.0)
            tail = Amount(at_risk.value + self._sample.mean(excess), self._error(excess))
            found.append(LimitedTail(period, at_risk, tail))
        return found

    def _error(self, values: Floats) -> float:
        return self._sample.errors(self._sample.deviations(values)).total
