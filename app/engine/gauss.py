"""Gauss's rule for a sum over data: a few weighted nodes that stand in for many values."""

import math

import numpy as np
from scipy import linalg

from app.engine.arrays import Floats


def rule(values: Floats, size: int) -> tuple[Floats, Floats]:
    """Weights and up to `size` nodes that sum every polynomial of degree under twice that exactly as `values` do."""
    distinct, counts = np.unique(values, return_counts=True)
    if len(distinct) <= size:
        return counts.astype(float), distinct
    basis, diagonal, beside = [np.sqrt(counts / counts.sum())], [], []
    while True:  # Lanczos's recurrence, kept orthogonal
        following = distinct * basis[-1]
        diagonal.append(float((following * basis[-1]).sum()))
        for vector in basis + basis:
            following -= vector * (following * vector).sum()
        length = math.sqrt((following**2).sum())
        if len(diagonal) == size or length < 1e-12:
            break
        beside.append(length)
        basis.append(following / length)
    nodes, vectors = linalg.eigh_tridiagonal(np.array(diagonal), np.array(beside))
    return len(values) * vectors[0] ** 2 + 1e-300, nodes
