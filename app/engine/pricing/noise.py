"""The scenarios' weights, and the Monte Carlo errors of what is estimated from them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, weighted_sum
from app.engine.mcmc.batches import Batches, error_of_sum

GROUPS = 32  # a figure that is not kept for each scenario is summed in these: scenario s is in group s % GROUPS


class Errors(NamedTuple):
    given_source: float  # from the scenarios alone
    total: float  # with that of a posterior's finite draws, or a table's finite periods


@dataclass(frozen=True)
class Sample:
    """An estimate's `deviations` are each scenario's part in its error. They sum to zero."""

    weights: Floats  # physical probabilities
    batches: Batches | None = None  # where in the loss model's chains each scenario's draw lies
    exhaustive: bool = False  # the scenarios are a table's periods, each once
    table_share: float = 0.0  # the years of a scenario, over the periods of the table that they are drawn from

    def mean(self, values: Floats) -> float:
        return weighted_sum(self.weights, values)

    def deviations(self, values: Floats) -> Floats:
        """Of the mean of `values`."""
        return self.weights * (values - self.mean(values))

    def errors(self, deviations: Floats, swing: float = 0.0) -> Errors:
        """Where a trigger moves one scenario's value by `swing`.

        An error is never less than one scenario's worth: seeing no trigger does not show that there can be none.
        """
        error = max(error_of_sum(deviations), swing / len(deviations))
        if self.exhaustive:
            return Errors(0.0, error)
        if self.batches is None:
            return Errors(error, error * math.sqrt(1.0 + len(deviations) * self.table_share))
        return Errors(error, max(error, error_of_sum(np.bincount(self.batches, deviations).astype(float))))

    def error(self, values: Floats, swing: float = 0.0) -> float:
        """Of the mean of `values`, from the scenarios alone."""
        return self.errors(self.deviations(values), swing).given_source

    def group_error(self, sums: Floats) -> float:
        """Of the total of a figure's weighted sums (GROUPS,), from the scenarios alone."""
        return error_of_sum(sums - sums.sum() * by_group(self.weights))


def by_group(values: Floats) -> Floats:
    """The sums (GROUPS, ...) of values (scenarios, ...)."""
    whole = len(values) // GROUPS * GROUPS
    sums = values[:whole].reshape(-1, GROUPS, *values.shape[1:]).sum(axis=0)
    sums[: len(values) - whole] += values[whole:]
    return np.asarray(sums)


def quantile(ascending: Floats, below: Floats, level: float, error: float) -> tuple[float, float]:
    """The least value with at least `level` of the weight at or under it, and its error.

    `below` is the cumulative weight, and `error` that of a probability near `level`.
    """
    places = np.searchsorted(below, level - 1e-12 + error * np.array([-2.0, 0.0, 2.0]))
    low, value, high = ascending[np.minimum(places, len(ascending) - 1)].tolist()
    return value, (high - low) / 4.0
