"""The sampler against exact posteriors of small synthetic catalogs."""

from datetime import date

import numpy as np
import pytest
from scipy import special, stats

from app.engine.losses.dirichlet_process.anchors import Anchor
from app.engine.losses.dirichlet_process.base_measure import Gamma, Normal
from app.engine.losses.dirichlet_process.partitions import co_clustering
from app.engine.losses.events_model.sampler import EventHistory, EventsModel, fit
from app.engine.mcmc.chains import Sampling
from app.engine.mcmc.diagnostics import assess, summarise
from app.engine.threads import Execution
from tests.support import exact, sbc

TEN_YEARS = (date(2010, 1, 1), date(2019, 12, 31))
MONTHS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25
LOG_RATES = np.linspace(-8, 6, 1401)


def losses(laws, floor):
    rng = np.random.default_rng(7)
    laws = [(count, stats.invgamma(shape, scale=scale)) for count, shape, scale in laws]
    return [law.isf(rng.random(count) * law.sf(floor)) for count, law in laws]


def sample(groups, floor, model, months=None, window=TEN_YEARS, draws=10_000):
    peril = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    month = np.zeros(len(peril), int) if months is None else np.array(months)
    day = (np.datetime64("2019-01") + month).astype("datetime64[D]")
    history = EventHistory(len(groups), peril, day, np.concatenate(groups), floor, *window)
    return fit(history, model, Sampling(4, 500, draws, 0), Execution(2))[0]


def normalised(masses):
    return masses / masses.sum(axis=-1, keepdims=True)


def check_frequency(draws, groups, *prior):
    likelihoods = [stats.poisson.logpmf(len(group), 10 * np.exp(LOG_RATES)) for group in groups]
    masses, together = exact.posterior(likelihoods, *prior)
    for i, mass in enumerate(masses):
        exact.assert_agrees(draws["annual_rate"][..., i], np.exp(LOG_RATES), mass)
    assert co_clustering(draws["frequency_label"].reshape(-1, len(groups))) == pytest.approx(together, abs=0.015)


def check_severity(draws, groups, floor, shapes, scales, *prior):
    likelihoods = [exact.inverse_gamma_likelihood(group, floor, shapes, scales) for group in groups]
    masses, together = exact.posterior(likelihoods, *prior)
    for i, mass in enumerate(masses):
        exact.assert_agrees(draws["shape"][..., i], np.repeat(shapes, len(scales)), mass)
        exact.assert_agrees(draws["scale"][..., i], np.tile(scales, len(shapes)), mass)
    assert co_clustering(draws["severity_label"].reshape(-1, len(groups))) == pytest.approx(together, abs=0.015)


@pytest.mark.parametrize(("floor", "concentration"), [(5.0, 5.0), (5.0, 0.3), (0.0, 2.0), (5.0, 40.0)])
def test_fixed_bases(floor, concentration):
    groups = losses([(150, 2.0, 12.0), (120, 2.3, 14.0), (25, 1.2, 8.0), (6, 3.0, 40.0), (1, 2.0, 12.0)], floor)
    unit = floor or np.median(np.concatenate(groups))
    draws = sample(groups, floor, EventsModel("none", concentration, Gamma(3, 1.5), Gamma(2, 0.5), Normal(0.5, 1.2)))

    check_frequency(draws, groups, normalised(stats.norm.pdf(LOG_RATES, 0.5, 1.2))[None], concentration)
    shapes, scales = np.geomspace(0.02, 25, 220), unit * np.geomspace(0.003, 80, 260)
    base = np.outer(
        shapes * stats.gamma.pdf(shapes, 3, scale=1 / 1.5), scales * stats.gamma.pdf(scales, 2, scale=unit / 0.5)
    )
    check_severity(draws, groups, floor, shapes, scales, normalised(base.ravel())[None], concentration)


def test_hyperpriors():
    """The hyperpriors are those of docs/models.md, integrated on a grid."""
    groups = losses([(40, 2.0, 12.0), (20, 1.5, 14.0), (8, 3.0, 30.0)], 5.0)
    draws = sample(groups, 5.0, EventsModel("none", 3.0), draws=20_000)

    def nodes(locations, spreads):
        location, spread = np.meshgrid(np.linspace(-4, 4, locations), np.linspace(-3.5, 3.5, spreads))
        return location.reshape(-1, 1), spread.reshape(-1, 1), stats.norm.pdf(np.hypot(location, spread)).ravel()

    location, spread, weights = nodes(161, 29)
    bases = stats.norm.pdf(LOG_RATES, 2 * location, np.exp(spread / 2)) * (LOG_RATES[1] - LOG_RATES[0])
    check_frequency(draws, groups, bases, 3.0, weights)

    def gamma_bases(values, centre, width, locations):
        location, spread, weights = nodes(locations, 8)
        shape = 1 + np.exp(spread)
        density = stats.gamma.pdf(values, shape, scale=centre * np.exp(width * location) / shape)
        return density * values * np.log(values[1] / values[0]), weights

    shapes, scales = np.geomspace(0.1, 25, 70), np.geomspace(0.02, 300, 100)
    shape_bases, shape_weights = gamma_bases(shapes, 2.0, 0.75, 41)
    scale_bases, scale_weights = gamma_bases(scales, 2 * np.median(np.concatenate(groups)), 1.5, 81)
    bases = exact.product_of(shape_bases, scale_bases)
    check_severity(draws, groups, 5.0, shapes, scales, bases, 3.0, np.kron(shape_weights, scale_weights))


