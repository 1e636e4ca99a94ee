"""The scenarios' weights, and the Monte Carlo errors of what is estimated from them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Integers, weighted_sum
from app.engine.jit import kernel
from app.engine.mcmc.batches import Batches, error_of_sum

GROUPS = 32  # a figure that is not kept for each scenario is summed in these: scenario s is in group s % GROUPS


class Errors(NamedTuple):
    given_source: float  # from the scenarios alone
    total: float  # with that of a posterior's finite draws, or a table's finite periods


@dataclass(frozen=True)
class Sample:
    """An estimate's `deviations` are each scenario's part in its error. They sum to zero."""

    weights: Floats  # physical probabilities
    batches: Batches | Integers | None = None  # scenarios that err together: by a run of draws, or a table's year
    exhaustive: bool = False  # the scenarios are a table's periods, each once
    table_share: float = 0.0  # the years of a scenario, over the periods of the table that they are drawn from
    exact: bool = False  # and they are the whole distribution, not a sample of it
    replicated: bool = False  # the groups are independent, and the scenarios within each are not

    def filled(self) -> "Sample":
        """With its lazy arrays made, so that a cache can weigh them."""
        _ = self.group_weights, self._cells if self.replicated and self.batches is not None else None
        return self

    def mean(self, values: Floats) -> float:
        return weighted_sum(self.weights, values)

    def deviations(self, values: Floats) -> Floats:
        """Of the mean of `values`."""
        return self.weights * (values - self.mean(values))

    def errors(self, deviations: Floats, swing: float = 0.0) -> Errors:
        """Where a trigger moves one scenario's value by `swing`.

        An error is never less than one scenario's worth: seeing no trigger does not show that there can be none.
        """
        error = 0.0 if self.exact else self._noise(deviations, swing)
        if self.batches is None or self.exact:
            total = error if self.exhaustive else error * math.sqrt(1.0 + len(deviations) * self.table_share)
        elif self.replicated:
            total = math.hypot(error, self._between_batches(deviations))
        else:
            total = max(error, error_of_sum(np.bincount(self.batches, deviations).astype(float)))
        return Errors(0.0 if self.exhaustive else error, total)

    def noise(self, deviations: Floats, swing: float = 0.0) -> float:
        """The first of those errors."""
        return 0.0 if self.exhaustive else self._noise(deviations, swing)

    def error(self, values: Floats, swing: float = 0.0) -> float:
        """Of the mean of `values`, from the scenarios alone."""
        return 0.0 if self.exhaustive else self._noise(self.deviations(values), swing)

    def group_error(self, sums: Floats) -> float:
        """Of the total of a figure's weighted sums (GROUPS,), from the scenarios alone."""
        return error_of_sum(sums - sums.sum() * self.group_weights)

    @cached_property
    def group_weights(self) -> Floats:
        return by_group(self.weights)

    def scatter(self, deviations: Floats) -> float:
        """The error of their sum, were the scenarios a sample."""
        return error_of_sum(by_group(deviations) if self.replicated else deviations)

    def _noise(self, deviations: Floats, swing: float) -> float:
        return max(self.scatter(deviations), swing / len(deviations))

    def _between_batches(self, deviations: Floats) -> float:
        """The error that the posterior's finite draws leave.

        A batch's sum holds more of the scenarios' noise than the whole does. Products of its sums in different groups
        hold none.
        """
        sums = np.bincount(self._cells, deviations, GROUPS * (1 + int(self._cells.max()) // GROUPS)).reshape(-1, GROUPS)
        products = float((sums.sum(axis=1) ** 2).sum() - (sums * sums).sum()) * GROUPS / (GROUPS - 1)
        return math.sqrt(max(0.0, products) * len(sums) / max(1, len(sums) - 1))

    @cached_property
    def _cells(self) -> Integers:
        assert self.batches is not None
        return GROUPS * self.batches.astype(np.int64) + np.arange(len(self.batches)) % GROUPS


def by_group(values: Floats) -> Floats:
    """The sums (GROUPS, ...) of values (scenarios, ...)."""
    whole = len(values) // GROUPS * GROUPS
    sums = values[:whole].reshape(-1, GROUPS, *values.shape[1:]).sum(axis=0)
    sums[: len(values) - whole] += values[whole:]
    return np.asarray(sums)


@kernel
def weighted_by_group(values: Floats, scenarios: Integers, weights: Floats) -> Floats:
    """The weighted sums (GROUPS, figures) of values (some scenarios, figures) that are 0 in the other scenarios."""
    sums = np.zeros((GROUPS, values.shape[1]))
    for n, s in enumerate(scenarios):
        for k in range(values.shape[1]):
            sums[s % GROUPS, k] += weights[s] * values[n, k]
    return sums


def quantile(ascending: Floats, below: Floats, level: float, error: float) -> tuple[float, float]:
    """The least value with at least `level` of the weight at or under it, and its error.

    `below` is the cumulative weight, and `error` that of a probability near `level`.
    """
    places = np.searchsorted(below, level - 1e-12 + error * np.array([-2.0, 0.0, 2.0]))
    low, value, high = ascending[np.minimum(places, len(ascending) - 1)].tolist()
    return value, (high - low) / 4.0
