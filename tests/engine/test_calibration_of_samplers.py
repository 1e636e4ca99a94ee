"""A small run of simulation-based calibration. benchmarks/calibration.py has the full one."""

import pytest

from tests.support import sbc


@pytest.mark.parametrize("case", sbc.CASES)
def test_ranks_are_uniform(case):
    found = sbc.p_values(sbc.CASES[case], 100, thin=4)
    assert min(found.values()) > 0.001, found


@pytest.mark.parametrize("fault", sbc.BIASED)
def test_a_biased_sampler_fails(fault):
    assert min(sbc.p_values(sbc.BIASED[fault], 100, thin=4).values()) < 0.001
