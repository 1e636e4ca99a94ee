"""S(x): the probability that a full risk year loses more than the share x of face value."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from app.engine.arrays import Floats

USUAL_LOSS_GIVEN_ATTACHMENT = 0.75
_STEEPEST = 1e12  # stands for the limit in which a loss is as good as nothing


class ExceedanceCurve(ABC):
    @abstractmethod
    def over(self, shares: Floats) -> Floats:
        """The attachment probability at 0, and the exhaustion probability at 1."""

    @abstractmethod
    def integral(self, shares: Floats) -> Floats:
        """From 0 to each, which at 1 is the expected loss."""

    @cached_property
    def ends(self) -> list[float]:
        return list(self.over(np.array([0.0, 1.0])).tolist())

    def at(self, share: float) -> float:
        return self.ends[int(share)] if share in (0.0, 1.0) else float(self.over(np.array([share]))[0])

    @property
    def expected_loss(self) -> float:
        return float(self.integral(np.ones(1))[0])

    def averages(self, cells: int, up_to: float = 1.0) -> Floats:
        """Over equal cells, so that they keep the expected loss however steep the curve is."""
        areas = self.integral(np.arange(cells + 1) / cells * up_to)
        return np.minimum(np.maximum((areas[1:] - areas[:-1]) * (cells / up_to), self.at(up_to)), self.at(0.0))


@dataclass(frozen=True)
class PowerCurve(ExceedanceCurve):
    """PE + (PA - PE) (1 - x)^b."""

    attachment: float
    exhaustion: float
    b: float

    def over(self, shares: Floats) -> Floats:
        sloping = (1.0 - shares) ** self.b * (shares < 1.0)
        return np.asarray(self.exhaustion + (self.attachment - self.exhaustion) * sloping)

    def integral(self, shares: Floats) -> Floats:
        sloping = (1.0 - (1.0 - shares) ** (self.b + 1.0)) / (self.b + 1.0)
        return np.asarray(self.exhaustion * shares + (self.attachment - self.exhaustion) * sloping)


@dataclass(frozen=True)
class ExponentialCurve(ExceedanceCurve):
    """PA exp(-k x)."""

    attachment: float
    k: float

    def over(self, shares: Floats) -> Floats:
        return np.asarray(self.attachment * np.exp(-self.k * shares))

    def integral(self, shares: Floats) -> Floats:
        return np.asarray(self.attachment * shares * special.exprel(-self.k * shares))


@dataclass(frozen=True)
class TabulatedCurve(ExceedanceCurve):
    """Straight between points whose shares rise from 0 to 1."""

    shares: Floats
    probabilities: Floats

    def over(self, shares: Floats) -> Floats:
        return np.interp(shares, self.shares, self.probabilities)

    def integral(self, shares: Floats) -> Floats:
        x, p = self.shares, self.probabilities
        areas, before = (
            np.append(0.0, np.cumsum(np.diff(x) * (p[1:] + p[:-1]) / 2)),
            np.searchsorted(x, shares, "right"),
        )
        return np.asarray(areas[before - 1] + (shares - x[before - 1]) * (p[before - 1] + np.interp(shares, x, p)) / 2)


def curve_from(expected_loss: float, attachment: float | None, exhaustion: float | None) -> ExceedanceCurve:
    """The figures must be in order. Circulars round them, so where two are equal the curve is the limit."""
    attachment = expected_loss / USUAL_LOSS_GIVEN_ATTACHMENT if attachment is None else attachment
    if exhaustion is not None:
        b = (attachment - expected_loss) / (expected_loss - exhaustion) if expected_loss > exhaustion else _STEEPEST
        return PowerCurve(attachment, exhaustion, min(b, _STEEPEST))
    if expected_loss >= attachment or expected_loss * _STEEPEST <= attachment:
        return ExponentialCurve(attachment, 0.0 if expected_loss >= attachment else _STEEPEST)
    share = expected_loss / attachment
    return ExponentialCurve(attachment, optimize.brentq(lambda k: special.exprel(-k) - share, 0.0, 2.0 / share))
