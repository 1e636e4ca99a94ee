"""Run several chains on threads: warm-up, then kept draws, in chunks that can be interrupted."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from app.engine.threads import Execution, random_stream

Draws = dict[str, NDArray[Any]]
_WARMUP_WINDOWS = (0.0, 0.15, 0.4, 1.0)


@dataclass(frozen=True)
class Sampling:
    chains: int
    warmup: int
    draws: int
    seed: int
    thin: int = 1  # so many steps are taken for each draw, kept or not


class Chain(Protocol):
    def advance(self, count: int) -> Draws:
        """The next `count` draws of each parameter, along the first axis."""

    def adapt(self, window: Draws) -> None:
        """Tune to a window of warm-up draws. Never called once draws are kept."""


def run_chains(
    start: Callable[[int, np.random.Generator], Chain], sampling: Sampling, execution: Execution, chunk: int = 250
) -> tuple[Draws, float]:
    """Draws of shape (chains, draws, ...), and the CPU seconds of all chains, warm-up included.

    A chain can be interrupted after each `chunk` of steps.
    """
    template = start(0, random_stream(sampling.seed, 0)).advance(0)  # compiles, off the clock
    done = [0] * sampling.chains

    def allocate(*shape: int) -> Draws:
        return {name: np.empty(shape + like.shape[1:], like.dtype) for name, like in template.items()}

    def fill(index: int, chain: Chain, out: Draws, count: int) -> None:
        thin = sampling.thin
        for first in range(0, count * thin, chunk):
            size = min(chunk, count * thin - first)
            for name, values in chain.advance(size).items():
                out[name][first // thin : (first + size) // thin] = values[(-1 - first) % thin :: thin]
            done[index] += size
            execution.on_progress(sum(done) / (sampling.chains * (sampling.warmup + sampling.draws) * thin))

    def run(index: int) -> float:
        began = time.thread_time()
        chain = start(index, random_stream(sampling.seed, index))
        for first, last in pairwise(round(share * sampling.warmup) for share in _WARMUP_WINDOWS):
            window = allocate(last - first)
            fill(index, chain, window, last - first)
            chain.adapt(window)
        fill(index, chain, {name: values[index] for name, values in kept.items()}, sampling.draws)
        return time.thread_time() - began

    kept = allocate(sampling.chains, sampling.draws)
    return kept, sum(execution.map(run, sampling.chains))
