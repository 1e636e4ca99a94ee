"""Likelihoods of a Dirichlet process's atoms.

An atom is a vector of log parameters. Most of a peril's log likelihood is the dot product of the atom's
coefficients with the peril's sufficient statistics, so a cluster's statistics just add.

| Family              | Atom                             | Statistics                                    |
|---------------------|----------------------------------|-----------------------------------------------|
| each law of a loss  | log shape, log scale[, log power] | sums of 1, log x, 1 / x, x and (log x)^2     |
| POISSON             | log annual rate                  | count, exposure in years                      |
| LOG_LOG_POISSON     | log of the log rate              | count, exposure                               |
| GAMMA_TOTALS        | log kappa, log theta             | sums of N, N log S and S                      |

Weibull, Pareto, the generalised inverse gamma and GAMMA_TOTALS also have a term that no few statistics give.
It is a weighted sum over each member's nodes. Then, as with caps, a row of statistics ends with a 1 for each member.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.engine.jit import lean
from app.engine.losses.severity import GAMMA, GENERALIZED, INVERSE_GAMMA, LOGNORMAL, PARETO, WEIBULL, Law
from app.engine.losses.severity.laws import log_mass, log_tail
from app.engine.special import log_lower_gamma

POISSON, LOG_LOG_POISSON, GAMMA_TOTALS = range(6, 9)
WITH_NODES = (WEIBULL, PARETO, GENERALIZED, GAMMA_TOTALS)
STATISTICS = 5
EXPOSURE = 1

# Identical losses would drive the shape to an end. At these bounds losses vary by 1% or less.
MAX_SHAPE, MIN_SHAPE = 1e4, 1e-4
_MAX_LOG, _MAX_LOG_POWER = 300.0, 4.0
_IMPOSSIBLE = (-math.inf, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

Terms = tuple[float, float, float, float, float, float, float]


class Data(NamedTuple):
    """What the likelihood needs beside the statistics. Losses lie above `floor`, and under any cap."""

    nodes: Floats = np.zeros((0, 0, 3))  # (perils, nodes, 3): a weight, 0 past the last; then log x and x, or N twice
    floor: float = 0.0
    caps: Floats = np.zeros((0, 2))  # (perils, 2), or none: each one's cap, and its count of losses


def loss_statistics(logs: Floats) -> Floats:
    return np.array([math.fsum(each) for each in (logs**0, logs, np.exp(-logs), np.exp(logs), logs**2)])


@lean
def coefficients(family: int, atom: Floats, floor: float) -> Terms:
    """One for each statistic, then two for the nodes."""
    if family in (POISSON, LOG_LOG_POISSON):
        log_rate = min(atom[0] if family == POISSON else math.exp(min(atom[0], _MAX_LOG)), _MAX_LOG)
        return log_rate, -math.exp(log_rate), 0.0, 0.0, 0.0, 0.0, 0.0
    lowest = -_MAX_LOG if family in (INVERSE_GAMMA, GAMMA_TOTALS) else math.log(MIN_SHAPE)
    log_shape, log_scale, log_power = atom[0], atom[1], atom[2] if family == GENERALIZED else 0.0
    if not (lowest < log_shape < math.log(MAX_SHAPE) and abs(log_scale) < _MAX_LOG and abs(log_power) < _MAX_LOG_POWER):
        return _IMPOSSIBLE
    shape, scale = math.exp(log_shape), math.exp(log_scale)
    if family == GAMMA_TOTALS:
        return shape * log_scale, shape, -scale, 0.0, 0.0, shape, 0.0
    if family == INVERSE_GAMMA and floor > 0.0:  # the gamma functions cancel
        return shape * log_scale - log_lower_gamma(shape, scale / floor), -shape - 1.0, -scale, 0.0, 0.0, 0.0, 0.0
    power = math.exp(log_power)
    mass = log_tail((family, shape, scale, power), floor)
    if not mass > -1e8:  # the density and the mass would cancel to rounding noise
        return _IMPOSSIBLE
    if family == INVERSE_GAMMA:
        return shape * log_scale - math.lgamma(shape) - mass, -shape - 1.0, -scale, 0.0, 0.0, 0.0, 0.0
    if family == LOGNORMAL:
        precision = shape**-2
        constant = -log_shape - 0.5 * (math.log(2.0 * math.pi) + precision * log_scale**2)
        return constant - mass, precision * log_scale - 1.0, 0.0, 0.0, -0.5 * precision, 0.0, 0.0
    if family == GAMMA:
        return -shape * log_scale - math.lgamma(shape) - mass, shape - 1.0, 0.0, -1.0 / scale, 0.0, 0.0, 0.0
    if family == WEIBULL:
        return log_shape - shape * log_scale - mass, shape - 1.0, 0.0, 0.0, 0.0, shape, log_scale
    if family == PARETO:
        return log_shape - log_scale - mass, 0.0, 0.0, 0.0, 0.0, shape + 1.0, 1.0 / scale
    constant = log_power + shape * log_scale - math.lgamma(shape / power)
    return constant - mass, -shape - 1.0, 0.0, 0.0, 0.0, -power, log_scale


@lean
def log_likelihood(family: int, terms: Terms, row: Floats, nodes: Floats, first: int, last: int) -> float:
    """Of a row of statistics, whose members are all among the perils from `first` to before `last`."""
    if terms[0] == -math.inf:
        return -math.inf
    total = terms[0] * row[0] + terms[1] * row[1] + terms[2] * row[2] + terms[3] * row[3] + terms[4] * row[4]
    a, b, members = terms[5], terms[6], len(row) - len(nodes)
    for i in range(first, last if a != 0.0 else first):
        for k in range(nodes.shape[1] if row[members + i] > 0.5 else 0):
            weight = nodes[i, k, 0]
            if weight == 0.0:
                break
            if family == GAMMA_TOTALS:
                total -= weight * math.lgamma(a * nodes[i, k, 2])
            elif family == PARETO:
                total -= weight * a * math.log1p(b * nodes[i, k, 2])
            else:
                total -= weight * math.exp(a * (nodes[i, k, 1] - b))
    return float(total)


@lean
def law_of(family: int, atom: Floats) -> Law:
    return family, math.exp(atom[0]), math.exp(atom[1]), math.exp(atom[2]) if family == GENERALIZED else 1.0


@lean
def log_capping(family: int, atom: Floats, row: Floats, data: Data, first: int, last: int) -> float:
    """What the members' caps add to a log likelihood that is finite."""
    total, gain, cap = 0.0, 0.0, math.inf
    for i in range(first, min(last, len(data.caps))):
        if row[len(row) - len(data.caps) + i] > 0.5:
            if data.caps[i, 0] != cap:
                law, cap = law_of(family, atom), data.caps[i, 0]
                gain = log_tail(law, data.floor) - log_mass(law, data.floor, cap)
            if not gain < math.inf:
                return -math.inf
            total += data.caps[i, 1] * gain
    return total
