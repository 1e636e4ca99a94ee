import numpy as np
import pytest
from scipy import stats

from app.engine.forecasts.scores import crps, score
from app.engine.losses.events import Span
from app.engine.losses.simulation.predictive import PosteriorPredictive
from tests.support.scenario_sets import peril


def test_the_crps_of_a_normal_law():
    z = 0.7
    expected = z * (2 * stats.norm.cdf(z) - 1) + 2 * stats.norm.pdf(z) - np.pi**-0.5
    assert crps(stats.norm.ppf((np.arange(50_000) + 0.5) / 50_000), z) == pytest.approx(expected, abs=1e-4)


def test_a_shared_year_effect_makes_counts_negative_binomial():
    source = PosteriorPredictive(
        [peril(Span(0.0, 1.0), rate, number=n) for n, rate in enumerate((2.0, 5.0))], np.array([0.5])
    )
    found, total = (
        score(source, np.outer([1, 8], np.eye(12, dtype=int)[0]), np.array([30.0, 0.0]), 1.0, 0),
        stats.nbinom(4, 4 / 11),
    )
    assert (found.count_log_score, found.count_pit) == pytest.approx(
        (total.logpmf(9), total.cdf([8, 9]).mean()), abs=0.01
    )
    assert found.peril_log_score == pytest.approx(stats.nbinom.logpmf([1, 8], 4, [4 / 6, 4 / 9]).sum(), abs=0.015)
    assert found.count_interval == tuple(total.ppf([0.05, 0.95]))

    events = source.simulate(np.random.default_rng, np.zeros(100_000, int))
    assert np.bincount(np.diff(events.starts))[:15] / 100_000 == pytest.approx(total.pmf(np.arange(15)), abs=0.0035)
    assert source.occurrence_probability(0.0) == pytest.approx(total.sf(0))
