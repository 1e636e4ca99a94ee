import numpy as np
import pytest
from scipy import special

from app.engine.rates.bessel_sums import log_scaled_sum, tabulate

ORDERS = [-0.999, -0.5, 0.0, 0.5, 1.4, 3.3, 4.0, 10.0, 300.0, 1e4]


@pytest.mark.parametrize("order", ORDERS)
def test_the_series_holds_from_where_it_takes_over(order):
    for z in max(20, 6 * order) * np.geomspace(1.0001, 1e3, 40):
        if (expected := special.ive(order, z)) > 1e-280:
            found = log_scaled_sum(order, z, tabulate(np.ones(1)))
            assert found == pytest.approx(np.log(expected), abs=1e-11 * max(1, order))


@pytest.mark.parametrize("order", ORDERS[:-2])
@pytest.mark.parametrize("scale", [1.0, 300.0, 1e4, 1e8])
def test_small_and_large_values_add_up(order, scale):
    values = np.exp(np.random.default_rng(0).uniform(-12, -1, 500))
    expected = np.log(special.ive(order, scale * values)).sum()
    assert log_scaled_sum(order, scale, tabulate(values)) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("scale", [1e3, 1e19, 1e21, 1e120])
def test_no_power_overflows(scale):
    values = np.geomspace(1e-100, 1.0, 101)
    z = scale * values
    expected = np.log(-np.expm1(-2 * z) / np.sqrt(2 * np.pi * z)).sum()  # I at order 1/2 is a sinh
    assert log_scaled_sum(0.5, scale, tabulate(values)) == pytest.approx(expected, abs=1e-7)
