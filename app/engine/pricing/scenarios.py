"""Join posterior draws, events and rate paths into scenarios, a block at a time.

Scenarios owe nothing to a bond's terms, so any number of bonds can share them. A block that the cache has no room for
is made again from its seed whenever it is needed.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import NamedTuple, TypeVar, cast

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.cache import Shelf
from app.engine.losses import strata
from app.engine.losses.events import Events, in_every_scenario, merge
from app.engine.losses.period_table import TableLosses
from app.engine.losses.sources import FittedLosses
from app.engine.mcmc.batches import batch_of
from app.engine.pricing.noise import GROUPS, Sample
from app.engine.rates.curve import Curve
from app.engine.rates.paths import RateRisk, path_nodes, simulate_discounts
from app.engine.sobol import Scrambles
from app.engine.threads import Execution, random_stream

Result = TypeVar("Result")
NO_EVENTS = Events(np.zeros(2, np.int64), np.empty(0), np.empty(0), np.empty(0, np.int8))
_SMALLEST_BLOCK, _LARGEST_BLOCK, _BLOCK_VALUES = 512, 16_384, 2**20
_SHARING = 8  # stratified scenarios to a rate path. They are a multiple of GROUPS apart, so groups share none
_RATES, _PICKS, _EVENTS, NESTED, _SCRAMBLES = range(5)  # the random streams of a block


class Design(NamedTuple):
    """What places stratified scenarios."""

    strata: strata.Strata
    scrambles: Scrambles


@dataclass(frozen=True)
class World:
    """Everything that the scenarios follow from."""

    losses: FittedLosses | TableLosses
    rates: RateRisk
    curve: Curve
    years: float
    scenarios: int
    seed: int
    history: Events = NO_EVENTS  # the losses to date
    stratified: bool = False  # if the source allows it
    rate_paths: bool = True  # without them, every scenario is discounted along the curve
    loss_shelf: Shelf = field(default_factory=Shelf)  # its key names `losses`
    rate_shelf: Shelf = field(default_factory=Shelf)  # and this one's, `losses` and `rates`
    _picked: dict[int, Integers] = field(default_factory=dict, init=False)

    @property
    def exhaustive(self) -> bool:
        """Then each of a table's periods is one scenario, and is discounted along the curve itself."""
        return isinstance(self.losses, TableLosses) and self.losses.years == 1

    @cached_property
    def design(self) -> Design | None:
        if not (self.stratified and isinstance(self.losses, FittedLosses)):
            return None
        found = self.loss_shelf.get("strata", partial(strata.stratify, self.losses))
        return found and Design(found, Scrambles(random_stream(self.seed, 0, _SCRAMBLES), strata.DIMENSIONS, GROUPS))

    @cached_property
    def weights(self) -> Floats:
        if isinstance(self.losses, TableLosses) and self.exhaustive:
            return self.losses.weights
        if design := self.design:
            return self.shelves[0].get(("weights", self.scenarios), partial(_weights, design, self.scenarios))
        return np.broadcast_to(1.0 / self.scenarios, self.scenarios)

    @cached_property
    def nodes(self) -> Floats:
        return path_nodes(self.years)

    @cached_property
    def sample(self) -> Sample:
        if isinstance(self.losses, TableLosses):
            share = self.losses.years * float((self.losses.weights**2).sum())
            return Sample(self.weights, exhaustive=self.exhaustive, table_share=share)
        return Sample(self.weights, batch_of(self.picks, self.losses.draws), replicated=self.design is not None)

    @cached_property
    def picks(self) -> Integers:
        """Each scenario's draw from the loss model."""
        return np.concatenate([self.picks_of(*at) for at in self._blocks])

    def picks_of(self, index: int, span: slice) -> Integers:
        """Those of one block."""

        def pick() -> Integers:
            if design := self.design:
                return design.strata.picks(design.scrambles.points(span, 2))
            return self.losses.pick(random_stream(self.seed, index, _PICKS), range(span.start, span.stop))

        if index not in self._picked:
            self._picked[index] = self.shelves[0].get((span.start, span.stop, "picks"), pick)
        return self._picked[index]

    @cached_property
    def shelves(self) -> tuple[Shelf, Shelf]:
        """For the scenarios' events, and for their rate paths."""
        key = (self.years, self.seed, self.stratified, self.block_size)
        return self.loss_shelf.beside(*key), self.rate_shelf.beside(*key, self.scenarios)

    @cached_property
    def block_size(self) -> int:
        """A power of 2, by the events and the monthly payments that a scenario may have."""
        fitting = _BLOCK_VALUES / (self.losses.rows + len(self.history.times) + 12.0 * self.years + 1.0)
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
    """Some of a world's scenarios. Each part is simulated when it is first asked for."""

    def __init__(self, world: World, index: int, span: slice) -> None:
        self.world, self.span, self.weights = world, span, np.array(world.weights[span])
        self._index, self._stream = index, partial(random_stream, world.seed, index)
        self._made: dict[object, object] = {}

    @property
    def picks(self) -> Integers:
        return self.world.picks_of(self._index, self.span)

    @property
    def future(self) -> Events:
        return self._part("future", self._simulate)

    def supplement(self, share: float) -> Events:
        streams = partial(self._stream, _EVENTS)
        return self._part(("supplement", share), lambda: self.world.losses.supplement(streams, self.picks, share))

    def after_history(self, *future: Events) -> Events:
        return after(self.world.history, *future)

    @property
    def paths(self) -> Integers:
        """Each scenario's row of `factors`."""
        return _cycle(len(self.weights), len(self.factors))

    @property
    def factors(self) -> Floats:
        """Each path's discount factors (paths, nodes) over their mean in the block.

        Times the curve, they discount with no noise in the mean, and reprice any curve that is given.
        """
        if self.world.exhaustive or not self.world.rate_paths:
            return np.ones((1, len(self.world.nodes)))
        return self._part("factors", self._discount, self.world.shelves[1])

    def _part(self, name: object, make: Callable[[], Result], shelf: Shelf | None = None) -> Result:
        if name not in self._made:
            self._made[name] = (shelf or self.world.shelves[0]).get((self.span.start, self.span.stop, name), make)
        return cast(Result, self._made[name])

    def _simulate(self) -> Events:
        losses, design, streams = self.world.losses, self.world.design, partial(self._stream, _EVENTS)
        if design and isinstance(losses, FittedLosses):
            return design.strata.simulate(losses, streams, self.picks, design.scrambles.points(self.span))
        return losses.simulate(streams, self.picks)

    def _discount(self) -> Floats:
        rates, rng = self.world.rates, self._stream(_RATES)
        paths = len(self.weights)
        if self.world.design:
            paths = min(paths, max(_SMALLEST_BLOCK, self.world.block_size // _SHARING))
        factors = simulate_discounts(rng, rates, rng.integers(len(rates.alpha), size=paths), self.world.nodes)
        weights = np.bincount(_cycle(len(self.weights), paths), self.weights)
        means = np.einsum("p,pn->n", weights / weights.sum(), factors)
        if not np.all(means > 0.0):
            raise FloatingPointError("every discount factor underflows")
        return np.asarray(factors / means)


def after(history: Events, *future: Events) -> Events:
    """The events of each scenario, from those to date on."""
    return merge([in_every_scenario(history, len(future[0].starts) - 1), *future] if len(history.times) else future)


def position(nodes: Floats, times: Floats) -> Floats:
    """The number of the node before each time, plus the share of the way to the next."""
    return np.minimum(np.interp(times, nodes, np.arange(len(nodes))), np.nextafter(len(nodes) - 1.0, 0.0))


def factors_at(factors: Floats, places: Floats) -> Floats:
    """The factors (paths, places), in a straight line between the nodes."""
    nodes = places.astype(np.int64)
    return np.asarray((1.0 - (places - nodes)) * factors[:, nodes] + (places - nodes) * factors[:, nodes + 1])


def _cycle(length: int, period: int) -> Integers:
    return np.tile(np.arange(period), -(-length // period))[:length]


def _weights(design: Design, scenarios: int) -> Floats:
    weights = design.strata.weights(design.scrambles.points(slice(0, scenarios), 1)[0])
    return np.asarray(weights / weights.sum())
