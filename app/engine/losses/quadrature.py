"""Stand a few weighted nodes in for many losses, so that a sum over them costs the same whatever their number."""

import math

import numpy as np

from app.engine import gauss
from app.engine.arrays import Floats

_MOST_NODES = 48


def gauss_rule(values: Floats) -> tuple[Floats, Floats]:
    """Weights and nodes: more the wider the values range, and enough for six digits in the laws' log likelihoods."""
    return gauss.rule(values, min(_MOST_NODES, math.ceil(5.0 + 1.2 * np.ptp(values))) if len(values) else 0)


def padded(rules: list[tuple[Floats, Floats, Floats]]) -> Floats:
    """Each peril's three columns, as `families.Data` holds them."""
    nodes = np.zeros((len(rules), max(len(rule[0]) for rule in rules), 3))
    for own, rule in zip(nodes, rules, strict=True):
        own[: len(rule[0])] = np.column_stack(rule)
    return nodes
