import numpy as np
import pytest
from scipy import stats

from app.engine.variates import unit_gammas


@pytest.mark.parametrize("sd", [0.001, 0.2, 1.0, 1.01, 3.0])
def test_unit_gammas_follow_their_law(sd):
    draws = unit_gammas(np.random.default_rng(0), np.full(50_000, sd), 2)
    assert stats.kstest(draws.ravel(), stats.gamma(sd**-2, scale=sd**2).cdf).pvalue > 1e-3
    assert stats.spearmanr(*draws.T).pvalue > 1e-3
