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
from app.engine.rates.likelihood import Transitions
from app.engine.rates.model import RatePriors

jax.config.update("jax_enable_x64", True)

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


def log_likelihood(alpha: Any, beta: Any, variance: Any, transitions: Transitions) -> Any:
    steps, counts, hh, hx, xx = transitions.groups.T
    q, fall = 2.0 * alpha / variance - 1.0, -jnp.expm1(-0.5 * beta * steps)
    c = 2.0 * beta / (variance * fall * (2.0 - fall))
    grouped = counts * (jnp.log(c) + 0.5 * q * beta * steps) - c * (hh + fall * (2.0 * hx + fall * xx))
    members = np.repeat(np.eye(len(steps)), np.diff(transitions.starts), axis=0)  # cheaper than a gather's gradient
    weights, products = transitions.nodes.T
    bessels = _log_scaled_bessel_i(q, (members * (2.0 * c * (1.0 - fall))).sum(axis=1) * products)
    return q * transitions.log_growth + grouped.sum() + (weights * bessels).sum()


def compile_sampler(
    transitions: Transitions, priors: RatePriors, picture: tuple[Floats, Floats], sampling: Sampling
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
        total = log_likelihood(alpha, beta, variance, transitions) + jax.nn.log_sigmoid(x[:2]).sum()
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
