import numpy as np
import pytest
from scipy import stats

from app.engine.mcmc.chains import Sampling
from app.engine.rates import augmented, exact
from app.engine.rates.likelihood import condense, log_likelihood
from app.engine.rates.model import RatePriors
from app.engine.threads import Execution
from tests.support.exact import assert_agrees


def transition(alpha, beta, variance, rate, step):
    unit = variance * -np.expm1(-beta * step) / (4 * beta)
    return {"df": 4 * alpha / variance, "nc": rate * np.exp(-beta * step) / unit, "scale": unit}


def series(parameters, steps):
    rng, rates = np.random.default_rng(3), [0.02]
    for step in steps:
        rates.append(stats.ncx2.ppf(rng.random(), **transition(*parameters, rates[-1], step)))
    return np.array(rates)


@pytest.mark.parametrize("parameters", [(0.01, 0.5, 0.004), (0.002, 0.1, 0.03), (0.2, 8.0, 0.001), (0.01, 1e-7, 0.01)])
def test_likelihood_is_the_noncentral_chi_square(parameters):
    steps = np.tile([1 / 365, 1 / 365, 3 / 365, 1 / 12, 1.0], 20)
    rates = series(parameters, steps)
    expected = np.log(stats.ncx2.pdf(rates[1:], **transition(*parameters, rates[:-1], steps))).sum()
    assert log_likelihood(*parameters, condense(rates, steps)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("truth", [(0.01, 0.5, 0.004), (0.004, 0.3, 0.006), (0.002, 0.1, 0.03), (0.2, 8.0, 0.001)])
@pytest.mark.parametrize("factors", [(1, 1, 1), (0.05, 1, 1), (3, 0.5, 1), (1, 2, 30)])
def test_likelihood_of_a_long_series_near_the_truth_and_far_from_it(truth, factors):
    steps = np.tile([1 / 52, 1 / 52, 1 / 12], 400)
    rates, parameters = series(truth, steps), np.multiply(truth, factors)
    expected = stats.ncx2.logpdf(rates[1:], **transition(*parameters, rates[:-1], steps)).sum()
    assert log_likelihood(*parameters, condense(rates, steps)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("fit", [exact.fit, lambda rates, steps, *rest: augmented.fit(rates, steps, 120, *rest)])
def test_posterior_of_a_short_uneven_series_matches_quadrature(fit):
    """Gaps of half a year need many latent points: with 20, Euler's scheme takes 3% off sigma squared."""
    steps = np.tile([0.1, 0.25, 0.5], 8)
    rates = series((0.01, 0.4, 0.01), steps)
    priors = RatePriors(0.01, 0.02, 0.0, 1.0, 2.0, 0.01)
    draws, _ = fit(rates, steps, priors, Sampling(4, 500, 10_000, 0), Execution(2))

    middles = (np.arange(50) + 0.5) / 50
    grid = alpha, beta, variance = np.meshgrid(0.08 * middles, 4 * middles, np.geomspace(0.002, 0.06, 40))
    log = stats.norm.logpdf(alpha, 0.01, 0.02) + stats.norm.logpdf(beta)
    log += stats.invgamma.logpdf(variance, 2.0, scale=0.01) + np.log(variance)
    for rate, following, step in zip(rates, rates[1:], steps, strict=False):
        log += stats.ncx2.logpdf(following, **transition(*grid, rate, step))
    for name, values in zip(("alpha", "beta", "sigma_squared"), grid, strict=True):
        assert_agrees(draws[name], values, np.exp(log - log.max()))
