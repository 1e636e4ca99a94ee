"""Today's price of 1 paid later: from the rate model in closed form, or from a curve that the user gives."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from app.engine.arrays import Floats
from app.engine.cache import CachePartition
from app.engine.mcmc.batches import batch_of
from app.engine.rates.paths import RateRisk, zero_coupon_prices

_FAR = 128.0  # years


class Curve(Protocol):
    def prices(self, times: Floats) -> Floats: ...

    def deviations(self, times: Floats) -> Floats:
        """What each batch of posterior draws adds to the prices' Monte Carlo error (batches, times)."""


@dataclass(frozen=True)
class ModelCurve:
    """The closed form, averaged over the posterior."""

    risk: RateRisk
    cache: CachePartition = field(default_factory=CachePartition)  # its key names `risk`
    _known: dict[float, tuple[float, Floats]] = field(default_factory=dict)

    def prices(self, times: Floats) -> Floats:
        return np.array([self._at(time)[0] for time in times.tolist()])

    def deviations(self, times: Floats) -> Floats:
        return np.array([self._at(time)[1] for time in times.tolist()]).T

    def _at(self, time: float) -> tuple[float, Floats]:
        if time not in self._known:
            self._known[time] = self.cache.get(time, partial(self._average, time))
        return self._known[time]

    def _average(self, time: float) -> tuple[float, Floats]:
        zeros = zero_coupon_prices(self.risk, time)
        mean, batches = float(zeros.mean()), batch_of(np.arange(len(zeros)), len(zeros))
        return mean, np.bincount(batches, zeros - mean) / len(zeros)


@dataclass(frozen=True)
class MarketCurve:
    """Zero rates at ascending maturities. Forward rates are flat between them, and zero rates beyond the ends."""

    maturities: Floats
    rates: Floats

    def prices(self, times: Floats) -> Floats:
        return np.exp(np.interp(times, *self._knots))

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        """Times and their log prices, to beyond any payment."""
        times = np.concatenate([[0.0], self.maturities, [self.maturities[-1] + _FAR]])
        return times, -times * np.concatenate([[0.0], self.rates, self.rates[-1:]])

    def deviations(self, times: Floats) -> Floats:
        return np.zeros((1, len(times)))
