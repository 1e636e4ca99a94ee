"""Likelihoods of a Dirichlet process's atoms.

An atom is a vector of log parameters. A peril's log likelihood is the dot product of the atom's
three coefficients with the peril's three sufficient statistics, so a cluster's statistics just add.

| Family                  | Atom                 | Statistics                         |
|-------------------------|----------------------|------------------------------------|
| POISSON                 | log annual rate      | count, exposure in years, 0        |
| LOG_LOG_POISSON         | log of the log rate  | count, exposure, 0                 |
| INVERSE_GAMMA           | log shape, log scale | count, sum of log x, sum of 1/x    |
| TRUNCATED_INVERSE_GAMMA | the same, for x >= 1 | the same                           |
| GAMMA_TOTALS            | log kappa, log theta | sum of N, sum of N log S, sum of S |

GAMMA_TOTALS has S ~ Gamma(N kappa, rate theta). No few statistics give its log gamma(N kappa), so a
row of statistics also lists each N, from DATA on. A peril has places of its own there, and zeros elsewhere.
"""

import math

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import helper
from app.engine.special import log_lower_gamma

POISSON, LOG_LOG_POISSON, INVERSE_GAMMA, TRUNCATED_INVERSE_GAMMA, GAMMA_TOTALS = range(5)
STATISTICS = 3
DATA = 12  # the places between are `evidence`'s
EXPOSURE = 1

# Identical losses would drive the shape to infinity. At this bound losses vary by 1%.
MAX_SHAPE = 1e4
_MAX_LOG = 300.0


def inverse_gamma_statistics(losses: Floats) -> Floats:
    """Rounded to ten digits, so that a change of currency unit leaves the very same numbers."""
    exact = (len(losses), math.fsum(np.log(losses)), math.fsum(1.0 / losses))
    return np.array([float(f"{value:.9e}") for value in exact])


@helper
def coefficients(family: int, atom: Floats) -> tuple[float, float, float, float]:
    """One for each statistic, then kappa where the family has it."""
    if family <= LOG_LOG_POISSON:
        log_rate = atom[0] if family == POISSON else math.exp(min(atom[0], _MAX_LOG))
        return min(log_rate, _MAX_LOG), -math.exp(min(log_rate, _MAX_LOG)), 0.0, 0.0
    if not (-_MAX_LOG < atom[0] < math.log(MAX_SHAPE) and abs(atom[1]) < _MAX_LOG):
        return -math.inf, 0.0, 0.0, 0.0
    shape, scale = math.exp(atom[0]), math.exp(atom[1])
    if family == GAMMA_TOTALS:
        return shape * atom[1], shape, -scale, shape
    log_mass = log_lower_gamma(shape, scale) if family == TRUNCATED_INVERSE_GAMMA else math.lgamma(shape)
    return shape * atom[1] - log_mass, -shape, -scale, 0.0


@helper
def log_likelihood(terms: tuple[float, float, float, float], statistics: Floats) -> float:
    total = terms[0] * statistics[0] + terms[1] * statistics[1] + terms[2] * statistics[2]
    if terms[3] > 0.0:
        for j in range(DATA, len(statistics)):
            if statistics[j] > 0.0:
                total -= math.lgamma(statistics[j] * terms[3])
    return float(total)
