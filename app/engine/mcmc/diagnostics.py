"""Posterior summaries, and the rule by which a fit has converged."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from arviz_stats.base import array_stats

from app.engine.arrays import Floats

MAX_R_HAT = 1.01
MIN_ESS = 400


@dataclass(frozen=True)
class Summary:
    """A diagnostic is None where the draws are too few, or too still, to give it."""

    mean: float
    sd: float
    median: float
    hpd95: tuple[float, float]
    r_hat: float | None
    ess_bulk: float | None
    geweke: float | None


@dataclass(frozen=True)
class Convergence:
    max_r_hat: float | None
    min_ess_bulk: float | None
    converged: bool


def summarise(draws: Floats) -> Summary:
    """Summarise one parameter's draws, of shape (chains, draws)."""
    half = draws.shape[1] // 2
    compared = draws if len(draws) > 1 else draws[0, : 2 * half].reshape(2, half)
    low, high = array_stats.hdi(draws.ravel(), 0.95)
    with np.errstate(divide="ignore", invalid="ignore"):
        return Summary(
            mean=float(draws.mean()),
            sd=float(draws.std(ddof=1)),
            median=float(np.median(draws)),
            hpd95=(float(low), float(high)),
            r_hat=_finite(array_stats.rhat(compared)),
            ess_bulk=_finite(array_stats.ess(draws)),
            geweke=_geweke(draws),
        )


def assess(summaries: Collection[Summary]) -> Convergence:
    """The worst diagnostics of a fit. One that is missing counts against it."""
    r_hats = [summary.r_hat for summary in summaries if summary.r_hat is not None]
    sizes = [summary.ess_bulk for summary in summaries if summary.ess_bulk is not None]
    if min(len(r_hats), len(sizes)) < len(summaries):
        return Convergence(None, None, converged=False)
    return Convergence(max(r_hats), min(sizes), max(r_hats) <= MAX_R_HAT and min(sizes) >= MIN_ESS)


def _geweke(draws: Floats) -> float | None:
    """The z-score of the mean of the chains' first tenth against that of their last half."""
    count = draws.shape[1]
    early, late = draws[:, : count // 10], draws[:, count // 2 :]
    if early.shape[1] < 4:
        return None
    return _finite((early.mean() - late.mean()) / np.hypot(array_stats.mcse(early), array_stats.mcse(late)))


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
