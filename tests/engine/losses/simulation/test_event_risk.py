import numpy as np
import pytest
from scipy import stats

from app.engine.bonds.contract import Bond
from app.engine.bonds.erosion import principal_lost
from app.engine.bonds.schedule import resolve
from app.engine.losses import severity
from app.engine.losses.calendar import MONTH_LENGTHS, MONTH_STARTS
from app.engine.losses.events import Span
from app.engine.threads import Execution, random_stream
from tests.support.scenario_sets import LAWS, TODAY, peril


def events(rng, law, shape, scale, floor, mean, scenarios):
    risk = peril(Span(0.0, 1.0), mean, law, shape, scale, floor)
    return risk.simulate(rng, np.zeros(scenarios, int), np.ones((scenarios, 1)))


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("shape", [0.3, 1.0, 2.5, 12.0])
@pytest.mark.parametrize("floor", [0.0, 0.2, 1.0, 3.5, 200.0])
def test_truncated_losses_follow_their_law(law, shape, floor):
    if (law, shape, floor) == (severity.WEIBULL, 12.0, 200.0):
        floor = 6.0  # further out, the excess over the floor is below rounding
    losses = events(np.random.default_rng(0), law, shape, 3.0, floor, 10.0, 5000).losses
    truth = LAWS[law](shape, scale=3.0)
    assert losses.min() >= floor
    assert stats.kstest(np.exp(truth.logsf(losses) - truth.logsf(floor)), "uniform").pvalue > 1e-3


@pytest.mark.parametrize(
    ("law", "shape", "mean", "quantile"),
    [(severity.LOGNORMAL, 2.0, 100.0, 5853.1), (severity.GAMMA, 1.0, 50.0, 85.106)],
)
def test_published_compound_poisson_quantiles(law, shape, mean, quantile):
    """A bond at the 0.999 quantile triggers once in a thousand terms."""
    blocks, size = 2000, 2000
    cover = resolve(Bond((0,), quantile, 1.0, 0.0), TODAY).cover

    def triggers(block):
        simulated = events(random_stream(0, block), law, shape, 1.0, 0.0, mean, size)
        return principal_lost(cover, simulated, np.ones(1)).mean()

    assert np.mean(Execution(2).map(triggers, blocks)) == pytest.approx(0.001, abs=3 * np.sqrt(0.001 / (blocks * size)))


def test_events_fall_in_their_season_and_in_order():
    weights = np.arange(1.0, 13.0) / (np.arange(1.0, 13.0) @ MONTH_LENGTHS)
    risk = peril(Span(MONTH_STARTS[9], 1.25), 4.0, weights=weights[None])
    simulated = risk.simulate(np.random.default_rng(0), np.zeros(50_000, int), np.ones((50_000, 2)))
    edges = np.append(MONTH_STARTS, 1 + MONTH_STARTS)[9:] - MONTH_STARTS[9]
    expected = 4.0 * 50_000 * np.tile(weights * MONTH_LENGTHS, 2)[9:-1]
    assert np.abs((np.histogram(simulated.times, edges)[0] - expected) / np.sqrt(expected)).max() < 3.5
    assert np.isin(np.flatnonzero(np.diff(simulated.times) < 0) + 1, simulated.starts).all()
