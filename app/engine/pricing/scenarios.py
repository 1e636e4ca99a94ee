"""Join posterior draws, events and rate paths into scenarios, a block at a time.

Scenarios owe nothing to a bond's terms, so any number of bonds can share them. A block that the cache has no room for
is made again from its seed whenever it is needed.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TypeVar, cast

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.bonds.erosion import Cover, within_reach
from app.engine.cache import CachePartition
from app.engine.losses.development import NO_HISTORY, Development, History
from app.engine.losses.events import Events, in_every_scenario, merge, peaks
from app.engine.losses.sources.interface import LossSource, SamplingPlan, Stratification
from app.engine.noise import Sample
from app.engine.rates.curve import Curve
from app.engine.rates.paths import RateRisk, path_nodes, simulate_discounts
from app.engine.threads import Execution, random_stream

Result = TypeVar("Result")
_SMALLEST_BLOCK, _LARGEST_BLOCK, _BLOCK_VALUES = 512, 16_384, 2**20
_SHARING = 8  # stratified scenarios to a rate path. They are a multiple of GROUPS apart, so groups share none
_RATES, _PICKS, _EVENTS, NESTED, _SCRAMBLES, _DEVELOPMENT = range(6)  # the random streams of a block


@dataclass(frozen=True)
class ScenarioSet:
    """Everything that the scenarios follow from."""

    losses: LossSource
    rates: RateRisk
    curve: Curve
    years: float
    count: int
    seed: int
    to_date: History = NO_HISTORY
    histories: Sequence[History] = ()  # any that other bonds on these scenarios have, which the layout allows for
    stratified: bool = False  # if the source allows it
    rate_paths: bool = True  # without them, every scenario is discounted along the curve
    loss_cache: CachePartition = field(default_factory=CachePartition)  # its key names `losses`
    rate_cache: CachePartition = field(default_factory=CachePartition)  # and this one's, `losses` and `rates`
    _picked: dict[int, Integers] = field(default_factory=dict, init=False)

    @property
    def history(self) -> Events:
        return self.to_date.least

    @property
    def development(self) -> Development | None:
        return self.to_date.development

    @cached_property
    def _is_settled(self) -> bool:
        return not any(each.development for each in (self.to_date, *self.histories))

    @cached_property
    def plan(self) -> SamplingPlan:
        stratification = Stratification(random_stream(self.seed, 0, _SCRAMBLES), self.loss_cache, self.event_cache)
        return self.losses.plan(self.count, stratification if self.stratified else None, self._is_settled)

    @property
    def weights(self) -> Floats:
        return self.plan.weights

    @cached_property
    def nodes(self) -> Floats:
        return path_nodes(self.years)

    @cached_property
    def sample(self) -> Sample:
        return self.event_cache.get(("sample", self.count), lambda: self.plan.sample(self.picks).filled())

    @cached_property
    def highest_to_date(self) -> Events:
        return self.history._replace(losses=self.development.highest) if self.development else self.history

    @cached_property
    def picks(self) -> Integers:
        """What each scenario is made from, such as its draw from a loss model."""
        return np.concatenate([self.picks_of(*at) for at in self._blocks])

    def picks_of(self, index: int, span: slice) -> Integers:
        """Those of one block."""
        if index not in self._picked:
            self._picked[index] = self.event_cache.get(
                (span.start, span.stop, "picks"), lambda: self.plan.pick(random_stream(self.seed, index, _PICKS), span)
            )
        return self._picked[index]

    @cached_property
    def event_cache(self) -> CachePartition:
        return self.loss_cache.within(*self._layout)

    @cached_property
    def path_cache(self) -> CachePartition:
        return self.rate_cache.within(*self._layout, self.count)

    @property
    def _layout(self) -> tuple[object, ...]:
        return self.years, self.seed, self.stratified, self.block_size, self._is_settled

    def drawn_to_date(self, scenarios: int, *stream: int) -> Events:
        """The losses to date in so many scenarios, with their final amounts drawn."""
        if self.development is None:
            return in_every_scenario(self.history, scenarios)
        return self.development.draw(self.history, random_stream(self.seed, *stream, _DEVELOPMENT), scenarios)

    @cached_property
    def block_size(self) -> int:
        """A power of 2, by the events and the monthly payments that a scenario may have."""
        past = max(len(each.least.times) for each in (self.to_date, *self.histories))
        fitting = _BLOCK_VALUES / (self.losses.rows + past + 12.0 * self.years + 1.0)
        return int(np.clip(2.0 ** np.floor(np.log2(fitting)), _SMALLEST_BLOCK, _LARGEST_BLOCK))

    @cached_property
    def _blocks(self) -> list[tuple[int, slice]]:
        size, count = self.block_size, len(self.weights)
        return list(enumerate(slice(first, min(first + size, count)) for first in range(0, count, size)))

    def map(self, work: Callable[["Block"], Result], execution: Execution) -> Iterator[Result]:
        """`work` of each block, in order."""

        def run(index: int) -> Result:
            execution.on_progress(index / len(self._blocks))
            return work(Block(self, *self._blocks[index]))

        return execution.each(run, len(self._blocks))

    def zeros(self, times: Floats, execution: Execution) -> Floats:
        """Each scenario's discount factor (times, scenarios)."""
        places = position(self.nodes, times)
        blocks = self.map(lambda block: factors_at(block.factors, places)[block.paths].T, execution)
        return np.asarray(self.curve.prices(times)[:, None] * np.hstack(list(blocks)))


