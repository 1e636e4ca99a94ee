"""Discount factors under CIR: along exact paths, and in closed form."""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import inlined, kernel


@dataclass(frozen=True)
class RateRisk:
    """r + shift follows CIR from today's `initial_rate`. The arrays have an entry for each draw."""

    alpha: Floats
    beta: Floats
    sigma_squared: Floats
    initial_rate: float
    shift: float = 0.0


def zero_coupon_prices(risk: RateRisk, years: float | Floats) -> Floats:
    """The price of 1 paid in `years`, under each draw (Cox, Ingersoll and Ross, 1985)."""
    h = np.sqrt(risk.beta**2 + 2.0 * risk.sigma_squared)
    excess = 2.0 * risk.sigma_squared / (h + risk.beta)  # h - beta, without cancellation
    growth = -np.expm1(-h * years)
    b = 2.0 * growth / (2.0 * h - excess * growth)
    log_a = -2.0 * risk.alpha / risk.sigma_squared * (0.5 * excess * years + np.log1p(-0.5 * excess * growth / h))
    return np.asarray(np.exp(log_a - b * (risk.initial_rate + risk.shift) + risk.shift * years))


def simulate_discounts(rng: np.random.Generator, risk: RateRisk, picks: Integers, nodes: Floats) -> Floats:
    """Discount factors (scenarios, nodes) along paths that step from node to node. The first node is time 0.

    `picks` names each scenario's draw.
    """
    integrals = np.zeros((len(picks), len(nodes)))
    start = float(risk.initial_rate + risk.shift)
    _integrate(rng, risk.alpha[picks], risk.beta[picks], risk.sigma_squared[picks], start, nodes, integrals)
    return np.exp(risk.shift * nodes - integrals)


def path_nodes(years: float) -> Floats:
    """Months for a year, and quarters from then on, until `years` is reached."""
    nodes = np.append(np.arange(12) / 12, np.arange(4, 4 * years + 5) / 4)
    return nodes[: np.searchsorted(nodes, years) + 1]


@inlined
def _noncentral_chi_square(rng: np.random.Generator, degrees: float, noncentrality: float) -> float:
    if degrees > 1.0:
        normal = rng.standard_normal() + math.sqrt(noncentrality)
        return normal * normal + 2.0 * rng.standard_gamma(0.5 * (degrees - 1.0))
    return 2.0 * rng.standard_gamma(0.5 * degrees + rng.poisson(0.5 * noncentrality))


@kernel
def _integrate(
    rng: np.random.Generator,
    alpha: Floats,
    beta: Floats,
    sigma_squared: Floats,
    start: float,
    nodes: Floats,
    out: Floats,
) -> None:
    """Integrate paths that move by the exact transition.

    Over a step, the integral is taken as weight x (sum of its end rates) + offset. Unlike the trapezoid
    rule's, these coefficients give the exact mean however fast the rate reverts.
    """
    for s in range(len(alpha)):
        rate, degrees = start, 4.0 * alpha[s] / sigma_squared[s]
        step = unit = pull = weight = offset = 0.0
        for n in range(1, len(nodes)):
            if abs(nodes[n] - nodes[n - 1] - step) > 1e-12:
                step = nodes[n] - nodes[n - 1]
                x = beta[s] * step
                reverted = -math.expm1(-x)
                unit = 0.25 * sigma_squared[s] * reverted / beta[s]
                pull = (1.0 - reverted) / unit
                weight = reverted / ((2.0 - reverted) * beta[s])
                offset = alpha[s] * (step - 2.0 * weight) / beta[s] if x > 1e-4 else alpha[s] * x * step**2 / 12
            following = unit * _noncentral_chi_square(rng, degrees, rate * pull)
            out[s, n] = out[s, n - 1] + weight * (rate + following) + offset
            rate = following
