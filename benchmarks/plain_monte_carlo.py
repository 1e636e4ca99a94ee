"""A baseline: one peril's total loss over whole calendar years, by vectorised NumPy and nothing of the engine's.

It draws no dates and no rate paths, since a zero on a term aggregate needs neither. Scenarios go a family at a time,
in chunks that stay in the processor's cache.
"""

from collections.abc import Iterator

import numpy as np
from scipy import special

from app.engine.arrays import Floats, Integers
from app.engine.mcmc.chains import Draws

INVERSE_GAMMA, LOGNORMAL, GAMMA, WEIBULL, PARETO, SPIKED_GAMMA = range(6)
CHUNK = 8192


class PlainMonteCarlo:
    def __init__(self, draws: Draws, peril: int, years: int, floor: float) -> None:
        family, self._shape, self._scale, rate = (
            draws[name][..., peril].ravel() for name in ("family", "shape", "scale", "annual_rate")
        )
        self._floor, self._years, self._variance = floor / self._scale, years, draws["year_effect_sd"].ravel() ** 2
        family = np.where((family == GAMMA) & (self._shape < 1.0) & (self._floor < 1.0), SPIKED_GAMMA, family)
        self._members = [np.flatnonzero(family == each) for each in range(6)]
        self._constant, self._rate = np.zeros(len(rate)), rate.copy()
        for each, own in enumerate(self._members):
            self._constant[own], surplus = _prepare(each, self._shape[own], self._floor[own])
            self._rate[own] *= surplus

    def totals(self, rng: np.random.Generator, scenarios: int) -> Iterator[Floats]:
        counts = rng.multinomial(scenarios, [len(own) / len(self._rate) for own in self._members])
        for family, (own, count) in enumerate(zip(self._members, counts, strict=True)):
            for first in range(0, count, CHUNK):
                yield self._chunk(rng, family, own[rng.integers(len(own), size=min(CHUNK, count - first))])

    def _chunk(self, rng: np.random.Generator, family: int, picks: Integers) -> Floats:
        variance = self._variance[picks]
        counts = rng.poisson(self._rate[picks] * variance * rng.standard_gamma(self._years / variance))
        shape, constant = np.repeat(self._shape[picks], counts), np.repeat(self._constant[picks], counts)
        if family == WEIBULL:
            sizes = np.exp(np.log(constant + rng.standard_exponential(len(shape))) / shape)
        elif family == LOGNORMAL:
            sizes = np.exp(-shape * special.ndtri(constant * (1.0 - rng.random(len(shape)))))
        elif family == PARETO:
            sizes = constant * np.exp(rng.standard_exponential(len(shape)) / shape) - 1.0
        elif family == SPIKED_GAMMA:
            sizes = _thinned_gamma(rng, shape, constant)
        else:
            sizes = rng.standard_gamma(shape) ** (1 if family == GAMMA else -1)
            sizes *= sizes >= constant
        sums = np.add.reduceat(np.append(sizes, 0.0), np.cumsum(counts) - counts)
        return np.asarray(sums * (counts > 0) * self._scale[picks])


def _prepare(family: int, shape: Floats, floor: Floats) -> tuple[Floats, Floats | float]:
    """What a family's draws need of the floor, and how many are drawn for each that is kept."""
    if family == WEIBULL:
        return floor**shape, 1.0
    if family == LOGNORMAL:
        return special.ndtr(-np.log(floor) / shape), 1.0
    if family == PARETO:
        return 1.0 + floor, 1.0
    if family == INVERSE_GAMMA:
        return floor, 1.0 / special.gammainc(shape, 1.0 / floor)
    if family == GAMMA:
        return floor, 1.0 / special.gammaincc(shape, floor)
    near = (1.0 - floor**shape) / shape
    return near, (near + np.exp(-1.0)) / (special.gamma(shape) * special.gammaincc(shape, floor))


def _thinned_gamma(rng: np.random.Generator, shape: Floats, near: Floats) -> Floats:
    """Proposals from a power law up to 1 and an exponential beyond. Those that are turned down count as 0."""
    mass = rng.random(len(shape)) * (near + np.exp(-1.0))
    low = mass < near
    sizes = np.where(
        low, np.exp(np.log1p(-shape * np.minimum(mass, near)) / shape), -np.log(np.abs(mass - near) + 1e-300)
    )
    misfit = np.where(low, sizes, (1.0 - shape) * np.log(np.maximum(sizes, 1.0)))
    return np.asarray(sizes * (rng.standard_exponential(len(shape)) >= misfit))
