"""Turn each event's share of larger losses into its loss.

NumPy takes the logs and exponentials, since its loops are vectorised and several times as quick as a kernel's.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import kernel, lean
from app.engine.losses import quantiles, severity
from app.engine.losses.laws import Laws, law_of

_TRIES = 16  # at a loss under a ceiling, before its quantile is solved for


def losses_at(
    rng: np.random.Generator, own: Laws, ends: Floats, counts: Integers, shares: Floats, placed: Floats
) -> Floats:
    """Each law, with its `laws.ends_of`, has `counts` of the shares.

    A share above the law's `placed` must be uniform from there to 1. Where quantiles are slow, it is set aside for
    a draw by rejection.
    """
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        at_floor, kept = np.repeat(ends[:, 0], counts), ends[:, 1]
        if own.cap == math.inf:
            log_tails, log_placed = at_floor + np.log(shares), ends[:, 0] + np.log(placed)
        else:
            log_tails = at_floor + np.log1p((shares - 1.0) * np.repeat(kept, counts))
            log_placed = ends[:, 0] + np.log1p((placed - 1.0) * kept)
        logs = np.log(np.maximum(-log_tails, 0.0))
        _log_losses(rng, own, np.log(own.scale), counts, (placed, log_placed), (shares, log_tails), logs)
        return np.asarray(np.clip(np.exp(logs, out=logs), own.floor, own.cap, out=logs))


Shares = tuple[Floats, Floats]  # of the truncated law, and the log tails that they stand for


@kernel
def _log_losses(
    rng: np.random.Generator,
    own: Laws,
    log_scales: Floats,
    counts: Integers,
    placed: Shares,
    rows: Shares,
    logs: Floats,
) -> None:
    _fill(rng, own, log_scales, counts, placed, rows, logs)


@lean
def _fill(
    rng: np.random.Generator,
    own: Laws,
    log_scales: Floats,
    counts: Integers,
    placed: Shares,
    rows: Shares,
    logs: Floats,
) -> None:
    """`logs` comes with the log hazards."""
    (shares, log_tails), last = rows, 0
    for s in range(len(counts)):
        law, first, last = law_of(own, s), last, last + counts[s]
        if quantiles.is_quick(law[0]):
            for row in range(first, last):
                logs[row] = log_scales[s] + quantiles.log_ratio(law, log_tails[row], logs[row])
            continue
        top, ceiling = math.inf, own.cap
        if 0.0 < placed[0][s] < 1.0 and counts[s]:
            top = log_scales[s] + quantiles.log_ratio(law, placed[1][s], 0.0)
            ceiling = min(math.exp(top), own.cap)
        for row in range(first, last):
            for _ in range(_TRIES if shares[row] > placed[0][s] else 0):
                loss = severity.draw(rng, law, own.floor)
                if loss <= ceiling:
                    logs[row] = math.log(loss)
                    break
            else:
                known = shares[row] == placed[0][s] < 1.0
                logs[row] = top if known else log_scales[s] + quantiles.log_ratio(law, log_tails[row], 0.0)
