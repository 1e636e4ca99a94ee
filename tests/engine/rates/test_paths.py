import numpy as np
import pytest
from scipy.integrate import solve_ivp

from app.engine.rates.paths import RateRisk, path_nodes, simulate_discounts, zero_coupon_prices

CASES = {  # initial rate, speed, mean, sigma, years, shift
    "five years": (0.05, 0.2, 0.05, 0.2, 5.0, 0.0),
    "a quarter": (0.02, 0.221, 0.02, 0.055, 0.25, 0.0),
    "near zero, Feller broken": (1e-6, 0.3, 0.02, 0.4, 3.0, 0.0),
    "from zero": (0.0, 0.5, 0.03, 0.2, 1.3, 0.0),
    "fast and far from its mean": (0.15, 12.0, 0.01, 0.05, 0.7, 0.0),
    "no reversion": (0.03, 1e-9, 1e7, 0.05, 2.0, 0.0),
    "thirty years": (0.08, 0.3, 0.03, 0.1, 30.0, 0.0),
    "negative": (-0.006, 0.5, 0.004, 0.03, 2.0, 0.01),
}


def rate_risk(initial, speed, mean, sigma, shift=0.0):
    return RateRisk(np.array([speed * mean]), np.array([speed]), np.array([sigma**2]), initial, shift)


def riccati_price(initial, speed, mean, sigma, years, shift, power=1):
    """E[discount ** power], by integrating the pricing equation."""

    def slopes(_, y):
        return [-speed * mean * y[1], power - speed * y[1] - 0.5 * sigma**2 * y[1] ** 2]

    log_a, b = solve_ivp(slopes, (0, years), [0, 0], rtol=1e-12, atol=1e-14).y[:, -1]
    return np.exp(log_a - b * (initial + shift) + power * shift * years)


@pytest.mark.parametrize(("case", "price"), [("five years", 0.79351192), ("a quarter", 0.99501263)])
def test_published_zero_coupon_prices(case, price):
    *model, years, _ = CASES[case]
    assert zero_coupon_prices(rate_risk(*model), years) == pytest.approx(price, abs=5e-9)


@pytest.mark.parametrize("case", CASES)
def test_closed_form_and_paths_solve_the_pricing_equation(case):
    *model, years, shift = CASES[case]
    risk, count, nodes = rate_risk(*model, shift), 400_000, path_nodes(years)
    discounts = simulate_discounts(np.random.default_rng(0), risk, np.zeros(count, int), nodes)
    for node in (len(nodes) // 2, -1):
        row, time = discounts[:, node], nodes[node]
        expected = riccati_price(*model, time, shift)
        assert zero_coupon_prices(risk, time) == pytest.approx(expected, rel=1e-9)
        assert row.mean() == pytest.approx(expected, abs=3.5 * row.std() / np.sqrt(count))


def test_discount_factors_have_the_right_spread():
    case = CASES["five years"]
    risk = rate_risk(*case[:4])
    discounts = simulate_discounts(np.random.default_rng(0), risk, np.zeros(200_000, int), path_nodes(5.0))[:, -1]
    assert discounts.var() == pytest.approx(riccati_price(*case, power=2) - riccati_price(*case) ** 2, rel=0.02)
