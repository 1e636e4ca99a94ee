"""Sobol points in independent scrambles, whose scatter gives the error of a mean over them."""

from functools import cache

import numpy as np
import scipy
from numpy.typing import NDArray

from app.engine.arrays import Floats
from app.engine.jit import inlined, kept, kernel

Words = NDArray[np.uint32]
_ROUNDS = 3


class Scrambles:
    """Point s is number s // `count` of the sequence, in scramble s % `count`. Each alone is uniform."""

    def __init__(self, rng: np.random.Generator, dimensions: int, count: int) -> None:
        self._keys = rng.integers(2**32, size=(dimensions, _ROUNDS, 2, count), dtype=np.uint32)

    def points(self, span: slice, dimensions: int | None = None) -> Floats:
        """The first `dimensions` coordinates (dimensions, points), strictly between 0 and 1."""
        keys, count = self._keys[:dimensions], self._keys.shape[-1]
        first, last = span.start // count, -(-span.stop // count)
        out = np.empty((len(keys), last - first, count))
        _scramble(_sequence(len(self._keys), max(12, (last - 1).bit_length())), first, keys, out)
        return np.ascontiguousarray(
            out.reshape(len(keys), -1)[:, span.start - first * count : span.stop - first * count]
        )


@cache
def _sequence(dimensions: int, log_length: int) -> Words:
    """Kept with the kernels, since importing SciPy's statistics to make it takes a second."""

    def make() -> bytes:
        points = scipy.stats.qmc.Sobol(dimensions, scramble=False, bits=32).random_base2(log_length)
        return np.ascontiguousarray(points.T * 2.0**32, np.uint32).tobytes()

    return np.frombuffer(kept(f"sobol-{dimensions}-{log_length}", make), np.uint32).reshape(dimensions, -1).copy()


@inlined
def _reversed(x: np.int64) -> np.int64:
    for shift, mask in ((1, 0x55555555), (2, 0x33333333), (4, 0x0F0F0F0F), (8, 0x00FF00FF), (16, 0x0000FFFF)):
        x = (x >> shift & mask) | (x & mask) << shift
    return x


@kernel
def _scramble(sequence: Words, first: int, keys: Words, out: Floats) -> None:
    """Owen's nested scramble flips each digit by a random function of those before it.

    Sums and products carry only upwards, so on the reversed digits they are such functions (Laine and Karras, 2011).
    """
    for j in range(out.shape[0]):
        for i in range(out.shape[1]):
            digits = _reversed(np.int64(sequence[j, first + i]))
            for g in range(out.shape[2]):
                x = digits
                for r in range(_ROUNDS):
                    x += np.int64(keys[j, r, 0, g])
                    x = (x ^ x * (np.int64(keys[j, r, 1, g]) & 0x7FFFFFFE)) & 0xFFFFFFFF
                out[j, i, g] = (_reversed(x) + 0.5) * 2.0**-32
