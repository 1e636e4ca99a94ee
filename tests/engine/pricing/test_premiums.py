import numpy as np
import pytest
from scipy import stats

from app.engine.pricing.premiums import Lane, Wang


@pytest.mark.parametrize(
    ("low", "high", "expected", "transformed"),
    [(5e4, 1e5, 657, 845), (1e5, 2e5, 582, 769), (5e5, 1e6, 428, 598), (5e6, 1e7, 271, 406)],
)
def test_wangs_published_layers(low, high, expected, transformed):
    edges = np.linspace(low, high, 2001)
    weights = np.diff(stats.lomax.cdf(edges, 1.2, scale=2000), prepend=0, append=1)
    lost = np.concatenate([[0], (np.arange(2000) + 0.5) / 2000, [1]])
    premium, _ = Wang(0.1, None).premium(lost, weights, 1.0)
    assert (high - low) * (weights @ lost + np.array([0, premium])) == pytest.approx([expected, transformed], abs=1)


def test_lanes_published_spread():
    lost, weights = np.array([0, 0.63 / 0.78]), np.array([0.9922, 0.0078])
    assert 0.0063 + Lane(0.5551, 0.4946, 0.5741).premium(lost, weights, 1.0)[0] == pytest.approx(0.05082, abs=5e-6)
