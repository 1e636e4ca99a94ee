"""One sweep of blocked Gibbs for a Dirichlet process over perils.

The labels are drawn in one block given the stick-breaking weights (Ishwaran and James, 2001). A slice
variable for each peril (Walker, 2007) bounds the sticks that matter, so nothing is truncated.

A draw from the base seldom suits a peril with many events, so blocked Gibbs alone opens new clusters
slowly. A Metropolis step therefore splits single perils off, and merges them back, with proposals
shaped by their data.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import helper, kernel
from app.engine.losses import base_measure, evidence, families
from app.engine.mcmc import student
from app.engine.mcmc.elliptical import elliptical_step

_atom_step = elliptical_step(evidence.log_posterior)


class Process(NamedTuple):
    """The state of one process. There are as many cluster slots as perils; some are empty."""

    family: int
    concentration: float
    base: Floats  # (d, 8), see base_measure
    evidence: Floats  # (perils, width), see evidence
    labels: Integers  # (perils,): each peril's slot
    atoms: Floats  # (slots, d)


def start(
    rng: np.random.Generator, family: int, concentration: float, base: Floats, rows: Floats, chain: int
) -> Process:
    """Chains start far apart: all perils separate, all together, then in random groups.

    Each cluster starts near the best atom of one member, however badly that suits the others.
    """
    perils, d = len(rows), len(base)
    labels = (np.arange(perils), np.zeros(perils), rng.integers(0, 1 + perils // 2, perils))[min(chain, 2)]
    atoms = np.array([evidence.anchor_of(rows[i], d) for i in rng.permutation(perils)])
    atoms += rng.uniform(-1.0, 1.0, atoms.shape)
    atoms[:, 0] = np.minimum(atoms[:, 0], math.log(families.MAX_SHAPE) - 0.1)
    return Process(family, float(concentration), base.copy(), rows.copy(), labels.astype(np.int64), atoms)


@kernel
def sweep(rng: np.random.Generator, process: Process) -> None:
    """Update the labels, the atoms and the base's hyperparameters, in place."""
    family, concentration, base, rows, labels, atoms = process
    perils, d = atoms.shape
    _draw_labels(rng, family, concentration, base, rows, labels, atoms)
    sizes, totals = np.zeros(perils, np.int64), np.zeros(rows.shape)
    for i in range(perils):
        sizes[labels[i]] += 1
        _add(totals[labels[i]], 1.0, rows[i], totals[labels[i]])
    densities = np.empty(perils)
    for k in range(perils):
        if sizes[k] > 0:
            densities[k] = evidence.log_posterior(atoms[k], (family, base, totals[k]))
    if perils > 1:
        _split_or_merge(rng, process, sizes, totals, densities)
    reference = np.empty((d + 1, d))
    for k in range(perils):
        if sizes[k] > 0:
            evidence.approximate(base, totals[k], reference)
            _atom_step(rng, atoms[k], densities[k], reference, (family, base, totals[k]))
    base_measure.update(rng, base, atoms, sizes)


@helper
def _add(first: Floats, factor: float, second: Floats, out: Floats) -> None:
    for j in range(len(out)):
        out[j] = first[j] + factor * second[j]


@helper
def _copy(source: Floats, out: Floats) -> None:
    for j in range(len(out)):
        out[j] = source[j]


@helper
def _draw_labels(
    rng: np.random.Generator,
    family: int,
    concentration: float,
    base: Floats,
    rows: Floats,
    labels: Integers,
    atoms: Floats,
) -> None:
    """Draw weights, slices and every label given them. A cluster takes its first member's slot."""
    perils, d = atoms.shape
    # Given the labels, the weights in use and the rest of the stick are Dirichlet(sizes, concentration).
    # Only their ratios matter, so they stay as gamma variables.
    weights, slices = np.zeros(perils), np.empty(perils)
    for i in range(perils):
        weights[labels[i]] += rng.standard_exponential()
    rest, lowest = rng.standard_gamma(concentration), math.inf
    for i in range(perils):
        slices[i] = weights[labels[i]] * (1.0 - rng.random())
        lowest = min(lowest, slices[i])

    # Each peril takes a stick above its slice with probability proportional to its likelihood. Keeping
    # the best Gumbel-perturbed score does that in one pass, with no list of sticks.
    scores, sticks = np.full(perils, -math.inf), np.zeros(perils, np.int64)
    chosen, atom = np.empty((perils, d)), np.empty(d)
    stick = -1
    while stick < perils - 1 or rest >= lowest:
        stick += 1
        if stick < perils:
            weight = weights[stick]
        else:
            weight = -rest * math.expm1(-rng.standard_exponential() / concentration)
            rest -= weight
        if weight < lowest:
            continue
        if stick < perils:
            _copy(atoms[stick], atom)
        else:
            base_measure.draw(rng, base, atom)
        terms = families.coefficients(family, atom)
        for i in range(perils):
            if weight >= slices[i]:
                score = families.log_likelihood(terms, rows[i]) - math.log(rng.standard_exponential())
                if score > scores[i]:
                    scores[i], sticks[i] = score, stick
                    _copy(atom, chosen[i])

    for i in range(perils):
        first = 0
        while sticks[first] != sticks[i]:
            first += 1
        labels[i] = first
        _copy(chosen[i], atoms[i])


@helper
def _split_or_merge(
    rng: np.random.Generator, process: Process, sizes: Integers, totals: Floats, densities: Floats
) -> None:
    """For each peril: if it is alone, propose joining a random other peril; if not, propose leaving.

    These are the label moves of Neal's (2000) algorithm 7. Here a peril that leaves draws its atom from
    its own approximate posterior, and the group's atom keeps its standard coordinates, so it follows
    the group's posterior as the membership changes.
    """
    family, concentration, base, rows, labels, atoms = process
    perils, d = atoms.shape
    references, points, total = np.empty((3, d + 1, d)), np.empty((2, d)), np.empty(rows.shape[1])
    before, after, alone = references[0], references[1], references[2]
    moved, own = points[0], points[1]
    log_odds = math.log(concentration / (perils - 1)) - student.log_constant(d)
    for i in range(perils):
        leaving = sizes[labels[i]] > 1
        evidence.approximate(base, rows[i], alone)
        if leaving:
            group, slot = labels[i], 0
            while sizes[slot] > 0:
                slot += 1
            student.draw_standard(rng, own)
            proposal = student.log_kernel(own)
            student.locate(alone, own)
            own_density = evidence.log_posterior(own, (family, base, rows[i]))
        else:
            group, slot = labels[(i + 1 + int(rng.random() * (perils - 1))) % perils], labels[i]
            student.standardise(alone, atoms[slot], own)
            proposal, own_density = student.log_kernel(own), densities[slot]
        direction = 1 if leaving else -1

        _add(totals[group], -float(direction), rows[i], total)
        evidence.approximate(base, totals[group], before)
        evidence.approximate(base, total, after)
        student.standardise(before, atoms[group], moved)
        student.locate(after, moved)
        density = evidence.log_posterior(moved, (family, base, total))

        log_ratio = density - densities[group] + student.log_volume(after) - student.log_volume(before)
        log_ratio += direction * (log_odds + own_density - proposal + student.log_volume(alone))
        if log_ratio > -rng.standard_exponential():
            labels[i] = slot if leaving else group
            sizes[slot] += direction
            sizes[group] -= direction
            densities[group], densities[slot] = density, own_density
            _copy(total, totals[group])
            _copy(moved, atoms[group])
            if leaving:
                _copy(rows[i], totals[slot])
                _copy(own, atoms[slot])
