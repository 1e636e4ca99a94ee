"""A bond that any event triggers has a closed form: the chance of no event is exp(-expected events)."""

import numpy as np
import pytest
from scipy import stats

from app.engine.bonds.bond import Bond
from app.engine.losses import severity
from app.engine.losses.simulation import PerilRisk
from app.engine.pricing.calibration import Calibration, calibrate
from app.engine.pricing.distribution import describe
from app.engine.pricing.pricer import value
from app.engine.pricing.scenarios import simulate
from app.engine.rates.paths import RateRisk
from app.engine.threads import Execution

BOND = Bond(threshold=0.5, maturity_years=5.0, recovery_fraction=0.3)
RATES = RateRisk(np.array([0.01]), np.array([0.2]), np.array([0.04]), 0.05)
ZERO = 0.79351192  # published, for these rates and this maturity
EXPECTED_EVENTS = np.array([0.01, 0.09])  # two posterior draws
TRIGGER = 1 - np.exp(-EXPECTED_EVENTS).mean()
PAYOFF = 100 * (1 - 0.7 * TRIGGER)
PRICES = {
    Calibration("none"): ZERO * PAYOFF,
    Calibration("premium", 0.025): np.exp(-0.125) * ZERO * PAYOFF,
    Calibration("premium", 0.025, pin_discount=False): np.exp(-0.125) * ZERO * PAYOFF,
    Calibration("yield", 0.08): np.exp(-0.4) * PAYOFF,
}


def scenarios(count, seed=0):
    peril = PerilRisk(0, EXPECTED_EVENTS, severity.INVERSE_GAMMA, np.full(2, 2.0), np.full(2, 3.0), 1.0)
    return simulate(BOND, [peril], RATES, count, seed, Execution(2))


@pytest.fixture(scope="module")
def many():
    return scenarios(400_000)


@pytest.mark.parametrize("calibration", PRICES)
def test_prices_in_closed_form(many, calibration):
    found = value(BOND, 100.0, many, calibration)
    assert found.price == pytest.approx(PRICES[calibration], abs=3 * found.standard_error)
    assert found.physical.price == pytest.approx(ZERO * PAYOFF, abs=3 * found.physical.standard_error)
    assert found.riskless_price == pytest.approx(100 * ZERO, abs=1e-6)
    assert found.risk_premium == pytest.approx(np.log(ZERO * PAYOFF / PRICES[calibration]) / 5, abs=2e-5)
    assert found.expected_yield == pytest.approx(np.log(PAYOFF / PRICES[calibration]) / 5, abs=2e-5)


def test_risk_figures_in_closed_form(many):
    risk = value(BOND, 100.0, many, Calibration("none")).risk
    error = np.sqrt(TRIGGER * (1 - TRIGGER) / 400_000)
    assert (risk.trigger_probability_error, risk.expected_loss_error) == pytest.approx((error, 0.7 * error), rel=0.02)
    assert (risk.trigger_probability, risk.exhaustion_probability) == pytest.approx((TRIGGER,) * 2, abs=3 * error)
    assert (risk.expected_loss, 5 * risk.annual_expected_loss) == pytest.approx((0.7 * TRIGGER,) * 2, abs=3 * error)
    assert (1 - risk.annual_trigger_probability) ** 5 == pytest.approx(1 - TRIGGER, abs=3 * error)
    assert risk.conditional_expected_loss == pytest.approx(0.7)


def test_the_pin_keeps_the_premium_out_of_interest_rates(many):
    discounts = many.discounts[0]
    values = discounts * many.cash_flows[0]
    pinned = calibrate(many, values, Calibration("premium", 0.025)).weights
    free = calibrate(many, values, Calibration("premium", 0.025, pin_discount=False)).weights
    for weights in (pinned, free):
        assert weights @ values == pytest.approx(np.exp(-0.125) * values.mean(), abs=1e-8)
    assert pinned @ discounts == pytest.approx(ZERO, abs=1e-8)
    assert free @ discounts < ZERO - 0.01


def test_standard_errors_match_the_scatter_over_seeds():
    runs = [scenarios(3000, seed) for seed in range(300)]
    for calibration in PRICES:
        found = [value(BOND, 100.0, run, calibration) for run in runs]
        scatter = np.std([valuation.price for valuation in found])
        assert np.mean([valuation.standard_error for valuation in found]) == pytest.approx(scatter, rel=0.12)


@pytest.mark.parametrize(("loss_spread", "rate_spread"), [(1.0, 0.0), (0.0, 1.0)])
def test_the_total_error_matches_the_scatter_over_fits(loss_spread, rate_spread):
    def valuation(seed):
        """From chains that stay put for four draws at a time."""
        losses, rates = np.repeat(np.random.default_rng(seed).normal(size=(2, 200)), 4, axis=1)
        twos = np.full(800, 2.0)
        peril = PerilRisk(0, 0.3 * np.exp(loss_spread * losses), severity.INVERSE_GAMMA, twos, twos, 1.0)
        risk = RateRisk(0.05 * np.exp(rate_spread * rates), twos / 10, twos / 50, 0.05)
        bond = Bond(0.5, 1.0, 0.3 if loss_spread else 0.95)
        return value(bond, 100.0, simulate(bond, [peril], risk, 8000, seed, Execution(2)), Calibration("none"))

    found = [valuation(seed) for seed in range(250)]
    scatter = np.std([valuation.price for valuation in found])
    assert np.mean([valuation.total_standard_error for valuation in found]) == pytest.approx(scatter, rel=0.12)
    assert np.mean([valuation.standard_error for valuation in found]) < scatter / 2


def test_a_weighted_distribution_is_that_of_repeated_values():
    rng = np.random.default_rng(0)
    values, repeats = np.sort(rng.gamma(2, size=500)), rng.integers(1, 9, 500)
    sample = 100 * np.repeat(values, repeats)
    found = describe(values, repeats / repeats.sum(), 100.0)
    moments = (sample.mean(), sample.std(), stats.skew(sample), stats.kurtosis(sample))
    assert (found.mean, found.sd, found.skewness, found.kurtosis) == pytest.approx(moments)
    for level, quantile in found.quantiles.items():
        assert quantile == pytest.approx(np.quantile(sample, float(level), method="inverted_cdf"))
    assert found.histogram.probabilities == pytest.approx(np.histogram(sample, 100)[0] / len(sample))
