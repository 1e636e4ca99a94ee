"""Outside evidence on the tail: that some perils' largest event passes a loss once in so many years.

The log of that loss is taken as normal about the log of the model's own. It turns on the perils' rates as well as
their laws, and need not add up over perils, so each move of the sampler weighs it whole.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import lean
from app.engine.losses.dirichlet_process import likelihoods
from app.engine.losses.dirichlet_process.process import Process
from app.engine.losses.severity import GENERALIZED
from app.engine.losses.severity.return_levels import RATE, log_level, log_levels, table_of, yearly_rate

_RATE_SD = 0.1  # about what an unsure rate adds to the log of a return level


@dataclass(frozen=True)
class Anchor:
    perils: tuple[int, ...]
    return_period: float
    loss: float
    log_sd: float


class Anchors(NamedTuple):
    """What one chain works with."""

    members: Floats  # (anchors, perils): 1 or 0
    anchored: Floats  # (perils,): the same, for any anchor
    targets: Floats  # (anchors, 3): the yearly rate of larger events, the log loss, and its sd
    rates: Floats  # (perils,)
    table: Floats  # the laws and rates that were last weighed, as `return_levels` has them
    misses: Floats  # (anchors,): by how many sds each was then missed; NaN where that is out of date


def start(anchors: Sequence[Anchor], caps: Floats) -> Anchors:
    members = np.array([np.isin(np.arange(len(caps)), anchor.perils) for anchor in anchors], float)
    targets = np.array([(yearly_rate(each.return_period), math.log(each.loss), each.log_sd) for each in anchors])
    table, misses = table_of(0.0, 0.0, 0.0, 0.0, 0.0, caps), np.full(len(anchors), math.nan)
    return Anchors(members, members.max(axis=0), targets, np.ones(len(caps)), table, misses)


def rough_log_likelihoods(
    anchors: Sequence[Anchor], rate: float, floor: float, cap: float, family: int, atoms: Floats
) -> Floats:
    """Of one peril's own anchors under each atom, at about its rate. It only guides the sampler's proposals."""
    shapes, scales, powers = np.exp(atoms.T[[0, 1, -1], :, None])
    tables, total = (
        table_of(family, shapes, scales, powers if family == GENERALIZED else 1.0, rate, cap),
        np.zeros(len(atoms)),
    )
    for anchor in anchors:
        log_loss = math.log(anchor.loss)
        misses = log_levels(tables, floor, yearly_rate(anchor.return_period), log_loss) - log_loss
        total -= 0.5 * misses**2 / (anchor.log_sd**2 + _RATE_SD**2)
    return total


@lean
def log_likelihood(anchors: Anchors, process: Process) -> float:
    return with_cluster(anchors, process, -1, 0, process.atoms[0])


@lean
def with_cluster(anchors: Anchors, process: Process, slot: int, kind: int, atom: Floats) -> float:
    """The log likelihood, were one cluster's kind and atom these."""
    return with_peril(anchors, process, (slot, kind, atom), (-1, kind, atom))


@lean
def with_peril(
    anchors: Anchors, process: Process, cluster: tuple[int, int, Floats], peril: tuple[int, int, Floats]
) -> float:
    """The same, were one peril's those of its own. An anchor whose perils are unchanged is not worked out again."""
    table, misses, targets, total = anchors.table, anchors.misses, anchors.targets, 0.0
    for i in range(len(table)):
        if anchors.anchored[i]:
            slot = process.labels[i]
            own = (slot, process.kinds[slot], process.atoms[slot])
            _, kind, atom = peril if i == peril[0] else cluster if slot == cluster[0] else own
            family, shape, scale, power = likelihoods.law_of(process.families[kind], atom)
            row = (float(family), shape, scale, power, anchors.rates[i])
            for j in range(RATE + 1):
                if table[i, j] != row[j]:
                    table[i, j] = row[j]
                    for a in range(len(misses)):
                        misses[a] = math.nan if anchors.members[a, i] else misses[a]
    for a in range(len(misses)):
        if math.isnan(misses[a]):
            level = log_level(table, anchors.members[a], process.data.floor, targets[a, 0], targets[a, 1])
            misses[a] = (level - targets[a, 1]) / targets[a, 2]
        total -= 0.5 * misses[a] ** 2
    return float(total)
