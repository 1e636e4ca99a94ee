"""Moves that blocked Gibbs makes too seldom, because a draw from the base rarely suits a peril with many events.

In each, an atom keeps its standard coordinates under its cluster's approximate posterior, so it follows that
posterior as the members or the family change.
"""

import math

import numpy as np

from app.engine.jit import lean
from app.engine.losses.dirichlet_process import evidence
from app.engine.losses.dirichlet_process.anchors import Anchors, log_likelihood, with_cluster, with_peril
from app.engine.losses.dirichlet_process.process import Process, add, copy, log_posterior
from app.engine.mcmc import student


@lean
def split_or_merge(rng: np.random.Generator, process: Process, anchors: Anchors | None) -> None:
    """For each peril: if it is alone, propose joining a random other peril; if not, propose leaving.

    These are the label moves of Neal's (2000) algorithm 7. Here a peril that leaves draws its family and its
    atom from its own approximate posterior.
    """
    bases, rows, labels, kinds, atoms = process.bases, process.evidence, process.labels, process.kinds, process.atoms
    sizes, totals, densities, odds = process.sizes, process.totals, process.densities, process.odds
    perils, d = atoms.shape
    references, moved, own = process.references, process.points[0], process.points[1]
    total, after = totals[perils], references[perils]
    log_odds = math.log(process.concentration / ((perils - 1) * len(bases))) - student.log_constant(d)
    for i in range(perils):
        leaving = sizes[labels[i]] > 1
        if leaving:
            group, slot, kind, rest = labels[i], 0, 0, rng.random()
            while sizes[slot] > 0:
                slot += 1
            while kind < len(bases) - 1 and rest > odds[i, kind]:
                kind, rest = kind + 1, rest - odds[i, kind]
            alone = references[slot]
            evidence.approximate(bases[kind], kind, rows[i], alone)
            student.draw_standard(rng, own)
            proposal = student.log_kernel(own)
            student.locate(alone, own)
            own_density = log_posterior(process, kind, own, rows[i])
        else:
            group, slot = labels[(i + 1 + int(rng.random() * (perils - 1))) % perils], labels[i]
            kind, alone = kinds[slot], references[slot]
            student.standardise(alone, atoms[slot], own)
            proposal, own_density = student.log_kernel(own), densities[slot]
        direction, shared, before = 1 if leaving else -1, kinds[group], references[group]

        add(totals[group], -float(direction), rows[i], total)
        evidence.approximate(bases[shared], shared, total, after)
        student.standardise(before, atoms[group], moved)
        student.locate(after, moved)
        density = log_posterior(process, shared, moved, total)

        volumes = student.volume(alone) / odds[i, kind]
        volumes = student.volume(after) / student.volume(before) * (volumes if leaving else 1.0 / volumes)
        log_ratio = density - densities[group] + math.log(volumes) + direction * (log_odds + own_density - proposal)
        if anchors is not None and log_ratio > -math.inf:
            log_ratio -= log_likelihood(anchors, process)
            cluster = (group, shared, moved)
            log_ratio += with_peril(anchors, process, cluster, (i, kind, own) if leaving else (i, shared, moved))
        if log_ratio > -rng.standard_exponential():
            labels[i] = slot if leaving else group
            sizes[slot] += direction
            sizes[group] -= direction
            densities[group], densities[slot], kinds[slot] = density, own_density, kind
            copy(total, totals[group])
            copy(moved, atoms[group])
            student.copy(after, before)
            if leaving:
                copy(rows[i], totals[slot])
                copy(own, atoms[slot])


@lean
def change_family(rng: np.random.Generator, process: Process, slot: int, anchors: Anchors | None) -> None:
    """A Gibbs step over the families, given the standard coordinates (after Carlin and Chib, 1995)."""
    bases, atom, total, current = process.bases, process.atoms[slot], process.totals[slot], process.kinds[slot]
    kept, reference = process.references[slot], process.references[-1]
    standard, trial = process.points[0], process.points[1]
    student.standardise(kept, atom, standard)
    best = process.densities[slot] + math.log(student.volume(kept) / rng.standard_exponential())
    if anchors is not None:
        best += log_likelihood(anchors, process)
    for kind in range(len(bases)):
        if kind != current:
            evidence.approximate(bases[kind], kind, total, reference)
            copy(standard, trial)
            student.locate(reference, trial)
            density = log_posterior(process, kind, trial, total)
            score = density + math.log(student.volume(reference) / rng.standard_exponential())
            if anchors is not None and score > best:  # which the anchors can only lower
                score += with_cluster(anchors, process, slot, kind, trial)
            if score > best:
                best, process.kinds[slot], process.densities[slot] = score, kind, density
                copy(trial, atom)
                student.copy(reference, kept)