def seasons_given(counts):
    """Draws from the prior of the months' shares, and their weights under the counts' likelihood."""
    shares = sbc.draw_seasons(np.random.default_rng(0), 1_000_000)
    logs = np.log(shares) @ counts
    return shares, np.exp(logs - logs.max())


def test_monthly_weights_over_whole_years():
    counts = np.array([0, 0, 1, 0, 1, 2, 4, 7, 10, 3, 1, 0])
    months = np.repeat(np.arange(12), counts)
    draws = sample(losses([(len(months), 2, 3)], 1.0), 1.0, EventsModel("per_peril", 1.0), months)
    shares, mass = seasons_given(counts)
    for month in range(12):
        exact.assert_agrees(draws["seasonal_weight"][:, :, 0, month] * MONTHS[month], shares[:, month], mass)


def test_many_events_find_a_season_that_is_not_smooth():
    counts = np.array([900, 20, 700, 0, 0, 3000, 2500, 100, 900, 0, 1500, 380])
    months = np.repeat(np.arange(12), counts)
    draws = sample(losses([(len(months), 2, 3)], 1.0), 1.0, EventsModel("per_peril", 1.0), months, draws=2500)
    weights = draws["seasonal_weight"][:, :, 0]
    assert weights.mean(axis=(0, 1)) * MONTHS == pytest.approx(counts / counts.sum(), abs=0.01)
    assert assess([summarise(weights[..., month]) for month in range(12)]).converged


PART_YEAR = (date(2018, 7, 1), date(2019, 12, 31))  # the second half of the year is seen twice
PART_YEAR_COUNTS = np.array([1, 0, 1, 2, 1, 2, 8, 9, 12, 5, 3, 2])


def sample_part_year(seasonality):
    months = np.repeat(np.arange(12), PART_YEAR_COUNTS)
    model = EventsModel(seasonality, 1.0, frequency_base=Normal(2.0, 1.5))
    return sample(losses([(len(months), 2, 3)], 1.0), 1.0, model, months, PART_YEAR)


def rate_mass(exposures):
    """Prior x the rate's part of the likelihood, for each exposure (rows) and log rate."""
    log = PART_YEAR_COUNTS.sum() * LOG_RATES - np.outer(exposures, np.exp(LOG_RATES))
    return np.exp(log - log.max()) * stats.norm.pdf(LOG_RATES, 2.0, 1.5)


def test_a_part_year_counts_for_the_season_that_it_covers():
    draws = sample_part_year("per_peril")
    (shares, given), late = seasons_given(PART_YEAR_COUNTS), (np.arange(1000) + 0.5) / 1000  # the share after June
    mass = rate_mass(1 + late) * np.histogram(shares[:, 6:].sum(axis=1), 1000, (0, 1), weights=given)[0][:, None]
    exact.assert_agrees(draws["annual_rate"], np.exp(LOG_RATES), mass.sum(axis=0))
    exact.assert_agrees((draws["seasonal_weight"] * MONTHS)[..., 6:].sum(axis=-1), late, mass.sum(axis=1))


def test_linear_seasons():
    draws = sample_part_year("linear")
    slopes = np.linspace(-2, 2, 801)
    weights = np.exp(np.outer(slopes, np.repeat([1, 2, 3, 4], 3)))
    weights /= (weights @ MONTHS)[:, None]
    mass = rate_mass(weights @ (MONTHS * np.repeat([1, 2], 6)))
    mass *= (np.prod(weights**PART_YEAR_COUNTS, axis=1) * stats.norm.pdf(slopes, 0, 10))[:, None]
    exact.assert_agrees(draws["annual_rate"], np.exp(LOG_RATES), mass.sum(axis=0))
    exact.assert_agrees(draws["seasonal_slope"], slopes, mass.sum(axis=1))


