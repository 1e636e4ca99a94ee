import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc

from app.engine.sobol import Scrambles


def points(dimensions, scrambles, length):
    """(dimensions, length, scrambles)"""
    found = Scrambles(np.random.default_rng(0), dimensions, scrambles).points(slice(0, scrambles * length))
    return found.reshape(dimensions, length, scrambles)


def test_every_scramble_has_one_point_in_each_box():
    x, y, *others = points(13, 8, 256)
    boxes = [np.floor(2**k * x) * 2 ** (8 - k) + np.floor(2 ** (8 - k) * y) for k in range(9)]
    for box in (*boxes, *(np.floor(256 * other) for other in others)):
        assert (np.sort(box, axis=0) == np.arange(256)[:, None]).all()


@pytest.mark.parametrize("number", [0, 5])
def test_each_point_alone_is_uniform(number):
    x, y = points(2, 20_000, 8)[:, number]
    assert stats.chisquare(np.histogram2d(x, y, 10, [[0, 1]] * 2)[0].ravel()).pvalue > 1e-3


def test_the_error_of_an_integral_is_no_worse_than_under_scipys_scrambles():
    """The integral is (e - 1)^4."""
    ours = np.exp(points(4, 400, 1024).sum(axis=0)).mean(axis=0)
    theirs = [np.exp(qmc.Sobol(4, rng=seed).random(1024).sum(axis=1)).mean() for seed in range(400)]
    assert ours.mean() == pytest.approx((np.e - 1) ** 4, abs=3 * ours.std() / 20)
    assert ours.std() < 1.3 * np.std(theirs)


def test_a_point_is_the_same_in_any_span():
    scrambles = Scrambles(np.random.default_rng(0), 3, 32)
    assert (scrambles.points(slice(1001, 1100), 2) == scrambles.points(slice(0, 200_000))[:2, 1001:1100]).all()
