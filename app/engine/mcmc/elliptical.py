"""Elliptical slice sampling about a Student t (Nishihara, Murray and Adams, 2014).

The step has no size to tune and never rejects. Where the t fits the target, draws are nearly independent.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import lean
from app.engine.mcmc import student

Given = TypeVar("Given")
_MAX_SHRINKS = 100  # by then the bracket is narrower than rounding, and the point stays


def elliptical_step(
    log_density: Callable[[Floats, Given], float],
) -> Callable[[np.random.Generator, Floats, float, Floats, Floats, Given], float]:
    """Build the step for one compiled density. Passing it at run time would defeat Numba's cache."""

    @lean
    def step(
        rng: np.random.Generator, x: Floats, density: float, reference: Floats, work: Floats, given: Given
    ) -> float:
        """Move x, whose log density is `density`, in place, and return its new log density. `work` is (3, d)."""
        d = len(x)
        z, auxiliary, trial = work[0], work[1], work[2]
        student.standardise(reference, x, z)
        level = density - student.log_kernel(z) - rng.standard_exponential()
        variance = 0.5 * (student.DEGREES + student.squared_length(z))
        spread = math.sqrt(variance / rng.standard_gamma(0.5 * (student.DEGREES + d)))
        for j in range(d):
            auxiliary[j] = spread * rng.standard_normal()
        angle = 2.0 * math.pi * rng.random()
        low, high = angle - 2.0 * math.pi, angle
        for _ in range(_MAX_SHRINKS):
            cosine, sine = math.cos(angle), math.sin(angle)
            for j in range(d):
                trial[j] = z[j] * cosine + auxiliary[j] * sine
            needed = level + student.log_kernel(trial)
            student.locate(reference, trial)
            found = log_density(trial, given)
            if found > needed:
                for j in range(d):
                    x[j] = trial[j]
                return found
            if angle < 0.0:
                low = angle
            else:
                high = angle
            angle = low + (high - low) * rng.random()
        return density

    return step
