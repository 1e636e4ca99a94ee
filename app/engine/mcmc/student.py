"""A multivariate Student t in a few dimensions: the samplers' rough picture of a posterior.

One is an array of shape (d + 1, d): the lower Cholesky factor L of its precision, then its centre.
A point x has standard coordinates z = L'(x - centre). A poor fit costs speed, never correctness.
"""

import math

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import lean

DEGREES = 6.0


def from_moments(mean: Floats, covariance: Floats) -> Floats:
    """The t with this centre and scale matrix."""
    return np.ascontiguousarray(np.vstack([np.linalg.cholesky(np.linalg.inv(covariance)), mean]))


@lean
def factorise(student: Floats) -> None:
    """Turn a precision matrix above precision x centre into a t, in place."""
    d = student.shape[1]
    for j in range(d):  # the last row gets the forward substitution along the way
        for i in range(j, d + 1):
            value = student[i, j]
            for k in range(j):
                value -= student[i, k] * student[j, k]
            student[i, j] = math.sqrt(value) if i == j else value / student[j, j]
    for j in range(d - 1, -1, -1):
        for i in range(j + 1, d):
            student[d, j] -= student[i, j] * student[d, i]
        student[d, j] /= student[j, j]


@lean
def copy(student: Floats, out: Floats) -> None:
    for i in range(student.shape[0]):
        for j in range(student.shape[1]):
            out[i, j] = student[i, j]


@lean
def standardise(student: Floats, x: Floats, z: Floats) -> None:
    """Write the standard coordinates of x into z, which may be x itself."""
    d = len(x)
    for j in range(d):
        value = 0.0
        for i in range(j, d):
            value += student[i, j] * (x[i] - student[d, i])
        z[j] = value


@lean
def locate(student: Floats, z: Floats) -> None:
    """Turn standard coordinates into the point that has them, in place."""
    d = len(z)
    for j in range(d - 1, -1, -1):
        for i in range(j + 1, d):
            z[j] -= student[i, j] * z[i]
        z[j] /= student[j, j]
    for j in range(d):
        z[j] += student[d, j]


@lean
def volume(student: Floats) -> float:
    """The volume that a unit of standard coordinates covers."""
    product = 1.0
    for j in range(student.shape[1]):
        product *= student[j, j]
    return 1.0 / product


@lean
def squared_length(z: Floats) -> float:
    total = 0.0
    for j in range(len(z)):
        total += z[j] * z[j]
    return total


@lean
def log_kernel(z: Floats) -> float:
    """Log density of standard coordinates, less `log_constant`."""
    return -0.5 * (DEGREES + len(z)) * math.log(1.0 + squared_length(z) / DEGREES)


@lean
def log_constant(d: int) -> float:
    return math.lgamma(0.5 * (DEGREES + d)) - math.lgamma(0.5 * DEGREES) - 0.5 * d * math.log(DEGREES * math.pi)


@lean
def draw_standard(rng: np.random.Generator, z: Floats) -> None:
    spread = math.sqrt(0.5 * DEGREES / rng.standard_gamma(0.5 * DEGREES))
    for j in range(len(z)):
        z[j] = spread * rng.standard_normal()
