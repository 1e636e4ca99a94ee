"""The loss that some perils' largest event passes once in so many years, given their rates and laws."""

import math

import numpy as np
from numpy.typing import ArrayLike

from app.engine.arrays import Floats
from app.engine.jit import kernel, lean
from app.engine.losses.severity.laws import log_mass

FAMILY, SHAPE, SCALE, POWER, RATE, CAP, MASS = range(7)  # the columns of a table with a row for each peril
_FARTHEST, _TOLERANCE, _MOST_STEPS = 300.0, 1e-7, 100


def yearly_rate(return_period: float) -> float:
    """Of the events above that period's loss."""
    return -math.log1p(-1.0 / return_period)


@lean
def _log_mass(table: Floats, i: int, low: float) -> float:
    law = (int(table[i, FAMILY]), table[i, SHAPE], table[i, SCALE], table[i, POWER])
    return log_mass(law, low, table[i, CAP]) if low < table[i, CAP] else -math.inf


@lean
def _excess(table: Floats, members: Floats, rate: float, log_loss: float) -> float:
    """The log of the rate of events above a loss, over the rate that is sought."""
    total = 0.0
    for i in range(len(table)):
        if members[i]:
            total += table[i, RATE] * math.exp(_log_mass(table, i, math.exp(log_loss)) - table[i, MASS])
    return math.log(total / rate) if total > 0.0 else -math.inf


@lean
def log_level(table: Floats, members: Floats, floor: float, rate: float, guess: float) -> float:
    """The log of the loss that the members' events pass at this yearly rate, or of the floor if they are too rare.

    It fills in their `MASS`. The root is bracketed from `guess`, and then found by the Illinois method.
    """
    total, lowest = 0.0, math.log(floor) if floor > 0.0 else -_FARTHEST
    for i in range(len(table)):
        if members[i]:
            table[i, MASS], total = _log_mass(table, i, floor), total + table[i, RATE]
    if total <= rate:
        return lowest
    near = max(guess, lowest)
    height = _excess(table, members, rate, near)
    far, other, step = near, height, 0.25 if height > 0.0 else -0.25
    while (other > 0.0) == (height > 0.0):
        if far == (_FARTHEST if step > 0.0 else lowest):
            return far
        near, height, far, step = far, other, min(max(far + step, lowest), _FARTHEST), 2.0 * step
        other = _excess(table, members, rate, far)
    for _ in range(_MOST_STEPS):
        if abs(far - near) < _TOLERANCE or abs(other) < _TOLERANCE:
            break
        part = other / (other - height)
        middle = far + (near - far) * (part if 1e-9 < part < 1.0 - 1e-9 else 0.5)
        found = _excess(table, members, rate, middle)
        near, height = (far, other) if (found > 0.0) != (other > 0.0) else (near, 0.5 * height)
        far, other = middle, found
    return far


@kernel
def log_levels(tables: Floats, floor: float, rate: float, guess: float) -> Floats:
    """Under each of some tables (draws, perils, columns), of all their perils."""
    found, members = np.empty(len(tables)), np.ones(tables.shape[1])
    for d in range(len(tables)):
        found[d] = log_level(tables[d], members, floor, rate, guess)
    return found


def table_of(*columns: ArrayLike) -> Floats:
    """From the columns before `MASS`, which broadcast together."""
    return np.stack(np.broadcast_arrays(*columns, 0.0), axis=-1, dtype=float)
