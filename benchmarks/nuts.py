"""The CIR posterior by NumPyro's NUTS, tuned: float64, a dense mass matrix, and all chains in one compiled call."""

import time
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpyro.infer import NUTS

from app.engine.arrays import Floats
from app.engine.mcmc.chains import Sampling
from app.engine.rates.bessel_sums import SERIES
from app.engine.rates.likelihood import Transitions
from app.engine.rates.model import RatePriors

jax.config.update("jax_enable_x64", True)

Likelihood = Callable[[Any, Any, Any], Any]  # of alpha, beta and sigma^2

_DEBYE = (
    np.array([-5, 3]) / 24,
    np.array([385, -462, 81]) / 1152,
    np.array([-425425, 765765, -369603, 30375]) / 414720,
    np.array([185910725, -446185740, 349922430, -94121676, 4465125]) / 39813120,
)


def _log_scaled_bessel_i(order: Any, z: Any) -> Any:
    """Debye's expansion, which has a gradient in the order too. It needs z above about 20, and has no branch."""
    radius = jnp.sqrt(order**2 + z**2)
    s, series = 1.0 / radius, 0.0
    t = (order * s) ** 2
    for coefficients in reversed(_DEBYE):
        series = s * (series + jnp.polyval(coefficients, t))
    exponent = order**2 / (radius + z) + order * jnp.log(z / (order + radius))
    return exponent + 0.5 * jnp.log((1.0 + series) ** 2 * s / (2.0 * jnp.pi))


def by_observation(alpha: Any, beta: Any, variance: Any, rates: Floats, step: float) -> Any:
    """The log likelihood of an evenly spaced series, as it is usually written."""
    q, c = 2.0 * alpha / variance - 1.0, -2.0 * beta / (variance * jnp.expm1(-beta * step))
    starts, ends = np.sqrt(rates[:-1]) * jnp.exp(-0.5 * beta * step), np.sqrt(rates[1:])
    own = _log_scaled_bessel_i(q, 2.0 * c * starts * ends) - c * (ends - starts) ** 2
    return own.sum() + len(ends) * (jnp.log(c) + 0.5 * q * beta * step) + 0.5 * q * np.log(rates[-1] / rates[0])


def by_sums(alpha: Any, beta: Any, variance: Any, transitions: Transitions) -> Any:
    """The same from catbond's own sums, with no check that the series in 1 / z holds."""
    ((step, count, hh, hx, xx),), sums = transitions.groups, transitions.tables[-1]
    q, fall = 2.0 * alpha / variance - 1.0, -jnp.expm1(-0.5 * beta * step)
    c = 2.0 * beta / (variance * fall * (2.0 - fall))
    scale, m, series = 2.0 * c * (1.0 - fall), q * q - 0.25, 0.0
    for row, power_sum in zip(SERIES[::-1], sums[:1:-1], strict=True):
        coefficient = 0.0
        for factor in np.trim_zeros(row[:0:-1], "f"):
            coefficient = m * (coefficient + factor * power_sum)
        series = (series + coefficient) * (1.0 / scale)
    each = jnp.log(c) + 0.5 * q * beta * step - 0.5 * jnp.log(2.0 * jnp.pi * scale)
    squares = hh + fall * (2.0 * hx + fall * xx)
    return q * transitions.log_growth + count * each - c * squares + series - 0.5 * sums[1]


def compile_sampler(
    log_likelihood: Likelihood, priors: RatePriors, picture: tuple[Floats, Floats], sampling: Sampling
) -> Callable[[int], tuple[Floats, float, int]]:
    """From a seed: draws (3, chains, draws) of alpha, beta and sigma^2, their CPU seconds, and the divergences.

    `picture` is a rough mean and covariance, which set the units and the starts. A softplus keeps alpha and beta
    positive, since their logs would have long tails.
    """
    mean, sd = picture[0], np.sqrt(np.diag(picture[1]))

    def parameters(x: Any) -> Any:
        return jnp.append(sd[:2] * jax.nn.softplus(x[:2]), jnp.exp(mean[2] + sd[2] * x[2]))

    def potential(x: Any) -> Any:
        alpha, beta, variance = parameters(x)
        total = log_likelihood(alpha, beta, variance) + jax.nn.log_sigmoid(x[:2]).sum()
        total -= 0.5 * ((alpha - priors.alpha_mean) / priors.alpha_sd) ** 2
        total -= 0.5 * ((beta - priors.beta_mean) / priors.beta_sd) ** 2
        return priors.variance_shape * sd[2] * x[2] + priors.variance_scale / variance - total

    def chain(key: Any) -> Any:
        kernel, (key, other) = NUTS(potential_fn=potential, dense_mass=True), jax.random.split(key)
        start = np.append(mean[:2] / sd[:2], 0.0) + jax.random.uniform(other, (3,), minval=-2.0, maxval=2.0)

        def step(state: Any, _: None) -> Any:
            state = kernel.sample(state, (), {})
            return state, (state.z, state.diverging)

        state = kernel.init(key, sampling.warmup, start, (), {})
        points, diverging = jax.lax.scan(step, state, length=sampling.warmup + sampling.draws)[1]
        return jax.vmap(parameters)(points[sampling.warmup :]), diverging[sampling.warmup :].sum()

    def keys(seed: int) -> Any:
        return jax.random.split(jax.random.key(seed), sampling.chains)

    compiled = jax.jit(lambda each: jax.lax.map(chain, each)).lower(keys(0)).compile()

    def sample(seed: int) -> tuple[Floats, float, int]:
        given = jax.block_until_ready(keys(seed))
        began = time.process_time()
        draws, divergences = jax.block_until_ready(compiled(given))
        seconds = time.process_time() - began
        return np.moveaxis(np.asarray(draws), 2, 0), seconds, int(divergences.sum())

    return sample
