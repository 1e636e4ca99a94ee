"""Independent pieces of work on threads, with results that do not depend on the thread count."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")


@dataclass(frozen=True)
class Execution:
    """How a computation runs. None of this changes its figures.

    `on_progress` is called between kernel calls with the share done, and may raise to stop the work.
    """

    threads: int = 1
    on_progress: Callable[[float], None] = lambda share: None

    def map(self, work: Callable[[int], Result], count: int) -> list[Result]:
        """`work(0)` to `work(count - 1)`, in that order."""
        with ThreadPoolExecutor(min(self.threads, count)) as pool:
            return list(pool.map(work, range(count)))


def random_stream(seed: int, *key: int) -> np.random.Generator:
    """The independent stream that `SeedSequence.spawn` gives at position `key`."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
