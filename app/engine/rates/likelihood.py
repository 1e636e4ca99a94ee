"""The exact likelihood of dr = (alpha - beta r) dt + sigma sqrt(r) dW.

2 c r' is noncentral chi-square, with density c exp(-u - v) (v / u)^(q / 2) I_q(2 sqrt(u v)) in r', where
u = c r exp(-beta step) and v = c r'. The transitions of one length share c, so a few sums stand in for them.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import lean
from app.engine.rates import bessel_sums


class Transitions(NamedTuple):
    """A series, in groups of transitions of one length. Each takes the root of the rate from x to x + h."""

    log_growth: float  # of the root, from first to last
    groups: Floats  # (groups, 5): the length in years; then the sums of 1, h^2, h x and x^2
    starts: Integers  # (groups + 1,): where each group's table begins
    tables: Floats  # of x (x + h), see bessel_sums


def condense(rates: Floats, steps: Floats) -> Transitions:
    """From positive rates (n,) and the years between them (n - 1,)."""
    roots, order = np.sqrt(rates), np.argsort(steps, kind="stable")
    lengths, firsts = np.unique(steps[order], return_index=True)
    x, h, products = roots[:-1][order], np.diff(roots)[order], (roots[:-1] * roots[1:])[order]
    sums = np.add.reduceat(np.column_stack([np.ones(len(x)), h * h, h * x, x * x]), firsts)
    tables = np.concatenate([bessel_sums.tabulate(group) for group in np.split(products, firsts[1:])])
    starts = np.append(firsts, len(steps))
    return Transitions(math.log(roots[-1] / roots[0]), np.column_stack([lengths, sums]), starts, tables)


@lean
def log_likelihood(alpha: float, beta: float, sigma_squared: float, transitions: Transitions) -> float:
    """Of the rates after the first."""
    log_growth, groups, starts, tables = transitions
    q = 2.0 * alpha / sigma_squared - 1.0
    total = q * log_growth  # the ratios of successive rates telescope
    for g in range(len(groups)):
        step, count = groups[g, 0], groups[g, 1]
        fall, root_decay = -math.expm1(-0.5 * beta * step), math.exp(-0.5 * beta * step)
        c = 2.0 * beta / (sigma_squared * fall * (1.0 + root_decay))
        squares = groups[g, 2] + fall * (2.0 * groups[g, 3] + fall * groups[g, 4])  # of h + fall x
        total += count * (math.log(c) + 0.5 * q * beta * step) - c * squares
        total += bessel_sums.log_scaled_sum(q, 2.0 * c * root_decay, tables[starts[g] : starts[g + 1]])
    return float(total)
