"""The weights nearest to equal ones, in Kullback-Leibler divergence, that meet price constraints."""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats, weighted_sum

TOLERANCE = 1e-11  # on each constraint, as a share of face value
_MAX_STEPS = 200
_MAX_HALVINGS = 60


class InfeasibleError(Exception):
    """No weights meet the constraints."""


@dataclass(frozen=True)
class Tilt:
    """Weights proportional to exp(sum of multipliers[k] x values[k])."""

    weights: Floats
    multipliers: Floats
    kl_divergence: float

    @property
    def effective_scenarios(self) -> float:
        return 1.0 / weighted_sum(self.weights, self.weights)


def solve(values: Floats, targets: Floats) -> Tilt:
    """Weights under which each row of `values` (constraints, scenarios) has its target as its mean.

    Damped Newton steps minimise the convex dual, log mean exp(multipliers . (values - targets)).
    Least squares gives the step, so a constraint that repeats another does no harm.
    """
    gaps = values - targets[:, None]
    multipliers = np.zeros(len(targets))
    dual, weights = _dual(gaps, multipliers)
    for _ in range(_MAX_STEPS):
        misses = np.array([weighted_sum(weights, row) for row in gaps])
        if np.all(np.abs(misses) <= TOLERANCE):
            return Tilt(weights, multipliers, max(0.0, -dual))
        hessian = np.einsum("in,jn,n->ij", gaps, gaps, weights) - np.outer(misses, misses)
        scale = np.sqrt(np.maximum(np.diag(hessian), TOLERANCE**2))
        step = -np.linalg.lstsq(hessian / np.outer(scale, scale), misses / scale, rcond=1e-13)[0] / scale
        for _ in range(_MAX_HALVINGS):
            trial, weights = _dual(gaps, multipliers + step)
            # A quarter of the promised descent keeps a rare outcome from taking all the weight at once.
            if trial <= dual + 0.25 * (misses @ step) + 1e-14:
                break
            step /= 2.0
        else:
            break
        multipliers, dual = multipliers + step, trial
        # Minus the dual bounds the divergence from below, and no weights diverge by more than log n.
        if -dual > math.log(gaps.shape[1]) or not np.abs(step @ misses) > 0.0:
            break
    raise InfeasibleError


def reachable_range(values: Floats, pinned: Floats | None) -> tuple[float, float]:
    """The least and the greatest mean of `values`, over all weights that keep the mean of `pinned`."""
    if pinned is None:
        return float(values.min()), float(values.max())
    centred = pinned - pinned.mean()
    return _least_mean(values, centred), -_least_mean(-values, centred)


def _dual(gaps: Floats, multipliers: Floats) -> tuple[float, Floats]:
    weights = np.einsum("k,kn->n", multipliers, gaps)
    top = weights.max()
    weights -= top
    np.exp(weights, out=weights)
    total = weights.sum()
    weights /= total
    return float(top + math.log(total / len(weights))), weights


def _least_mean(values: Floats, centred: Floats) -> float:
    """By duality, the greatest over slopes of min(values - slope x centred). Bisect on the slope's angle."""
    low, high = -0.5 * math.pi, 0.5 * math.pi
    least = float(values.min())
    for _ in range(50):
        angle = 0.5 * (low + high)
        tilted = values - math.tan(angle) * centred
        lowest = tilted.argmin()
        least = max(least, float(tilted[lowest]))
        low, high = (angle, high) if centred[lowest] < 0.0 else (low, angle)
    return least
