"""What is known of the market in one month: a normal law over its level u, its shape v and the effects on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from app.engine.arrays import Floats
from app.engine.market.spread_curve import Layers

MARKET, GROUP, SPONSOR = "market", "peril_group:", "sponsor:"
US_WIND_GROUPS = ("us_wind", "us_multi")
INTERVAL = 0.9
_START = ((-3.1, 0.5), (0.5, 0.3))  # the mean and sd of u, and of v
_ACTIVE_SPONSORS = 128  # those seen longest ago keep only their own mean and variance, which bounds the work a deal
Key = tuple[str, int]  # a name, and 0 for u or 1 for v


@dataclass(frozen=True)
class Dynamics:
    """The defaults are those that best forecast the deals of 2006-2015: `python -m benchmarks.spreads --tune`."""

    level_step: float = 0.061  # the sds of the random walks, a month
    shape_step: float = 0.090
    effect_level_sd: float = 0.21
    effect_shape_sd: float = 0.16
    effect_months: float = 68.0  # the time constant of their AR(1)
    sponsor_sd: float = 0.21
    sponsor_months: float = 55.0
    error: float = 0.073  # the scale of a log spread's Student t
    shared_error: float = 0.017  # the sd of the part that a sponsor's deals of one month share
    forecast_degrees: float = 6.2
    memory: float = 12.6  # the deals over which the scale of forecast errors is averaged


class Traits(NamedTuple):
    """What moves a bond's spread, apart from its exceedance curve."""

    peril_group: str | None = None
    gulf: bool = False
    aggregate: bool = False
    sponsor: str | None = None

    @property
    def keys(self) -> list[Key]:
        flags = {"gulf": self.gulf, "us_wind_exposure": self.peril_group in US_WIND_GROUPS, "aggregate": self.aggregate}
        names = [MARKET, GROUP + (self.peril_group or ""), *(name for name, is_on in flags.items() if is_on)]
        own = [(SPONSOR + self.sponsor, 0)] if self.sponsor else []
        return [(name, part) for name in names for part in (0, 1)] + own


class Forecast(NamedTuple):
    """Of new bonds' log spreads: Student t laws."""

    centres: Floats
    scales: Floats
    degrees: float

    @property
    def widths(self) -> Floats:
        """The factor from each spread to the ends of its central `INTERVAL`."""
        return np.asarray(np.exp(self.scales * special.stdtrit(self.degrees, 0.5 + INTERVAL / 2)))


class Outlook(NamedTuple):
    """What is known of some bonds' u and v."""

    means: Floats  # (2, bonds)
    covariances: Floats  # (2, 2, bonds), with the effect of a sponsor who is not named
    error_factor: float
    dynamics: Dynamics

    def forecast(self, layers: Layers) -> Forecast:
        (centres, by_level, by_shape), law, spread = layers.log_spreads(*self.means), self.dynamics, self.covariances
        variances = by_level**2 * spread[0, 0] + 2.0 * by_level * by_shape * spread[0, 1] + by_shape**2 * spread[1, 1]
        variances += law.shared_error**2 + law.error**2
        return Forecast(centres, np.sqrt(self.error_factor * variances), law.forecast_degrees)


