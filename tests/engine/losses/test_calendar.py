from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.engine.losses.calendar import elapsed, phase, window_exposure

DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def term_exposure(first, years):
    return elapsed(phase(first) + years) - elapsed(phase(first))


def test_a_window_includes_its_first_and_last_day():
    assert window_exposure(date(1980, 1, 1), date(2024, 12, 31)) == pytest.approx(45 * DAYS / 365.25)
    assert window_exposure(date(2020, 12, 31), date(2021, 1, 2)) * 365.25 == pytest.approx([2, *[0] * 10, 1])


def test_a_term_wraps_round_the_year():
    exposure = term_exposure(date(2026, 11, 16), 56 / 365.25)
    assert exposure * 365.25 == pytest.approx([10, *[0] * 9, 15, 31], abs=1e-9)


@given(st.dates(), st.integers(1, 30))
def test_whole_years_cover_every_month_alike(first, years):
    assert term_exposure(first, years) == pytest.approx(years * DAYS / 365.25)
