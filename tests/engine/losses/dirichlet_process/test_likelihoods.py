"""Each family's likelihood, tail and mean against SciPy, and their posterior probabilities against quadrature."""

from datetime import date

import numpy as np
import pytest
from scipy import integrate, special, stats

from app.engine.losses.dirichlet_process import evidence
from app.engine.losses.dirichlet_process.base_measure import Gamma
from app.engine.losses.events import Span
from app.engine.losses.events_model import severity_chain
from app.engine.losses.events_model.sampler import EventHistory, EventsModel, fit
from app.engine.losses.severity import laws
from app.engine.mcmc.chains import Sampling
from app.engine.threads import Execution
from tests.support.sbc import HYPERPRIORS, scipy_law
from tests.support.scenario_sets import peril

FAMILIES = range(6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("floor", "cap"), [(0.0, np.inf), (1.0, np.inf), (1.0, 400.0)])
def test_the_likelihood_of_many_losses(family, floor, cap):
    losses = np.random.default_rng(0).lognormal(1, 1.5, 3000)
    losses = losses[(losses > floor) & (losses < cap)]
    given = severity_chain.prepare([np.log(losses)], [family], (Gamma(1, 1), Gamma(1, 1)), 1.0, floor, np.array([cap]))
    parameters = np.array([0.8, 4.0, 1.3][: given.bases.shape[1]])
    law, prior = (
        scipy_law(family, *parameters),
        stats.gamma([1, 1, 4][: len(parameters)], scale=[1, 1, 0.25][: len(parameters)]),
    )
    expected = law.logpdf(losses).sum() - len(losses) * np.log(law.cdf(cap) - law.cdf(floor))
    expected += (prior.logpdf(parameters) + np.log(parameters)).sum()
    found = evidence.log_posteriors(np.log([parameters]), (family, given.bases[0], given.rows[0], given.data))
    assert found[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("shape", "floor", "cap"), [(1.6, 0, np.inf), (2.5, 9, np.inf), (0.4, 1, 50), (1.6, 0.3, 0.35)]
)
def test_draws_tails_and_means(family, shape, floor, cap):
    power = 1.7 if family == 5 else 1.0
    risk = peril(Span(0.0, 1.0), 10.0, family, shape, 3.0, float(floor), power=power, cap=float(cap))
    law, level = scipy_law(family, shape, 3.0, power), floor + 0.03

    def tail(x):
        return (
            (law.cdf(cap) - law.cdf(x)) / (law.cdf(cap) - law.cdf(floor))
            if cap < 1
            else (law.sf(x) - law.sf(cap)) / (law.sf(floor) - law.sf(cap))
        )

    if family == 5 and cap < 1:  # under 1e-10 of the law is there, which the fit rules out
        assert laws.log_mass((5, shape, 3.0, power), floor, cap) == -np.inf
        return
    losses = risk.simulate(np.random.default_rng(0), np.zeros(500, int), np.ones((500, 1))).losses
    assert floor <= losses.min() and losses.max() <= cap
    assert stats.kstest(tail(losses), "uniform").pvalue > 1e-3
    assert laws.tail_shares(risk.laws, level) == pytest.approx(tail(level))
    assert laws.mean_excesses(risk.laws, level) == pytest.approx(integrate.quad(tail, level, cap)[0], rel=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_tails_hold_far_out(family):
    found = [laws.log_tail((family, 2.5, 1.0, 1.0), x) for x in (1e3, 1e30, 1e100)]
    assert np.all(np.isfinite(found)) and np.all(np.diff(found) < 0)


@pytest.mark.parametrize("fixed", [False, True], ids=["hyperpriors", "fixed bases"])
def test_family_probabilities_match_quadrature(fixed):
    losses = stats.lognorm(1.1, scale=2).isf(np.random.default_rng(4).uniform(0, stats.lognorm.sf(1, 1.1, scale=2), 60))
    shapes, scales = np.geomspace(0.003, 60, 200), np.geomspace(0.003, 600, 200)

    def prior(values, centre, width):
        if fixed:
            return values * stats.gamma.pdf(values, 2, scale=centre)
        location, spread = (
            each.reshape(-1, 1) for each in np.meshgrid(np.linspace(-5, 5, 101), np.linspace(-4, 4, 17))
        )
        weights, shape = stats.norm.pdf(np.hypot(location, spread)), 1 + np.exp(spread)
        return values * (weights * stats.gamma.pdf(values, shape, scale=centre * np.exp(width * location) / shape)).sum(
            axis=0
        )

    evidences = []
    for family, (shape, width, scale) in enumerate(HYPERPRIORS[:5]):
        law = scipy_law(family, shapes[:, None], scales)
        with np.errstate(all="ignore"):
            log = law.logpdf(losses[:, None, None]).sum(axis=0) - 60 * law.logsf(1.0)
        centres = (1, 2) if fixed else (shape, scale * np.median(losses))
        weights = np.outer(prior(shapes, centres[0], width), prior(scales, centres[1], 1.5))
        evidences.append(special.logsumexp(np.where(np.isfinite(log), log, -np.inf), b=weights))

    days = np.full(60, np.datetime64("2019-01-01"))
    history = EventHistory(1, np.zeros(60, int), days, losses, 1.0, date(2010, 1, 1), date(2019, 12, 31))
    bases = (Gamma(2, 1), Gamma(2, 0.5)) if fixed else ()
    draws, _ = fit(
        history, EventsModel("none", 1.0, *bases, families=(0, 1, 2, 3, 4)), Sampling(4, 500, 2500, 0), Execution(2)
    )
    assert np.bincount(draws["family"].ravel(), minlength=5) / 10_000 == pytest.approx(
        special.softmax(evidences), abs=0.03
    )
