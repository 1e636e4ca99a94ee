"""The DP-HBCRM's posterior with no MCMC and no code of catbond's: every partition, and quadrature."""

import math

import numpy as np
from scipy import special, stats
from scipy.sparse.linalg import LinearOperator


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for k in range(len(rest)):
            yield [*rest[:k], [items[0], *rest[k]], *rest[k + 1 :]]


def inverse_gamma_likelihood(losses, floor, shapes, scales):
    """Log likelihood on the grid (shapes, scales), flattened."""
    shape, scale = np.meshgrid(shapes, scales, indexing="ij")
    total = sum(stats.invgamma.logpdf(loss, shape, scale=scale) for loss in losses)
    with np.errstate(divide="ignore"):
        mass = np.log(special.gammainc(shape, scale / floor)) if floor else np.zeros(shape.shape)
    return np.where(np.isfinite(mass), total - len(losses) * mass, -np.inf).ravel()


def product_of(first, second):
    """np.kron(first, second), never held in memory."""
    return LinearOperator(
        (len(first) * len(second), first.shape[1] * second.shape[1]),
        matvec=lambda x: first @ x.reshape(first.shape[1], -1) @ second.T,
        rmatvec=lambda y: first.T @ y.reshape(len(first), -1) @ second,
    )


def posterior(log_likelihoods, bases, concentration, base_weights=(1.0,)):
    """Each peril's posterior mass on the grid, and the co-clustering matrix.

    `bases` has a row of prior masses for each value of the hyperparameters, weighted by `base_weights`.
    """
    count = len(log_likelihoods)
    relative = [row - row.max() for row in log_likelihoods]
    masses, together, total = np.zeros((count, bases.shape[1])), np.zeros((count, count)), 0.0
    for partition in partitions(list(range(count))):
        prior = math.prod(concentration * math.factorial(len(block) - 1) for block in partition)
        likelihoods = [np.exp(sum(relative[i] for i in block)) for block in partition]
        evidences = [bases @ likelihood for likelihood in likelihoods]
        total += prior * np.dot(base_weights, np.prod(evidences, axis=0))
        for k, block in enumerate(partition):
            others = np.prod([base_weights, *evidences[:k], *evidences[k + 1 :]], axis=0)
            mass = prior * (others @ bases) * likelihoods[k]
            masses[block] += mass
            together[np.ix_(block, block)] += mass.sum()
    return masses / total, together / total


def assert_agrees(draws, values, mass):
    """Half the reference data's tolerances: the mean within 0.05 sd, and the sd within 5%."""
    mean = (values * mass).sum() / mass.sum()
    sd = np.sqrt(((values - mean) ** 2 * mass).sum() / mass.sum())
    assert abs(draws.mean() - mean) < 0.05 * sd, (draws.mean(), mean, sd)
    assert abs(draws.std() / sd - 1) < 0.05, (draws.std(), sd)
