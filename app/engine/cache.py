"""Keep what is costly to make again, such as scenarios, within a bound on memory."""

import dataclasses
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np

from app.engine.memory import release_freed_memory

Value = TypeVar("Value")
_ENTRY_BYTES = 1024  # for the objects around its arrays
_MUCH_BYTES = 2**25  # dropped at once. Other threads made it, so this one cannot reuse it


class Cache:
    """Values are kept in partitions, and the partition that was used longest ago goes first.

    One partition takes at most two thirds, so that it does not drive out the small ones that the same job needs. A
    longer one keeps what came first, and going through it again still finds that much.
    Values are shared between threads and jobs, and must not be changed.
    """

    def __init__(self, capacity_bytes: int = 0) -> None:
        self._capacity, self._lock = capacity_bytes, threading.Lock()
        self._partitions: OrderedDict[Hashable, dict[Hashable, Any]] = OrderedDict()
        self._sizes: dict[Hashable, int] = {}
        self.held_bytes = 0

    def get(self, partition: Hashable, name: Hashable, make: Callable[[], Value]) -> Value:
        """Two threads that miss together each make the value."""
        with self._lock:
            if name in self._partitions.get(partition, ()):
                self._partitions.move_to_end(partition)
                return cast(Value, self._partitions[partition][name])
        value = make()
        size, dropped = _ENTRY_BYTES + _bytes(value), 0
        with self._lock:
            fits = self._sizes.get(partition, 0) + size <= self._capacity * 2 / 3
            if fits and name not in self._partitions.get(partition, ()):
                self._partitions.setdefault(partition, {})[name] = value
                self._partitions.move_to_end(partition)
                self._sizes[partition] = self._sizes.get(partition, 0) + size
                self.held_bytes += size
                while self.held_bytes - dropped > self._capacity:
                    dropped += self._sizes.pop(self._partitions.popitem(last=False)[0])
                self.held_bytes -= dropped
        if dropped > _MUCH_BYTES:
            release_freed_memory()
        return value


@dataclasses.dataclass(frozen=True)
class CachePartition:
    """`key` must name everything that the values in it follow from. By default nothing is kept."""

    cache: Cache = dataclasses.field(default_factory=Cache)
    key: Hashable = None

    def get(self, name: Hashable, make: Callable[[], Value]) -> Value:
        return self.cache.get(self.key, name, make)

    def within(self, *key: Hashable) -> "CachePartition":
        """For values that follow from all that these do, and from more."""
        return CachePartition(self.cache, (self.key, *key))


def _bytes(value: object) -> int:
    """Of the arrays within. A view holds all of its base."""
    if isinstance(value, np.ndarray):
        return value.base.nbytes if isinstance(value.base, np.ndarray) else value.nbytes
    if isinstance(value, tuple | list):
        return sum(map(_bytes, value))
    members = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    return sum(map(_bytes, members.values()))