class Block:
    """Some of a set's scenarios. Each part is simulated when it is first asked for."""

    def __init__(self, scenarios: ScenarioSet, index: int, span: slice) -> None:
        self.scenarios, self.span, self.weights = scenarios, span, np.array(scenarios.weights[span])
        self._index, self._stream = index, partial(random_stream, scenarios.seed, index)
        self._made: dict[object, object] = {}

    @property
    def picks(self) -> Integers:
        return self.scenarios.picks_of(self._index, self.span)

    @property
    def future(self) -> Events:
        return self._part("future", self._simulate, self.scenarios.event_cache)

    def supplement(self, share: float) -> Events:
        streams = partial(self._stream, _EVENTS)
        make = partial(self.scenarios.losses.supplement, streams, self.picks, share)
        return self._part(("supplement", share), make, self.scenarios.event_cache)

    def peaks(self, window: float, share: float | None = None) -> Floats:
        """Of its future events, or of their supplement. Every bond with that window finds its scenarios from these."""

        def find() -> Floats:
            return peaks(self.supplement(share) if share else self.future, window)

        return self._part(("peaks", window, share), find, self.scenarios.event_cache)

    def exposed(self, cover: Cover) -> Integers:
        return within_reach(cover, [self.peaks(cover.window)], self.scenarios.highest_to_date)

    @property
    def past(self) -> Events:
        return self._part("past", partial(self.scenarios.drawn_to_date, len(self.weights), self._index))

    @property
    def events(self) -> Events:
        """Those to date, and then the future's."""
        return self._part("events", partial(self.after_past, self.future))

    def after_past(self, future: Events) -> Events:
        return merge([self.past, future]) if len(self.scenarios.history.times) else future

    @property
    def paths(self) -> Integers:
        """Each scenario's row of `factors`."""
        return self._part("paths", partial(_cycle, len(self.weights), len(self.factors)))

    @property
    def factors(self) -> Floats:
        """Each path's discount factors (paths, nodes) over their mean in the block.

        Times the curve, they discount with no noise in the mean, and reprice any curve that is given.
        """
        if self.scenarios.plan.exhaustive or not self.scenarios.rate_paths:
            return np.ones((1, len(self.scenarios.nodes)))
        return self._part("factors", self._discount, self.scenarios.path_cache)

    def _part(self, name: object, make: Callable[[], Result], cache: CachePartition | None = None) -> Result:
        if name not in self._made:
            self._made[name] = cache.get((self.span.start, self.span.stop, name), make) if cache else make()
        return cast(Result, self._made[name])

    def _simulate(self) -> Events:
        return self.scenarios.plan.simulate(partial(self._stream, _EVENTS), self.picks, self.span)

    def _discount(self) -> Floats:
        rates, rng = self.scenarios.rates, self._stream(_RATES)
        paths = len(self.weights)
        if self.scenarios.plan.stratified:
            paths = min(paths, max(_SMALLEST_BLOCK, self.scenarios.block_size // _SHARING))
        factors = simulate_discounts(rng, rates, rng.integers(len(rates.alpha), size=paths), self.scenarios.nodes)
        weights = np.bincount(_cycle(len(self.weights), paths), self.weights)
        means = np.einsum("p,pn->n", weights / weights.sum(), factors)
        if not np.all(means > 0.0):
            raise FloatingPointError("every discount factor underflows")
        return np.asarray(factors / means)


def position(nodes: Floats, times: Floats) -> Floats:
    """The number of the node before each time, plus the share of the way to the next."""
    return np.minimum(np.interp(times, nodes, np.arange(len(nodes))), np.nextafter(len(nodes) - 1.0, 0.0))


def factors_at(factors: Floats, places: Floats) -> Floats:
    """The factors (paths, places), in a straight line between the nodes."""
    nodes = places.astype(np.int64)
    return np.asarray((1.0 - (places - nodes)) * factors[:, nodes] + (places - nodes) * factors[:, nodes + 1])


def _cycle(length: int, period: int) -> Integers:
    return np.tile(np.arange(period), -(-length // period))[:length]
