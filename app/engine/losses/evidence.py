"""What each peril's data says about an atom, in a form that adds up over a cluster.

A row of evidence holds the sufficient statistics, a count of 1, the peril's own best atom (its anchor),
and a Gaussian approximation of its likelihood: a precision matrix and precision x mean. The sum of the
members' rows then gives a cluster's exact posterior density, and a Student t close to it.
"""

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import helper, kernel
from app.engine.losses import base_measure, families
from app.engine.mcmc import student

_MEMBERS = families.STATISTICS
_ANCHOR = _MEMBERS + 1
_MIN_PRECISION = 0.01
_GRID = np.linspace(-4.5, 4.5, 15)
_MAX_ZOOMS = 200


@helper
def log_posterior(atom: Floats, given: tuple[int, Floats, Floats]) -> float:
    """Log of likelihood x base density, given the family, the base and a cluster's evidence."""
    family, base, evidence = given
    terms = families.coefficients(family, atom)
    return families.log_likelihood(terms, evidence) + base_measure.log_density(base, atom)


@helper
def approximate(base: Floats, evidence: Floats, reference: Floats) -> None:
    """Write a Student t close to the cluster's posterior into `reference`."""
    d = len(base)
    for i in range(d + 1):
        for j in range(d):
            reference[i, j] = evidence[_ANCHOR + d + i * d + j]
    for j in range(d):
        anchor = evidence[_ANCHOR + j] / evidence[_MEMBERS]
        slope, curvature = base_measure.slope_and_curvature(base, j, anchor)
        reference[j, j] += curvature
        reference[d, j] += slope + curvature * anchor
    student.factorise(reference)


def gather(family: int, base: Floats, statistics: Floats, guess: Floats) -> Floats:
    """One peril's row of evidence: its posterior alone under `base`, with the base divided out.

    `statistics` may go on to list data, as `families` describes.
    """
    anchor, covariance = _moments(family, base, statistics, guess)
    slope, curvature = _derivatives(base, anchor)
    values, vectors = np.linalg.eigh(np.linalg.inv(covariance) - np.diag(curvature))
    precision = (vectors * np.maximum(values, _MIN_PRECISION)) @ vectors.T
    site = [[1.0], anchor, precision.ravel(), precision @ anchor - slope]
    return np.concatenate([statistics[:_MEMBERS], *site, statistics[families.DATA :]])


@helper
def recentre(evidence: Floats, anchor: float, precision: float) -> None:
    """Replace the approximation in one peril's row, where the atom has one coordinate."""
    evidence[_ANCHOR], evidence[_ANCHOR + 1], evidence[_ANCHOR + 2] = anchor, precision, precision * anchor


def anchor_of(evidence: Floats, dimension: int) -> Floats:
    return np.array(evidence[_ANCHOR : _ANCHOR + dimension] / evidence[_MEMBERS])


def _moments(family: int, base: Floats, statistics: Floats, guess: Floats) -> tuple[Floats, Floats]:
    """Posterior mean and covariance, from a grid that follows the mass and closes in on it."""
    d = len(guess)
    grid = np.stack(np.meshgrid(*[_GRID] * d), axis=-1).reshape(-1, d)
    cell = np.eye(d) * (_GRID[1] - _GRID[0]) ** 2 / 12
    mean, root = guess, 0.5 * np.eye(d)
    for _ in range(_MAX_ZOOMS):
        density = _log_posteriors(mean + grid @ root.T, family, base, statistics)
        weights = np.exp(density - density.max())
        weights /= weights.sum()
        move = weights @ grid
        spread = (grid.T * weights) @ grid - 0.9 * np.outer(move, move) + cell
        mean, root = mean + root @ move, root @ np.linalg.cholesky(spread)
        if np.abs(move).max() < 0.3 and np.abs(spread - np.eye(d)).max() < 0.3:
            break
    return mean, root @ root.T


@kernel
def _log_posteriors(atoms: Floats, family: int, base: Floats, statistics: Floats) -> Floats:
    densities = np.empty(len(atoms))
    for k in range(len(atoms)):
        densities[k] = log_posterior(atoms[k], (family, base, statistics))
    return densities


@kernel
def _derivatives(base: Floats, atom: Floats) -> Floats:
    derivatives = np.empty((2, len(atom)))
    for j in range(len(atom)):
        derivatives[0, j], derivatives[1, j] = base_measure.slope_and_curvature(base, j, atom[j])
    return derivatives
