"""Score a forecast of one year against what came. Each score is proper: the true law does best on average."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
import scipy
from scipy import special

from app.engine.arrays import Floats, Integers
from app.engine.forecasts import counts
from app.engine.losses.events import sum_by_peril
from app.engine.losses.simulation.predictive import PosteriorPredictive
from app.engine.threads import random_stream

RETURN_PERIODS = (10, 20, 50, 100)
_ENDS = (0.05, 0.95)
_BLOCKS, _BLOCK = 10, 2000


@dataclass(frozen=True)
class YearScore:
    count: int
    expected_count: float
    count_interval: tuple[int, int]
    count_pit: float
    count_log_score: float
    peril_log_score: float
    loss: float
    median_loss: float
    loss_interval: tuple[float, float]
    loss_pit: float
    loss_crps: float
    month_log_score: float
    passed: list[list[bool]]  # for each peril and return period: whether its total passed the forecast's level
    chances: list[list[float]]  # and the forecast's probability of that, which is less where that level is 0


def score(source: PosteriorPredictive, months: Integers, came: Floats, unit: float, seed: int) -> YearScore:
    """From each peril's events in each month (perils, 12) and its total loss.

    The loss is scored as log(1 + loss / unit), whose mean is finite under any tail.
    """
    each, seen, loss = source.intensities(random_stream(seed, 0)), months.sum(axis=1), float(came.sum())
    total, count = each.sum(axis=0), int(seen.sum())
    blocks = []
    for block in range(_BLOCKS):
        picks = source.pick(random_stream(seed, 1, block), range(_BLOCK))
        events = source.simulate(partial(random_stream, seed, 2, block), picks)
        blocks.append(sum_by_peril(events, np.minimum(events.losses, 1e100), len(came)))
    by_peril = np.concatenate(blocks)
    losses, levels = by_peril.sum(axis=1), np.quantile(by_peril, 1.0 - 1.0 / np.array(RETURN_PERIODS), axis=0)
    low, middle, high = np.quantile(losses, [_ENDS[0], 0.5, _ENDS[1]]).tolist()
    return YearScore(
        count=count,
        expected_count=float(total.mean()),
        count_interval=(counts.quantile(total, _ENDS[0]), counts.quantile(total, _ENDS[1])),
        count_pit=0.5 * float((counts.at_most(count - 1, total) + counts.at_most(count, total)).mean()),
        count_log_score=_log_score(count, total),
        peril_log_score=sum(map(_log_score, seen.tolist(), each)),
        loss=loss,
        median_loss=middle,
        loss_interval=(low, high),
        loss_pit=0.5 * float((losses < loss).mean() + (losses <= loss).mean()),
        loss_crps=crps(np.log1p(losses / unit), math.log1p(loss / unit)),
        month_log_score=float(special.xlogy(months, [peril.season for peril in source.perils]).sum()),
        passed=(came > levels).T.tolist(),
        chances=(by_peril[:, None] > levels).mean(axis=0).T.tolist(),
    )


def crps(sample: Floats, seen: float) -> float:
    """The continuous ranked probability score, E|X - seen| - E|X - X'| / 2."""
    n = len(sample)
    return float(np.abs(sample - seen).mean() - (np.sort(sample) * np.arange(1 - n, n, 2)).sum() / (n * (n - 1)))


def _log_score(count: int, intensities: Floats) -> float:
    return float(special.logsumexp(scipy.stats.poisson.logpmf(count, intensities)) - math.log(len(intensities)))
