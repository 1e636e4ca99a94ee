"""One sweep of blocked Gibbs for a Dirichlet process over perils.

The labels are drawn in one block given the stick-breaking weights (Ishwaran and James, 2001). A slice
variable for each peril (Walker, 2007) bounds the sticks that matter, so nothing is truncated.
"""

import math

import numpy as np

from app.engine.jit import lean
from app.engine.losses import base_measure, evidence, families, jumps
from app.engine.losses.process import Process, add, copy, log_posterior
from app.engine.mcmc.elliptical import elliptical_step

_atom_step = elliptical_step(evidence.log_posterior)
_BEYOND_GUMBEL = 37.0  # a Gumbel variable is as large once in 1e16


@lean
def sweep(rng: np.random.Generator, process: Process) -> None:
    """Update the labels, the atoms and the bases' hyperparameters, in place."""
    rows, labels, kinds, atoms = process.evidence, process.labels, process.kinds, process.atoms
    sizes, totals, densities = process.sizes, process.totals, process.densities
    _draw_labels(rng, process)
    for i in range(len(labels)):  # a cluster's slot is its first member's
        sizes[i] = 0
        sizes[labels[i]] += 1
        if labels[i] == i:
            copy(rows[i], totals[i])
        else:
            add(totals[labels[i]], 1.0, rows[i], totals[labels[i]])
    for k in range(len(labels)):
        if sizes[k] > 0:
            densities[k] = log_posterior(process, kinds[k], atoms[k], totals[k])
    if len(labels) > 1:
        jumps.split_or_merge(rng, process)
    reference = process.references[0]
    for k in range(len(labels)):
        if sizes[k] > 0:
            if len(process.families) > 1:
                jumps.change_family(rng, process, k)
            base = process.bases[kinds[k]]
            evidence.approximate(base, kinds[k], totals[k], reference)
            given = (process.families[kinds[k]], base, totals[k], process.data)
            _atom_step(rng, atoms[k], densities[k], reference, process.points, given)
    for kind in range(len(process.families)):
        for k in range(len(labels)):
            process.spare[0, k] = sizes[k] > 0 and kinds[k] == kind
        base_measure.update(rng, process.bases[kind], atoms, process.spare[0])


@lean
def _draw_labels(rng: np.random.Generator, process: Process) -> None:
    """Draw weights, slices and every label given them. A cluster takes its first member's slot."""
    rows, labels, kinds, atoms, data = process.evidence, process.labels, process.kinds, process.atoms, process.data
    perils, choices = len(labels), len(process.families)
    weights, slices, scores, chosen_kinds = process.spare[0], process.spare[1], process.spare[2], process.spare[3]
    sticks, chosen, atom = process.sizes, process.points, process.points[perils]
    # Given the labels, the weights in use and the rest of the stick are Dirichlet(sizes, concentration).
    # Only their ratios matter, so they stay as gamma variables.
    for i in range(perils):
        weights[i], scores[i], sticks[i], chosen_kinds[i] = 0.0, -math.inf, labels[i], kinds[labels[i]]
        copy(atoms[labels[i]], chosen[i])
    for i in range(perils):
        weights[labels[i]] += rng.standard_exponential()
    rest, lowest = rng.standard_gamma(process.concentration), math.inf
    for i in range(perils):
        slices[i] = weights[labels[i]] * (1.0 - rng.random())
        lowest = min(lowest, slices[i])

    # Each peril takes a stick above its slice with probability proportional to its likelihood. Keeping
    # the best Gumbel-perturbed score does that in one pass, with no list of sticks.
    stick = -1
    while stick < perils - 1 or rest >= lowest:
        stick += 1
        if stick < perils:
            weight = weights[stick]
        else:
            weight = -rest * math.expm1(-rng.standard_exponential() / process.concentration)
            rest -= weight
        if weight < lowest:
            continue
        if stick < perils:
            kind = kinds[stick]
            copy(atoms[stick], atom)
        else:
            kind = int(rng.random() * choices)
            base_measure.draw(rng, process.bases[kind], atom)
        family = process.families[kind]
        terms = families.coefficients(family, atom, data.floor, data.cap)
        for i in range(perils):
            if weight >= slices[i]:
                score = families.log_likelihood(family, terms, rows[i], data.nodes, i, i + 1)
                if score > scores[i] - _BEYOND_GUMBEL:
                    score -= math.log(rng.standard_exponential())
                    if score > scores[i]:
                        scores[i], sticks[i], chosen_kinds[i] = score, stick, kind
                        copy(atom, chosen[i])

    for i in range(perils):
        first = 0
        while sticks[first] != sticks[i]:
            first += 1
        labels[i], kinds[i] = first, int(chosen_kinds[i])
        copy(chosen[i], atoms[i])
