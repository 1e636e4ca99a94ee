"""Independent pieces of work on threads, with results that do not depend on the thread count."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from app.engine.cache import Cache
from app.engine.memory import release_after

Result = TypeVar("Result")


@dataclass(frozen=True)
class Execution:
    """How a computation runs. None of this changes its figures.

    `on_progress` is called between kernel calls with the share done, and may raise to stop the work.
    """

    threads: int = 1
    on_progress: Callable[[float], None] = lambda share: None
    cache: Cache = field(default_factory=Cache)

    def map(self, work: Callable[[int], Result], count: int) -> list[Result]:
        """`work(0)` to `work(count - 1)`, in that order."""
        return list(self.each(work, count))

    def each(self, work: Callable[[int], Result], count: int) -> Iterator[Result]:
        """The same as they come, so that they need not all be held."""
        if min(self.threads, count) <= 1:
            yield from map(work, range(count))
            return
        began = time.monotonic()
        with ThreadPoolExecutor(min(self.threads, count)) as pool:
            yield from pool.map(work, range(count))
        release_after(time.monotonic() - began)  # the caller's thread cannot reuse what these freed

    def part(self, first: float, last: float) -> "Execution":
        """For a step that takes the whole from one share done to another."""
        return replace(self, on_progress=lambda share: self.on_progress(first + share * (last - first)))


def random_stream(seed: int, *key: int) -> np.random.Generator:
    """The independent stream that `SeedSequence.spawn` gives at position `key`."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
