import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import signal

from app.engine.mcmc.diagnostics import assess, summarise


def autoregressive(seed, correlation, shape):
    return signal.lfilter([1.0], [1.0, -correlation], np.random.default_rng(seed).normal(size=shape))


def test_effective_size_of_an_autoregression():
    summary = summarise(autoregressive(0, 0.8, (4, 20_000)))
    assert summary.ess_bulk == pytest.approx(80_000 * (1 - 0.8) / (1 + 0.8), rel=0.1)
    assert assess([summary]).converged


@pytest.mark.parametrize("shape", [(4, 1000), (3, 501), (2, 4), (2, 5), (1, 1000), (1, 503), (1, 9)])
@pytest.mark.parametrize("decimals", [0, 12], ids=["ties", "no ties"])
def test_r_hat_and_effective_size_are_arvizs(shape, decimals):
    draws = (np.exp(autoregressive(4, 0.6, shape)) * np.linspace(1, 3, shape[0])[:, None]).round(decimals)
    compared = draws if shape[0] > 1 else draws[0, : shape[1] // 2 * 2].reshape(2, -1)
    summary = summarise(draws)
    with np.errstate(invalid="ignore"):
        assert summary.r_hat == pytest.approx(array_stats.rhat(compared, method="rank"), rel=1e-12)
    assert summary.ess_bulk == pytest.approx(array_stats.ess(draws, method="bulk"), rel=1e-12)


def test_a_draw_that_is_not_a_number_leaves_no_diagnostics():
    draws = autoregressive(5, 0.0, (4, 1000))
    draws[2, 7] = np.nan
    summary = summarise(draws)
    assert summary.r_hat is None and summary.ess_bulk is None


def test_hpd_of_an_exponential_starts_at_zero():
    low, high = summarise(np.random.default_rng(1).exponential(size=(4, 50_000))).hpd95
    assert low < 0.001
    assert high == pytest.approx(-np.log(0.05), rel=0.02)


def test_geweke_is_standard_normal_when_stationary_and_large_under_drift():
    scores = [summarise(autoregressive(seed, 0.5, (4, 1000))).geweke for seed in range(200)]
    assert np.std(scores) == pytest.approx(1.0, abs=0.15)
    assert summarise(autoregressive(0, 0.5, (4, 1000)) + np.linspace(1, 0, 1000)).geweke > 4


@pytest.mark.parametrize(
    "draws",
    [
        autoregressive(2, 0.0, (4, 2000)) + np.array([[0], [0], [0], [1]]),
        autoregressive(2, 0.0, (1, 4000)) + np.linspace(0, 2, 4000),
        autoregressive(2, 0.0, (4, 50)),
        np.ones((4, 2000)),
    ],
    ids=["a stray chain", "one drifting chain", "too few draws", "stuck"],
)
def test_one_bad_parameter_fails_the_fit(draws):
    assert not assess([summarise(autoregressive(3, 0.0, (4, 2000))), summarise(draws)]).converged