def test_rates_and_trends_of_perils_that_may_share_a_rate():
    """The window runs from July to September, so its first and last years are part years."""
    t, seen = np.arange(-29, 1), np.concatenate([[MONTHS[6:].sum()], np.ones(28), [MONTHS[:9].sum()]])
    counts = np.random.default_rng(5).poisson(
        np.array([[4.0], [5.0], [0.6]]) * np.exp(np.outer([0.05, 0.01, -0.02], t)) * seen
    )
    peril, year = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
    days = (np.datetime64("1990-08") + 12 * year).astype("datetime64[D]")
    sizes = losses([(len(days), 2, 3)], 1.0)[0]
    history = EventHistory(3, peril, days, sizes, 1.0, date(1990, 7, 1), date(2019, 9, 30))
    model = EventsModel("none", 1.5, frequency_base=Normal(0.5, 1.2), trend=True)
    draws = fit(history, model, Sampling(4, 500, 10_000, 0), Execution(2))[0]

    trends = np.linspace(-0.2, 0.2, 401)
    expected = np.outer(np.exp(LOG_RATES), np.exp(np.outer(trends, t)) @ seen)
    prior = stats.norm.logpdf(trends, 0, 0.05)
    joints = [own.sum() * LOG_RATES[:, None] + (own @ t) * trends - expected + prior for own in counts]
    base = normalised(stats.norm.pdf(LOG_RATES, 0.5, 1.2))[None]
    masses, together = exact.posterior([special.logsumexp(joint, axis=1) for joint in joints], base, 1.5)
    for i, (mass, joint) in enumerate(zip(masses, joints, strict=True)):
        exact.assert_agrees(draws["annual_rate"][..., i], np.exp(LOG_RATES), mass)
        exact.assert_agrees(draws["trend"][..., i], trends, mass @ special.softmax(joint, axis=1))
    assert co_clustering(draws["frequency_label"].reshape(-1, 3)) == pytest.approx(together, abs=0.015)


def test_large_perils_mix_and_find_their_clusters():
    groups = losses([(5000, 2.0, 3.0), (5000, 2.0, 3.0), (5000, 2.6, 3.0), (3000, 1.0, 900.0)], 1.0)
    draws = sample(groups, 1.0, EventsModel("none", 4.0), draws=2500)
    summaries = [summarise(draws["shape"][..., i]) for i in range(4)]
    assert assess(summaries).converged
    for summary, truth in zip(summaries, (2.0, 2.0, 2.6, 1.0), strict=True):
        assert abs(summary.mean - truth) < 3.5 * summary.sd
    assert co_clustering(draws["severity_label"].reshape(-1, 4))[0].round().tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(("loss", "log_sd"), [(400.0, 0.134), (25.0, 0.05)])
def test_an_anchored_peril_agrees_with_quadrature(loss, log_sd):
    """Two families, each with the same base. The catalog alone puts the 100-year loss near 150."""
    (group,) = losses([(30, 1.3, 3.0)], 1.0)
    anchors = (Anchor((0,), 100.0, loss, log_sd),)
    model = EventsModel("none", 1.0, Gamma(3, 1.5), Gamma(2, 0.5), Normal(0.5, 1.2), families=(1, 4), anchors=anchors)
    draws = sample([group], 1.0, model, draws=8000)

    shapes, scales, rates = np.geomspace(0.3, 15, 500), np.geomspace(0.02, 60, 120), np.geomspace(1, 7, 60)
    shape, scale, rate = np.meshgrid(shapes, scales, rates, indexing="ij", sparse=True)
    logs = stats.gamma.logpdf(shape, 3, scale=1 / 1.5) + stats.gamma.logpdf(scale, 2, scale=2) + np.log(shape * scale)
    logs = logs + stats.norm.logpdf(np.log(rate), 0.5, 1.2) + stats.poisson.logpmf(30, 10 * rate)
    masses = []
    for law in (stats.lognorm(shape, scale=scale), stats.lomax(shape, scale=scale)):
        level = law.isf(-np.log1p(-1 / 100) / rate * law.sf(1.0))
        own = sum(law.logpdf(x) - law.logsf(1.0) for x in group) + stats.norm.logpdf(np.log(level / loss), 0, log_sd)
        masses.append(logs + own)
    mass = special.softmax(np.array(masses))
    assert (draws["family"] == 1).mean() == pytest.approx(mass[0].sum(), abs=0.015)
    exact.assert_agrees(draws["annual_rate"], rates, mass.sum(axis=(0, 1, 2)))
    exact.assert_agrees(draws["shape"], shapes, mass.sum(axis=(0, 2, 3)))
    exact.assert_agrees(draws["scale"], scales, mass.sum(axis=(0, 1, 3)))
