"""What each peril's data says about an atom, in a form that adds up over a cluster.

A row of evidence holds the sufficient statistics and a count of 1. Then, for each family that the atom may have,
comes a site: the peril's own best atom (its centre), and a Gaussian approximation of its likelihood, as a precision
matrix and precision x mean. The sum of the members' rows gives a cluster's exact posterior density, and a Student t
close to it.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from app.engine.arrays import Floats
from app.engine.jit import kernel, lean
from app.engine.losses.dirichlet_process import base_measure, likelihoods
from app.engine.losses.dirichlet_process.likelihoods import Data
from app.engine.mcmc import student

_MEMBERS = likelihoods.STATISTICS
_SITES = _MEMBERS + 1
_MIN_PRECISION = 0.01
_GRID = np.linspace(-4.5, 4.5, 15)
_MAX_ZOOMS = 60

Given = tuple[int, Floats, Floats, Data]  # a family, its base, a cluster's evidence
Hint = Callable[[int, Floats], Floats]  # roughly, the log likelihood of other evidence under a family's atoms


@lean
def log_posterior(atom: Floats, given: Given) -> float:
    """Log of likelihood x base density."""
    family, base, row, data = given
    terms = likelihoods.coefficients(family, atom, data.floor)
    likelihood = likelihoods.log_likelihood(family, terms, row, data.nodes, 0, len(data.nodes))
    if len(data.caps) and likelihood > -np.inf:
        likelihood += likelihoods.log_capping(family, atom, row, data, 0, len(data.caps))
    return likelihood + base_measure.log_density(base, atom)


@lean
def approximate(base: Floats, kind: int, row: Floats, reference: Floats) -> None:
    """Write into `reference` a Student t close to the cluster's posterior under the family of that number."""
    d = len(base)
    site = _SITES + kind * d * (d + 2)
    for i in range(d + 1):
        for j in range(d):
            reference[i, j] = row[site + d + i * d + j]
    for j in range(d):
        centre = row[site + j] / row[_MEMBERS]
        slope, curvature = base_measure.slope_and_curvature(base, j, centre)
        reference[j, j] += curvature
        reference[d, j] += slope + curvature * centre
    student.factorise(reference)


def gather(
    kinds: Sequence[int],
    bases: Floats,
    guesses: Floats,
    statistics: Floats,
    data: Data,
    peril: int,
    hint: Hint | None = None,
) -> tuple[Floats, Floats]:
    """One peril's row of evidence, and about the probability of each family were it alone.

    A site is the peril's posterior alone under that family's base, with the base divided out.
    """
    members = (np.arange(len(data.nodes)) == peril).astype(float)
    own, sites, log_evidences = np.append(statistics, members), [], []
    for family, base, guess in zip(kinds, bases, guesses, strict=True):
        centre, covariance, log_evidence = _moments((family, base, own, data), guess, hint)
        slope, curvature = _derivatives(base, centre)
        values, vectors = np.linalg.eigh(np.linalg.inv(covariance) - np.diag(curvature))
        precision = (vectors * np.maximum(values, _MIN_PRECISION)) @ vectors.T
        sites += [centre, precision.ravel(), precision @ centre - slope]
        log_evidences.append(log_evidence)
    return np.concatenate([statistics, [1.0], *sites, members]), special.softmax(log_evidences)


def of_counts(counts: Floats) -> Floats:
    """The rows for a rate. Their exposures and sites are left to be set in each sweep."""
    rows = np.zeros((len(counts), _SITES + 3))
    rows[:, 0], rows[:, _MEMBERS] = counts, 1.0
    return rows


@lean
def recentre(row: Floats, centre: float, precision: float) -> None:
    """Replace the site in one peril's row, where the atom has one coordinate."""
    row[_SITES], row[_SITES + 1], row[_SITES + 2] = centre, precision, precision * centre


def centre_of(row: Floats, kind: int, d: int) -> Floats:
    site = _SITES + kind * d * (d + 2)
    return np.array(row[site : site + d] / row[_MEMBERS])


def _moments(given: Given, guess: Floats, hint: Hint | None) -> tuple[Floats, Floats, float]:
    """Posterior mean, covariance and log evidence, from a grid that follows the mass and closes in on it."""
    d, step = len(guess), _GRID[1] - _GRID[0]
    grid = np.stack(np.meshgrid(*[_GRID] * d), axis=-1).reshape(-1, d)
    mean, root = guess, 0.5 * np.eye(d)
    for _ in range(_MAX_ZOOMS):
        density = log_posteriors(atoms := mean + grid @ root.T, given)
        if hint:
            density[density > -np.inf] += hint(given[0], atoms[density > -np.inf])
        if not np.isfinite(density.max()):
            raise FloatingPointError("no parameters near the data have any likelihood")
        weights = np.exp(density - density.max())
        log_evidence = density.max() + np.log(weights.sum() * step**d * np.linalg.det(root))
        weights /= weights.sum()
        move = weights @ grid
        spread = (grid.T * weights) @ grid - 0.9 * np.outer(move, move) + np.eye(d) * step**2 / 12
        mean, root = mean + root @ move, root @ np.linalg.cholesky(spread)
        if np.abs(move).max() < 0.3 and np.abs(spread - np.eye(d)).max() < 0.3:
            break
    return mean, root @ root.T, float(log_evidence)


@kernel
def log_posteriors(atoms: Floats, given: Given) -> Floats:
    densities = np.empty(len(atoms))
    for k in range(len(atoms)):
        densities[k] = log_posterior(atoms[k], given)
    return densities


@kernel
def _derivatives(base: Floats, atom: Floats) -> Floats:
    derivatives = np.empty((2, len(atom)))
    for j in range(len(atom)):
        derivatives[0, j], derivatives[1, j] = base_measure.slope_and_curvature(base, j, atom[j])
    return derivatives
