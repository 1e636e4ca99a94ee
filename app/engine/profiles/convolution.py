"""The law of a profile's further losses. A risk year loses its largest event's share, and the years add up.

Losses lie on a lattice from nothing to all the principal that is left. A law has a mass at each node, and leaves out
the probability of exhaustion, so that the last node is a loss just short of it.
"""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy import fft

from app.engine.arrays import Floats
from app.engine.bonds.schedule import Schedule
from app.engine.losses.risk_time import risk_times
from app.engine.profiles.curves import ExceedanceCurve

CELLS, FINE_CELLS = 127, 1000  # for means, in which the lattice's errors are of second order; and for distributions


@dataclass(frozen=True)
class RiskProfile:
    curve: ExceedanceCurve
    season: Floats  # twelve shares
    principal_lost: float = 0.0
    zones: dict[str, Floats] = field(default_factory=dict)  # each one's part of `season`


class Paths(NamedTuple):
    """Outcomes with a loss, by the payment that the first such year's largest event comes before and whether later
    years add to it (rows), and by their total (columns).

    Losses are shares of the principal that is left, and the last column is exhaustion.
    """

    probabilities: Floats
    totals: Floats  # (columns,)
    first_year: Floats  # the mean part of the total that the first loss's year takes
    years: np.typing.NDArray[np.int64]  # (rows,): that year
    payments: np.typing.NDArray[np.int64]  # (rows,)


class FurtherLosses:
    """By each payment, when `shares` (years, payments) of each risk year's season have passed.

    `frequency` multiplies the rate of events, and `severity` the share that each loses.
    """

    def __init__(
        self, profile: RiskProfile, shares: Floats, frequency: float = 1.0, severity: float = 1.0, cells: int = CELLS
    ) -> None:
        self.sunk, self.left, self.cells = profile.principal_lost, 1.0 - profile.principal_lost, cells
        reach, curve = max(self.left, 1e-9) / severity, profile.curve
        above = np.concatenate([[curve.at(0.0)], curve.averages(cells, reach), [curve.at(reach)]])
        self._rates = -frequency * np.log1p(-above) * (self.left > 0.0)  # of any event, of larger ones, of exhaustion
        self.shares = shares

    @classmethod
    def of(cls, profile: RiskProfile, schedule: Schedule, today: date, cells: int = CELLS) -> "FurtherLosses":
        return cls(
            profile, risk_times(profile.season, today, schedule.start, schedule.risk_end, schedule.times), cells=cells
        )

    @cached_property
    def _laws(self) -> Floats:
        """The law (payments, nodes) of the total by each payment: that of the whole years before, and of its own."""
        years, payments = self.shares.shape
        if years == 1:
            return self._law(self.shares[0])
        current = (np.arange(years)[:, None] * (self.shares > 0.0)).max(axis=0)
        shares = np.concatenate([[0.0], self.shares[:-1, -1], self.shares[current, np.arange(payments)]])
        size = 1 << (years * self.cells).bit_length()
        spectra = fft.rfft(self._law(shares), size)
        return np.asarray(
            fft.irfft(spectra[:years].cumprod(axis=0)[current] * spectra[years:], size)[:, : self.cells + 1]
        )

    @cached_property
    def exceedance(self) -> Floats:
        """The probability (payments, cells) of a further loss above each cell, by each payment."""
        possible = (self.shares.sum(axis=0) > 0.0)[:, None] * (self._rates[0] > 0.0)
        return np.asarray(np.maximum(1.0 - self._laws.cumsum(axis=1)[:, :-1], 0.0) * possible)

    def totals(self) -> Floats:
        """The probabilities of no loss, of a loss at each node, and of exhaustion."""
        own, law = self._law(self.shares[:, -1]), np.maximum(self._laws[-1], 0.0)
        # Two losses that round to the last node are as likely to have passed it as not.
        law[-1] = 0.5 * (law[-1] + own[:, 0].prod() * (own[:, -1] / own[:, 0]).sum())
        found = np.concatenate([[self.no_loss], law, [1.0 - law.sum()]])
        found[1] -= found[0]
        return np.asarray(found * (found > 1e-15))  # the rounding of the transforms

    @cached_property
    def expected(self) -> Floats:
        """The further share of face value that is lost by each payment."""
        return np.asarray(self.exceedance.sum(axis=1) * (self.left / self.cells))

    @property
    def no_loss(self) -> float:
        return float(np.exp(-self._rates[0] * self.shares[:, -1].sum()))

    def paths(self) -> Paths:
        nodes = np.linspace(0.0, 1.0, self.cells + 1)
        steps, wholes = np.diff(self.shares, axis=1, prepend=0.0), self.shares[:, -1]
        years, payments = np.nonzero(steps > 0.0)
        step, passed = steps[years, payments], self.shares[years, payments]
        quiet = np.exp(-self._rates[0] * (np.cumsum(wholes) - wholes))[years, None]
        # The year's largest event is in a step if the step's own is, none before is as large, and none after larger.
        before, after = (np.exp(-np.outer(shares, self._rates)) for shares in (passed - step, wholes[years] - passed))
        largest = np.diff(np.exp(-np.outer(step, self._rates)), axis=1, append=1.0)
        first = quiet * before[:, :-1] * largest[:, :-1] * after[:, 1:]
        chances = first.sum(axis=1) + quiet[:, 0] * before[:, -1] * largest[:, -1]

        laws = [np.eye(1, len(nodes))[0]]
        for share in wholes[:0:-1]:
            laws.append(_add(laws[-1], self._law(share)))
        later = np.array(laws[::-1])[years]
        short, taken = _add(first, later), _add(first * nodes, later)
        for law, own in ((short, first), (taken, first * nodes)):
            # Two losses that round to the last node are as likely to have passed it as not.
            law[:, -1] = 0.5 * (law[:, -1] + own[:, -1] * later[:, 0] + own[:, 0] * later[:, -1])
        all_taken = (first * nodes).sum(axis=1) + chances - first.sum(axis=1)
        probabilities = np.column_stack([short, chances - short.sum(axis=1)])
        taken, totals = np.column_stack([taken, all_taken - taken.sum(axis=1)]), np.append(nodes, 1.0)
        # Those in which the first year takes it all are set apart, since most are, and their values are then exact.
        spared = np.exp(-self._rates[0] * (wholes.sum() - np.cumsum(wholes)))[years, None]
        alone = np.column_stack([first * spared, chances - first.sum(axis=1)])
        both = np.vstack([alone, probabilities - alone])
        both[both < 1e-14 * np.tile(chances, 2)[:, None]] = 0.0  # the rounding of the transforms
        means = np.vstack([alone * totals, taken - alone * totals]) / np.where(both > 0.0, both, 1.0)
        return Paths(both, totals, np.clip(means, 0.0, totals), np.tile(years, 2), np.tile(payments, 2))

    def _law(self, shares: Floats) -> Floats:
        """Of the largest event in each of these shares of the season."""
        below = np.exp(np.multiply.outer(-shares, self._rates[1:]))
        below[..., 1:] -= below[..., :-1].copy()
        return np.asarray(below)


def _add(first: Floats, second: Floats) -> Floats:
    size = 1 << (2 * first.shape[-1] - 2).bit_length()
    return np.asarray(fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[..., : first.shape[-1]])
