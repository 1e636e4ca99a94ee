"""The state of a Dirichlet process over perils. An atom is a kind, which names its family, and a vector."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import lean
from app.engine.losses.dirichlet_process import evidence
from app.engine.losses.dirichlet_process.likelihoods import Data

_NO_DATA = Data()


class Process(NamedTuple):
    """There are as many cluster slots as perils; some are empty. The kinds are equally likely under the base."""

    families: Integers  # (kinds,)
    concentration: float
    bases: Floats  # (kinds, d, 8), see base_measure
    evidence: Floats  # (perils, width), see evidence
    data: Data
    odds: Floats  # (perils, kinds): how often each kind is proposed for a peril that leaves its cluster
    labels: Integers  # (perils,): each peril's slot
    kinds: Integers  # (slots,)
    atoms: Floats  # (slots, d)
    sizes: Integers  # (slots,). This and the next three are made afresh in each sweep
    totals: Floats  # (slots + 1, width): each cluster's evidence, then a row to work in
    densities: Floats  # (slots,): each atom's log posterior
    references: Floats  # (slots + 1, d + 1, d): a Student t close to each atom's posterior, then one to work in
    spare: Floats  # (3, slots) to work in
    points: Floats  # (slots + 6, d) to work in


def start(
    rng: np.random.Generator,
    families: Sequence[int],
    concentration: float,
    bases: Floats,
    rows: Floats,
    chain: int,
    data: Data = _NO_DATA,
    odds: Floats | None = None,
) -> Process:
    """Chains start far apart: all perils separate, all together, then in random groups.

    Each cluster starts in a random family, near the best atom of any one peril, however badly that suits its own.
    """
    perils, d = len(rows), bases.shape[1]
    labels = (np.arange(perils), np.zeros(perils), rng.integers(0, 1 + perils // 2, perils))[min(chain, 2)]
    kinds = rng.integers(len(families), size=perils)
    atoms = np.array([evidence.centre_of(rows[i], k, d) for i, k in zip(rng.permutation(perils), kinds, strict=True)])
    for atom, kind in zip(atoms, kinds, strict=True):
        moved = atom + rng.uniform(-1.0, 1.0, (1, d))
        if np.isfinite(evidence.log_posteriors(moved, (families[kind], bases[kind], rows.sum(axis=0), data))):
            atom[:] = moved
    odds = np.ones((perils, 1)) if odds is None else 0.8 * odds + 0.2 / len(families)
    fixed = (np.array(families), float(concentration), bases.copy(), rows.copy(), data, odds)
    summed = (np.zeros(perils, np.int64), np.zeros((perils + 1, rows.shape[1])), np.zeros(perils))
    room = (np.zeros((perils + 1, d + 1, d)), np.zeros((3, perils)), np.zeros((perils + 6, d)))
    return Process(*fixed, labels.astype(np.int64), kinds, atoms, *summed, *room)


@lean
def log_posterior(process: Process, kind: int, atom: Floats, row: Floats) -> float:
    return evidence.log_posterior(atom, (process.families[kind], process.bases[kind], row, process.data))


@lean
def add(first: Floats, factor: float, second: Floats, out: Floats) -> None:
    for j in range(len(out)):
        out[j] = first[j] + factor * second[j]


@lean
def copy(source: Floats, out: Floats) -> None:
    for j in range(len(out)):
        out[j] = source[j]
