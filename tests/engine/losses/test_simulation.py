import numpy as np
import pytest
from scipy import stats

from app.engine.bonds.bond import Bond, settle
from app.engine.losses import severity
from app.engine.losses.simulation import Events, PerilRisk, simulate_events
from app.engine.threads import Execution, random_stream

LAWS = {severity.INVERSE_GAMMA: stats.invgamma, severity.LOGNORMAL: stats.lognorm, severity.GAMMA: stats.gamma}


def events(rng, law, shape, scale, floor, mean, scenarios):
    risk = PerilRisk(0, np.array([mean]), law, np.array([shape]), np.array([scale]), floor)
    return simulate_events(rng, risk, np.zeros(scenarios, int))


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("shape", [0.3, 1.0, 2.5, 12.0])
@pytest.mark.parametrize("floor", [0.0, 0.2, 1.0, 3.5, 200.0])
def test_truncated_losses_follow_their_law(law, shape, floor):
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
    blocks, size = 100, 40_000

    def triggers(block):
        simulated = events(random_stream(0, block), law, shape, 1.0, 0.0, mean, size)
        return settle(Bond(quantile, 1.0, 0.0), [simulated], size).principal_lost.mean()

    assert np.mean(Execution(2).map(triggers, blocks)) == pytest.approx(0.001, abs=3 * np.sqrt(0.001 / (blocks * size)))


def test_perils_add_up_and_a_total_at_the_threshold_does_not_trigger():
    floods = Events(np.array([0, 2, 1, 1]), np.array([4.0, 6.0, 6.0, np.inf]))
    fires = Events(np.array([0, 0, 1, 0]), np.array([4.01]))
    outcome = settle(Bond(10.0, 2.0, 0.25), [floods, fires], 4)
    assert outcome.cash_flows.tolist() == [[1.0, 1.0, 0.25, 0.25]]
    assert outcome.principal_lost.tolist() == [0.0, 0.0, 0.75, 0.75]
