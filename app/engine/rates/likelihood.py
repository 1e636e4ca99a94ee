"""The exact likelihood of dr = (alpha - beta r) dt + sigma sqrt(r) dW.

2 c r' is noncentral chi-square, with density c exp(-u - v) (v / u)^(q / 2) I_q(2 sqrt(u v)) in r', where
u = c r exp(-beta step) and v = c r'. Over the transitions of one length, all but the Bessel function have sufficient
statistics. Its log is smooth in log(r r'), so a Gauss rule of a few nodes gives its sum to rounding.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine import gauss
from app.engine.arrays import Floats, Integers
from app.engine.jit import helper
from app.engine.special import log_scaled_bessel_i

_MOST_NODES = 64  # a range that needs more keeps every transition
_LOG_ERROR = -32.0  # of the rule, relative to the sum


class Transitions(NamedTuple):
    """A series, in groups of transitions of one length. Each takes the root of the rate from x to x + h."""

    log_growth: float  # of the root, from first to last
    groups: Floats  # (groups, 5): the length in years; then the sums of 1, h^2, h x and x^2
    starts: Integers  # (groups + 1,): where each group's nodes begin
    nodes: Floats  # (nodes, 2): a weight, and x (x + h)


def condense(rates: Floats, steps: Floats) -> Transitions:
    """From positive rates (n,) and the years between them (n - 1,)."""
    roots, order = np.sqrt(rates), np.argsort(steps, kind="stable")
    lengths, firsts = np.unique(steps[order], return_index=True)
    x, h, products = roots[:-1][order], np.diff(roots)[order], (roots[:-1] * roots[1:])[order]
    sums = np.add.reduceat(np.column_stack([np.ones(len(x)), h * h, h * x, x * x]), firsts)
    nodes = [_nodes(group) for group in np.split(products, firsts[1:])]
    starts = np.cumsum([0, *map(len, nodes)])
    return Transitions(math.log(roots[-1] / roots[0]), np.column_stack([lengths, sums]), starts, np.concatenate(nodes))


def _nodes(products: Floats) -> Floats:
    """I_q has its zeros on the imaginary axis, pi / 2 from the real logs. That sets how fast the rule converges."""
    logs = np.log(products)
    size = math.ceil(-0.5 * _LOG_ERROR / math.asinh(math.pi / max(np.ptp(logs), 1e-9)))
    if size > min(_MOST_NODES, len(products) - 1):
        return np.column_stack([np.ones(len(products)), products])
    weights, nodes = gauss.rule(logs, size)
    return np.column_stack([weights, np.exp(nodes)])


@helper
def log_likelihood(alpha: float, beta: float, sigma_squared: float, transitions: Transitions) -> float:
    """Of the rates after the first."""
    log_growth, groups, starts, nodes = transitions
    q = 2.0 * alpha / sigma_squared - 1.0
    total = q * log_growth  # the ratios of successive rates telescope
    for g in range(len(groups)):
        step, count = groups[g, 0], groups[g, 1]
        fall, root_decay = -math.expm1(-0.5 * beta * step), math.exp(-0.5 * beta * step)
        c = 2.0 * beta / (sigma_squared * fall * (1.0 + root_decay))
        squares = groups[g, 2] + fall * (2.0 * groups[g, 3] + fall * groups[g, 4])  # of h + fall x
        total += count * (math.log(c) + 0.5 * q * beta * step) - c * squares
        for k in range(starts[g], starts[g + 1]):
            total += nodes[k, 0] * log_scaled_bessel_i(q, 2.0 * c * root_decay * nodes[k, 1])
    return float(total)
