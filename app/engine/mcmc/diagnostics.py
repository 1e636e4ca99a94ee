"""Posterior summaries, and the rule by which a fit has converged."""

import threading
from collections.abc import Collection
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy import special

from app.engine.arrays import Floats

MAX_R_HAT = 1.01
MIN_ESS = 400
_ARVIZ = threading.Lock()  # its many short calls run slower on two threads than on one, as they fight for the GIL


@dataclass(frozen=True)
class Description:
    mean: float
    sd: float
    median: float
    hpd95: tuple[float, float]


@dataclass(frozen=True)
class Summary(Description):
    """A diagnostic is None where the draws are too few, or too still, to give it."""

    r_hat: float | None
    ess_bulk: float | None
    geweke: float | None


@dataclass(frozen=True)
class Convergence:
    max_r_hat: float | None
    min_ess_bulk: float | None
    converged: bool


def describe(values: Floats) -> Description:
    """Of draws in any order."""
    low, high = _arviz().hdi(values.ravel(), 0.95)
    with np.errstate(invalid="ignore"):
        moments = float(values.mean()), float(values.std(ddof=1))
        return Description(*moments, float(np.median(values)), (float(low), float(high)))


def summarise(draws: Floats) -> Summary:
    """Summarise one parameter's draws, of shape (chains, draws).

    R-hat and ESS are ArviZ's `rank` and `bulk`. It is handed the normal scores, as ranking is most of its time.
    """
    draws = np.ascontiguousarray(draws)
    halves = _without_middle(draws)
    compared = halves if len(draws) > 1 else _without_middle(draws[0, : halves.size].reshape(2, -1))
    description = asdict(describe(draws))
    with np.errstate(divide="ignore", invalid="ignore"):
        scores = _normal_scores(halves)
        bulk = scores if len(draws) > 1 else _normal_scores(compared)
        tail = _normal_scores(np.abs(compared - np.median(compared)))
        with _ARVIZ:
            r_hat = max(_arviz().rhat(bulk, method="split"), _arviz().rhat(tail, method="split"))
            size, geweke = _arviz().ess(scores, method="mean"), _geweke(draws)
    return Summary(**description, r_hat=_finite(r_hat), ess_bulk=_finite(size), geweke=geweke)


def assess(summaries: Collection[Summary]) -> Convergence:
    """The worst diagnostics of a fit. One that is missing counts against it."""
    r_hats = [summary.r_hat for summary in summaries if summary.r_hat is not None]
    sizes = [summary.ess_bulk for summary in summaries if summary.ess_bulk is not None]
    if min(len(r_hats), len(sizes)) < len(summaries):
        return Convergence(None, None, converged=False)
    return Convergence(max(r_hats), min(sizes), max(r_hats) <= MAX_R_HAT and min(sizes) >= MIN_ESS)


def _arviz() -> Any:
    """Importing it takes a second, which only a fit need spend."""
    from arviz_stats.base import array_stats

    return array_stats


def _without_middle(draws: Floats) -> Floats:
    """Chains of even length, which split in two."""
    return np.delete(draws, draws.shape[1] // 2, axis=1) if draws.shape[1] % 2 else draws


def _normal_scores(draws: Floats) -> Floats:
    """The normal quantile of each draw's rank among all, after Blom. Ties share their mean rank."""
    order = np.argsort(draws, axis=None)
    ordered = draws.ravel()[order]
    if np.isnan(ordered[-1]):
        return np.full(draws.shape, np.nan)
    edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
    ranks, scores = 0.5 * (edges[:-1] + edges[1:] + 1), np.empty(draws.size)
    scores[order] = np.repeat(special.ndtri((ranks - 0.375) / (draws.size + 0.25)), np.diff(edges))
    return scores.reshape(draws.shape)


def _geweke(draws: Floats) -> float | None:
    """The z-score of the mean of the chains' first tenth against that of their last half."""
    count = draws.shape[1]
    early, late = draws[:, : count // 10], draws[:, count // 2 :]
    if early.shape[1] < 4:
        return None
    return _finite((early.mean() - late.mean()) / np.hypot(_arviz().mcse(early), _arviz().mcse(late)))


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
