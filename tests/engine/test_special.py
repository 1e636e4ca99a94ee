import numpy as np
import pytest
from scipy import special

from app.engine.special import log_lower_gamma, log_normal_tail, log_scaled_bessel_i, log_upper_gamma


@pytest.mark.parametrize("a", [1e-4, 0.1, 0.77, 1.0, 2.0, 3.6, 50.0, 1e4])
def test_lower_gamma_matches_scipy(a):
    for x in [*np.geomspace(1e-8, 1e7, 60), a, a + 1, a + 1.001]:
        share = special.gammainc(a, x)
        if share > 1e-280:
            assert log_lower_gamma(a, x) == pytest.approx(np.log(share) + special.gammaln(a), rel=1e-11, abs=1e-11)


def test_lower_gamma_holds_where_the_share_underflows():
    a, x = 500.0, 0.01
    kummer = a * np.log(x) - x - np.log(a) + np.log(special.hyp1f1(1, a + 1, x))
    assert log_lower_gamma(a, x) == pytest.approx(kummer, rel=1e-13)


@pytest.mark.parametrize("order", [-0.999, -0.5, 0.0, 0.3, 1.4, 10.0, 28.0, 39.9, 40.1, 300.0, 1e4])
def test_bessel_matches_scipy(order):
    for z in [*np.geomspace(1e-6, 1e8, 100), 39.9, 40.1]:
        expected = special.ive(order, z)
        if expected > 1e-280:
            assert log_scaled_bessel_i(order, z) == pytest.approx(np.log(expected), abs=1e-8)


@pytest.mark.parametrize("a", [1e-4, 0.1, 1.0, 3.6, 50.0, 1e4])
def test_upper_gamma_matches_scipy(a):
    for x in [*np.geomspace(1e-8, 1e7, 60), a, a + 1, a + 1.001]:
        share = special.gammaincc(a, x)
        if share > 1e-280:
            assert log_upper_gamma(a, x) == pytest.approx(np.log(share) + special.gammaln(a), rel=1e-10, abs=1e-9)


def test_the_normal_tail_matches_scipy():
    for z in [*np.linspace(-40, 60, 201), 1e3, 1e6]:
        assert log_normal_tail(z) == pytest.approx(special.log_ndtr(-z), rel=1e-11, abs=1e-300)