@dataclass
class MarketState:
    """An effect joins when it is first needed, at its prior. So nothing in it depends on a later deal."""

    month: int  # 12 x year + month - 1
    dynamics: Dynamics = field(default_factory=Dynamics)
    keys: list[Key] = field(default_factory=list)
    mean: Floats = field(default_factory=lambda: np.zeros(0))
    covariance: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    dormant: dict[str, tuple[float, float, int]] = field(default_factory=dict)  # a sponsor's mean, variance and month
    error_factor: float = 1.0  # the variance of recent forecast errors, over what the state alone expects

    @property
    def names(self) -> set[str]:
        """Of all that it has an effect for."""
        return {name for name, _ in self.keys} | self.dormant.keys()

    def copy(self) -> "MarketState":
        return replace(
            self, keys=[*self.keys], mean=self.mean.copy(), covariance=self.covariance.copy(), dormant={**self.dormant}
        )

    def move_to(self, month: int) -> None:
        """Backwards as well as forwards, the market is less known with distance."""
        months, self.month = abs(month - self.month), month
        variances, lives = np.array([self._prior(key)[1:] for key in self.keys]).reshape(-1, 2).T
        kept, steps = np.exp(-months / lives), (self.dynamics.level_step, self.dynamics.shape_step)
        walks = [months * steps[part] ** 2 * (name == MARKET) for name, part in self.keys]
        self.mean = kept * self.mean
        self.covariance = np.outer(kept, kept) * self.covariance + np.diag(variances * (1.0 - kept**2) + walks)

    def design(self, traits: Sequence[Traits]) -> tuple[Floats, Floats]:
        """The matrices (bonds, state) that give each bond's u and v. They hold until the next call."""
        self._include(list(dict.fromkeys(key for each in traits for key in each.keys)))
        places, found = {key: n for n, key in enumerate(self.keys)}, np.zeros((2, len(traits), len(self.keys)))
        for row, each in enumerate(traits):
            for key in each.keys:
                found[key[1], row, places[key]] = 1.0
        return found[0], found[1]

    def outlook(self, traits: Sequence[Traits]) -> Outlook:
        design = np.array(self.design(traits))
        covariances = np.einsum("ibk,jbk->ijb", design @ self.covariance, design)
        covariances[0, 0] += self.unnamed_sponsors(traits, np.ones(len(traits)))
        return Outlook(design @ self.mean, covariances, self.error_factor, self.dynamics)

    def forecast(self, layers: Layers, traits: Sequence[Traits]) -> Forecast:
        return self.outlook(traits).forecast(layers)

    def unnamed_sponsors(self, traits: Sequence[Traits], by_level: Floats) -> Floats:
        """What a sponsor who is not named adds to the variance of each log spread."""
        return np.asarray((by_level * self.dynamics.sponsor_sd) ** 2 * [not each.sponsor for each in traits])

    def marginals(self) -> dict[Key, tuple[float, float]]:
        """Each one's mean and sd."""
        found = dict(
            zip(self.keys, zip(self.mean.tolist(), np.diag(self.covariance).tolist(), strict=True), strict=True)
        )
        found |= {(name, 0): self._aged(name) for name in self.dormant}
        return {key: (mean, math.sqrt(max(variance, 0.0))) for key, (mean, variance) in found.items()}

    def without_sponsors(self) -> "MarketState":
        state = MarketState(self.month, self.dynamics, self.keys, self.mean, self.covariance, {}, self.error_factor)
        state._keep([n for n, (name, _) in enumerate(self.keys) if not name.startswith(SPONSOR)])
        return state

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        return {
            "month": np.array(self.month),
            "names": np.array([name for name, _ in self.keys], str),
            "parts": np.array([part for _, part in self.keys]),
            "mean": self.mean,
            "covariance": self.covariance,
            "dormant_names": np.array(list(self.dormant), str),
            "dormant": np.array(list(self.dormant.values())),
            "error_factor": np.array(self.error_factor),
        }

    @classmethod
    def from_arrays(cls, arrays: dict[str, NDArray[Any]]) -> "MarketState":
        keys = list(zip(arrays["names"].tolist(), arrays["parts"].tolist(), strict=True))
        resting = zip(arrays["dormant_names"].tolist(), arrays["dormant"].tolist(), strict=True)
        dormant = {name: (mean, variance, int(month)) for name, (mean, variance, month) in resting}
        month, factor = int(arrays["month"]), float(arrays["error_factor"])
        return cls(month, Dynamics(), keys, arrays["mean"], arrays["covariance"], dormant, factor)

    def _prior(self, key: Key) -> tuple[float, float, float]:
        """The mean, the variance and the time constant."""
        (name, part), law = key, self.dynamics
        if name == MARKET:
            return _START[part][0], _START[part][1] ** 2, math.inf
        if name.startswith(SPONSOR):
            return 0.0, law.sponsor_sd**2, law.sponsor_months
        return 0.0, (law.effect_level_sd, law.effect_shape_sd)[part] ** 2, law.effect_months

    def _aged(self, name: str) -> tuple[float, float]:
        (mean, variance, month), (_, prior, life) = self.dormant[name], self._prior((name, 0))
        kept = math.exp(-abs(self.month - month) / life)
        return kept * mean, prior + kept**2 * (variance - prior)

    def _include(self, wanted: list[Key]) -> None:
        """They go last, so that the keys stand in the order in which they were last wanted."""
        known = set(self.keys)
        if new := [key for key in wanted if key not in known]:
            laws = np.array([self._aged(key[0]) if key[0] in self.dormant else self._prior(key)[:2] for key in new])
            self.keys, self.mean = self.keys + new, np.append(self.mean, laws[:, 0])
            self.covariance = np.pad(self.covariance, (0, len(new))) + np.diag(
                np.append(np.zeros(len(known)), laws[:, 1])
            )
            for name, _ in new:
                self.dormant.pop(name, None)
        asked = set(wanted)
        order = sorted(range(len(self.keys)), key=lambda n: self.keys[n] in asked)
        sponsors = [n for n in order if self.keys[n][0].startswith(SPONSOR)]
        leaving = {n for n in sponsors[:-_ACTIVE_SPONSORS] if self.keys[n] not in asked}
        for n in sorted(leaving):
            self.dormant[self.keys[n][0]] = float(self.mean[n]), float(self.covariance[n, n]), self.month
        self._keep([n for n in order if n not in leaving])

    def _keep(self, places: list[int]) -> None:
        self.keys, self.mean = [self.keys[n] for n in places], self.mean[places]
        self.covariance = self.covariance[np.ix_(places, places)]
