"""One sweep of blocked Gibbs for a Dirichlet process over perils.

The labels are drawn in one block given the weights (Ishwaran and James, 2001). Of the endless sticks, only the heavy
ones are drawn. Perils on those move among them and the others stay, so the posterior is that of the whole process.
A peril with an anchor stays too, and changes its cluster only by splitting and merging.
"""

import math

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import lean
from app.engine.losses.blocked_gibbs import split_merge
from app.engine.losses.dirichlet_process import base_measure, evidence, likelihoods
from app.engine.losses.dirichlet_process.anchors import Anchors, log_likelihood, with_cluster
from app.engine.losses.dirichlet_process.process import Process, add, copy
from app.engine.mcmc.elliptical import elliptical_step

_atom_step = elliptical_step(evidence.log_posterior)
_HEAVY = 0.3  # a lone peril's weight averages 1. Sticks above this hold three quarters of the empty ones' weight
_BEYOND_GUMBEL = 37.0  # a Gumbel variable is as large once in 1e16


@lean
def _log_anchored(atom: Floats, given: tuple[evidence.Given, Process, Anchors, int]) -> float:
    own, process, anchors, slot = given
    density = evidence.log_posterior(atom, own)
    return density + with_cluster(anchors, process, slot, process.kinds[slot], atom) if density > -math.inf else density


_anchored_step = elliptical_step(_log_anchored)


@lean
def sweep(rng: np.random.Generator, process: Process, anchors: Anchors | None) -> None:
    """Update the labels, the atoms and the bases' hyperparameters, in place."""
    rows, labels, kinds, atoms = process.evidence, process.labels, process.kinds, process.atoms
    sizes, totals, densities, references = process.sizes, process.totals, process.densities, process.references
    _draw_labels(rng, process, anchors)
    for i in range(len(labels)):  # a cluster's slot is its first member's
        sizes[i] = 0
        sizes[labels[i]] += 1
        if labels[i] == i:
            copy(rows[i], totals[i])
        else:
            add(totals[labels[i]], 1.0, rows[i], totals[labels[i]])
            densities[labels[i]] += densities[i]
    for k in range(len(labels)):
        if sizes[k] > 0:
            densities[k] += base_measure.log_density(process.bases[kinds[k]], atoms[k])
            evidence.approximate(process.bases[kinds[k]], kinds[k], totals[k], references[k])
    if len(labels) > 1:
        split_merge.split_or_merge(rng, process, anchors)
    for k in range(len(labels)):
        if sizes[k] > 0:
            if len(process.families) > 1:
                split_merge.change_family(rng, process, k, anchors)
            given = (process.families[kinds[k]], process.bases[kinds[k]], totals[k], process.data)
            if anchors is None:
                _atom_step(rng, atoms[k], densities[k], references[k], process.points, given)
            else:
                density = densities[k] + log_likelihood(anchors, process)
                _anchored_step(rng, atoms[k], density, references[k], process.points, (given, process, anchors, k))
    for kind in range(len(process.families)):
        for k in range(len(labels)):
            process.spare[0, k] = sizes[k] > 0 and kinds[k] == kind
        base_measure.update(rng, process.bases[kind], atoms, process.spare[0])


@lean
def _next_weight(rng: np.random.Generator, concentration: float, weight: float) -> float:
    """The next lighter of the empty sticks, or 0 once they are no longer heavy.

    Their weights are a Poisson process with intensity concentration x exp(-w) / w. It is thinned from one that is
    uniform in 1 / w.
    """
    while True:
        weight = 1.0 / (1.0 / weight + rng.standard_exponential() * math.e / concentration)
        if weight < _HEAVY:
            return 0.0
        if rng.random() < weight * math.exp(1.0 - weight):
            return weight


@lean
def _draw_labels(rng: np.random.Generator, process: Process, anchors: Anchors | None) -> None:
    """Draw the weights, and every label given them. A cluster takes its first member's slot.

    Each peril's log likelihood is left in `densities`.
    """
    rows, labels, kinds, atoms, data = process.evidence, process.labels, process.kinds, process.atoms, process.data
    perils, choices = len(labels), len(process.families)
    weights, scores, chosen_kinds, heights = process.spare[0], process.spare[1], process.spare[2], process.densities
    sticks, chosen, atom = process.sizes, process.points, process.points[perils]
    # Given the labels, the weights in use and the rest of the stick are Dirichlet(sizes, concentration).
    # Only their ratios matter, so they stay as gamma variables, and the rest as the jumps of a gamma process.
    for i in range(perils):
        weights[i], scores[i], sticks[i], chosen_kinds[i] = 0.0, -math.inf, labels[i], kinds[labels[i]]
        heights[i] = -math.inf
        copy(atoms[labels[i]], chosen[i])
    for i in range(perils):
        weights[labels[i]] += rng.standard_exponential()

    # Each peril takes a stick with probability proportional to weight x likelihood. Keeping the best
    # Gumbel-perturbed score does that in one pass, with no list of sticks.
    stick, empty = -1, math.inf
    while True:
        stick += 1
        if stick < perils:
            weight, kind = weights[stick], kinds[stick]
            if weight == 0.0:
                continue
            copy(atoms[stick], atom)
        else:
            weight = empty = _next_weight(rng, process.concentration, empty)
            if weight == 0.0:
                break
            kind = int(rng.random() * choices)
            base_measure.draw(rng, process.bases[kind], atom)
        family, log_weight = process.families[kind], math.log(weight)
        terms = likelihoods.coefficients(family, atom, data.floor)
        for i in range(perils):
            free = min(weight, weights[labels[i]]) >= _HEAVY
            if anchors is not None:
                free &= not anchors.anchored[i]
            if free or labels[i] == stick:
                likelihood = likelihoods.log_likelihood(family, terms, rows[i], data.nodes, i, i + 1)
                if len(data.caps) and likelihood > -math.inf:
                    likelihood += likelihoods.log_capping(family, atom, rows[i], data, i, i + 1)
                gap = scores[i] - likelihood - log_weight
                if gap < _BEYOND_GUMBEL:
                    noise = rng.standard_exponential()
                    if gap > 0.0 and noise * (1.0 + gap * (1.0 + 0.5 * gap)) > 1.0:  # lost, with no log to take
                        continue
                    score = likelihood + log_weight - math.log(noise)
                    if score > scores[i]:
                        scores[i], heights[i], sticks[i], chosen_kinds[i] = score, likelihood, stick, kind
                        copy(atom, chosen[i])

    for i in range(perils):
        first = 0
        while sticks[first] != sticks[i]:
            first += 1
        labels[i], kinds[i] = first, int(chosen_kinds[i])
        copy(chosen[i], atoms[i])
