"""What a process remembers of rows that never change: datasets, and fits that have succeeded.

Another process may delete one. A job that refers to it is then refused by its foreign keys, and the memory is cleared.
"""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

Value = TypeVar("Value")
_MOST = 128


class Memory:
    """Values are shared between threads, and must not be changed. The one that was used longest ago goes first."""

    def __init__(self) -> None:
        self._values, self._lock = OrderedDict[Hashable, Any](), threading.Lock()

    def recall(self, key: Hashable, read: Callable[[], Value], lasts: Callable[[Value], object] = bool) -> Value:
        with self._lock:
            if key in self._values:
                self._values.move_to_end(key)
                return cast(Value, self._values[key])
        if lasts(value := read()):
            with self._lock:
                self._values[key] = value
                if len(self._values) > _MOST:
                    self._values.popitem(last=False)
        return value

    def clear(self) -> None:
        with self._lock:
            self._values.clear()
