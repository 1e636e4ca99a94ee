"""The loss of a book of bonds on common scenarios, and each position's part in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, weighted_sum
from app.engine.noise import Sample, quantile


class Losses(NamedTuple):
    """Most scenarios cost a position nothing, so only the others are kept."""

    scenarios: np.typing.NDArray[np.int32]
    amounts: Floats

    @classmethod
    def of(cls, losses: Floats) -> "Losses":
        hit = np.flatnonzero(losses).astype(np.int32)
        return cls(hit, losses[hit])

    def times(self, factor: float) -> "Losses":
        return Losses(self.scenarios, factor * self.amounts)


@dataclass(frozen=True)
class Tail:
    """Amounts of money."""

    level: float
    value_at_risk: float
    value_at_risk_error: float
    tail_value_at_risk: float
    tail_value_at_risk_error: float


class Book:
    """The tail value at risk is the mean of the worst 1 - level of outcomes, so ties are split."""

    def __init__(self, sample: Sample, losses: Floats) -> None:
        self._sample, self._losses, self._order = sample, losses, np.argsort(losses)
        self._ascending, self._below = losses[self._order], np.cumsum(sample.weights[self._order])
        self._depths = np.empty(len(losses), np.int64)  # each scenario's place, from the worst
        self._depths[self._order[::-1]] = np.arange(len(losses))
        self._worst = self._ascending[::-1].copy(), sample.weights[self._order[::-1]]

    def loss_at(self, level: float) -> tuple[float, float]:
        """The value at risk, and its error."""
        worse = np.zeros(len(self._losses))
        worse[self._order] = self._below > level
        return quantile(self._ascending, self._below, level, self._sample.error(worse, 1.0))

    def tail(self, level: float) -> Tail:
        at_risk, error = self.loss_at(level)
        excess = np.maximum(self._losses - at_risk, 0.0) / (1.0 - level)
        return Tail(level, at_risk, error, at_risk + self._sample.mean(excess), self._sample.error(excess))

    def shares(self, tail: Tail) -> Floats:
        """Weights (2, the worst scenarios in order) under which each position's loss is its part in the two figures.

        Its part in the tail value at risk is its own mean loss in the worst outcomes. Its part in the value at risk is
        its share of the loss in the scenarios nearest that quantile: the ties, and 5% of the tail on each side.
        """
        weights, losses, at_risk, rest = self._sample.weights, self._losses, tail.value_at_risk, 1.0 - tail.level
        beyond, tied = weights * (losses > at_risk), weights * (losses == at_risk)
        worst = (beyond + tied * (max(0.0, rest - beyond.sum()) / tied.sum())) / rest
        low, high = (quantile(self._ascending, self._below, tail.level + side * rest / 20, 0.0)[0] for side in (-1, 1))
        near = tied if tied.sum() >= rest / 10 else weights * ((losses >= low) & (losses <= high))
        found = np.array([near * (at_risk / weighted_sum(near, losses) if at_risk else 0.0), worst])
        return found[:, self._order[::-1][: np.count_nonzero(losses)]]

    def parts(self, shares: Floats, held: Losses) -> Floats:
        depths = self._depths[held.scenarios]
        kept = depths < shares.shape[1]
        return np.asarray(np.einsum("ks,s->k", shares[:, depths[kept]], held.amounts[kept]))

    def changes(self, tails: Sequence[Tail], trade: Losses) -> list[tuple[float, float, float]]:
        """Were these losses added: the change in each tail's two figures, and the error of the second.

        That error takes the scenarios as independent. Only those that can be in a tail are looked at.
        """
        depths, found = self._depths[trade.scenarios], []
        fall, rise = trade.amounts.min(initial=0.0), trade.amounts.max(initial=0.0)
        for tail in tails:
            # The value at risk moves no further than the trade's losses do, and so only those near it need sorting.
            low, high, rest = (
                max(tail.value_at_risk + fall - rise, 0.0),
                tail.value_at_risk + rise - fall,
                1.0 - tail.level,
            )
            count = self._count_above(math.nextafter(low, 0.0))
            within = depths < count
            lifted = ~within & (trade.amounts > 0.0) if low == 0.0 else np.zeros(len(depths), bool)
            before, weights = (np.concatenate([own[:count], own[depths[lifted]]]) for own in self._worst)
            after = before.copy()
            after[depths[within]] += trade.amounts[within]
            after[count:] += trade.amounts[lifted]
            sure = self._count_above(high)
            order = sure + np.argsort(-after[sure:])
            place = weights[order].cumsum().searchsorted(rest + 1e-12 - weights[:sure].sum(), "right")
            at_risk = max(float(after[order[place]]), 0.0) if place < len(order) else 0.0
            moves = weights * (np.maximum(after - at_risk, 0.0) - np.maximum(before - tail.value_at_risk, 0.0))
            move, total = at_risk - tail.value_at_risk, float(moves.sum())
            variance = max(0.0, weighted_sum(moves, moves) - total**2 / len(self._losses))
            found.append((move, move + total / rest, 0.0 if self._sample.exhaustive else math.sqrt(variance) / rest))
        return found

    def _count_above(self, loss: float) -> int:
        return len(self._losses) - int(self._ascending.searchsorted(loss, "right"))
