"""Join posterior draws, events and rate paths into scenarios, a block at a time.

Nothing is kept: a block is made again from its seed whenever it is needed, so any number of bonds can
share the same scenarios in bounded memory.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.losses.events import Events, in_every_scenario, merge
from app.engine.losses.period_table import TableLosses
from app.engine.losses.sources import FittedLosses
from app.engine.mcmc.batches import batch_of
from app.engine.pricing.noise import Sample
from app.engine.rates.curve import Curve
from app.engine.rates.paths import RateRisk, path_nodes, simulate_discounts
from app.engine.threads import Execution, random_stream

Result = TypeVar("Result")
NO_EVENTS = Events(np.zeros(2, np.int64), np.empty(0), np.empty(0), np.empty(0, np.int8))
_BLOCK, _SMALL_BLOCK, _MANY_ROWS = 4096, 512, 250
_RATES, _PICKS, _EVENTS, NESTED = range(4)  # the random streams of a block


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

    @property
    def exhaustive(self) -> bool:
        """Then each of a table's periods is one scenario, and is discounted along the curve itself."""
        return isinstance(self.losses, TableLosses) and self.losses.years == 1

    @cached_property
    def weights(self) -> Floats:
        if isinstance(self.losses, TableLosses) and self.exhaustive:
            return self.losses.weights
        return np.broadcast_to(1.0 / self.scenarios, self.scenarios)

    @cached_property
    def nodes(self) -> Floats:
        return path_nodes(self.years)

    @cached_property
    def sample(self) -> Sample:
        if isinstance(self.losses, TableLosses):
            share = self.losses.years * float((self.losses.weights**2).sum())
            return Sample(self.weights, exhaustive=self.exhaustive, table_share=share)
        return Sample(self.weights, batch_of(self.picks, self.losses.draws))

    @cached_property
    def picks(self) -> Integers:
        """Each scenario's draw from the loss model."""
        return np.concatenate([Block(self, *at).picks for at in self._blocks])

    @cached_property
    def _blocks(self) -> list[tuple[int, slice]]:
        size, count = (
            _BLOCK if self.losses.rows + len(self.history.times) <= _MANY_ROWS else _SMALL_BLOCK,
            len(self.weights),
        )
        return list(enumerate(slice(first, min(first + size, count)) for first in range(0, count, size)))

    def map(self, work: Callable[["Block"], Result], execution: Execution) -> Iterator[Result]:
        """`work` of each block, in order."""

        def run(index: int) -> Result:
            execution.on_progress(index / len(self._blocks))
            return work(Block(self, *self._blocks[index]))

        return execution.each(run, len(self._blocks))

    def zeros(self, times: Floats, execution: Execution) -> Floats:
        """Each scenario's discount factor (times, scenarios)."""
        blocks = self.map(lambda block: np.array([block.factor(time) for time in times]), execution)
        return np.asarray(self.curve.prices(times)[:, None] * np.hstack(list(blocks)))


class Block:
    """Some of a world's scenarios. Each part is simulated when it is first asked for."""

    def __init__(self, world: World, index: int, span: slice) -> None:
        self.world, self.span, self.weights = world, span, np.array(world.weights[span])
        self._stream = partial(random_stream, world.seed, index)
        self.picks: Integers = world.losses.pick(self._stream(_PICKS), range(span.start, span.stop))
        self._future: Events | None = None
        self._factors: Floats | None = None

    @property
    def future(self) -> Events:
        if self._future is None:
            self._future = self.world.losses.simulate(partial(self._stream, _EVENTS), self.picks)
        return self._future

    def after_history(self, *future: Events) -> Events:
        return merge([in_every_scenario(self.world.history, len(self.picks)), *future])

    def supplement(self, share: float) -> Events:
        return self.world.losses.supplement(partial(self._stream, _EVENTS), self.picks, share)

    @property
    def factors(self) -> Floats:
        """Each path's discount factors (scenarios, nodes) over their mean in the block.

        Times the curve, they discount with no noise in the mean, and reprice any curve that is given.
        """
        if self._factors is None:
            world, rng = self.world, self._stream(_RATES)
            factors = np.ones((len(self.picks), len(world.nodes)))
            if not world.exhaustive:
                picks = rng.integers(len(world.rates.alpha), size=len(self.picks))
                factors = simulate_discounts(rng, world.rates, picks, world.nodes)
            means = factors.mean(axis=0)
            if not np.all(means > 0.0):
                raise FloatingPointError("every discount factor underflows")
            self._factors = factors / means
        return self._factors

    def factor(self, time: float) -> Floats:
        """The same at one time, in a straight line between the nodes."""
        node, part = divmod(position(self.world.nodes, np.array([time]))[0], 1.0)
        return np.asarray((1.0 - part) * self.factors[:, int(node)] + part * self.factors[:, int(node) + 1])


def position(nodes: Floats, times: Floats) -> Floats:
    """The number of the node before each time, plus the share of the way to the next."""
    return np.minimum(np.interp(times, nodes, np.arange(len(nodes))), np.nextafter(len(nodes) - 1.0, 0.0))
