"""Discount factors under CIR: along exact paths, and in closed form."""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import inlined, kernel

_SHORTEST_STEP, _LONGEST_STEP, _STEPS_WANTED = 1 / 12, 1 / 4, 36


@dataclass(frozen=True)
class RateRisk:
    """r + shift follows CIR from today's `initial_rate`. The arrays have an entry for each draw."""

    alpha: Floats
    beta: Floats
    sigma_squared: Floats
    initial_rate: float
    shift: float = 0.0


def zero_coupon_prices(risk: RateRisk, years: float) -> Floats:
    """The price of 1 paid in `years`, under each draw (Cox, Ingersoll and Ross, 1985)."""
    h = np.sqrt(risk.beta**2 + 2.0 * risk.sigma_squared)
    excess = 2.0 * risk.sigma_squared / (h + risk.beta)  # h - beta, without cancellation
    growth = -np.expm1(-h * years)
    b = 2.0 * growth / (2.0 * h - excess * growth)
    log_a = -2.0 * risk.alpha / risk.sigma_squared * (0.5 * excess * years + np.log1p(-0.5 * excess * growth / h))
    return np.asarray(np.exp(log_a - b * (risk.initial_rate + risk.shift) + risk.shift * years))


def simulate_discounts(rng: np.random.Generator, risk: RateRisk, picks: Integers, times: Floats) -> Floats:
    """Discount factors (times, scenarios) to ascending `times`. `picks` names each scenario's draw."""
    integrals = np.empty((len(times), len(picks)))
    start = float(risk.initial_rate + risk.shift)
    _integrate(rng, risk.alpha[picks], risk.beta[picks], risk.sigma_squared[picks], start, times, integrals)
    return np.exp(risk.shift * times[:, None] - integrals)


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
    times: Floats,
    out: Floats,
) -> None:
    """Integrate paths that move by the exact transition, in steps of a month, or up to a quarter in a long term.

    Over a step, the integral is taken as weight x (sum of its end rates) + offset. Unlike the trapezoid
    rule's, these coefficients give the exact mean however fast the rate reverts.
    """
    longest = min(max(times[-1] / _STEPS_WANTED, _SHORTEST_STEP), _LONGEST_STEP)
    for s in range(len(alpha)):
        rate, integral, now = start, 0.0, 0.0
        degrees = 4.0 * alpha[s] / sigma_squared[s]
        for t in range(len(times)):
            steps = max(1, math.ceil((times[t] - now) / longest - 1e-9))
            step = (times[t] - now) / steps
            x = beta[s] * step
            unit = -0.25 * sigma_squared[s] * math.expm1(-x) / beta[s]
            pull = math.exp(-x) / unit
            weight = math.tanh(0.5 * x) / beta[s]
            offset = alpha[s] * (step - 2.0 * weight) / beta[s] if x > 1e-4 else alpha[s] * x * step**2 / 12
            for _ in range(steps):
                following = unit * _noncentral_chi_square(rng, degrees, rate * pull)
                integral += weight * (rate + following) + offset
                rate = following
            out[t, s], now = integral, times[t]
