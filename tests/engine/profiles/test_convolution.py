"""A profile's closed form, against events drawn one by one in plain NumPy."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.engine.bonds.contract import Bond, Coupon
from app.engine.bonds.schedule import resolve
from app.engine.pricing import risk, spreads
from app.engine.pricing.calibration import MarginTarget
from app.engine.profiles.convolution import CELLS, FurtherLosses, RiskProfile
from app.engine.profiles.curves import curve_from
from app.engine.profiles.pricer import settle_paths
from app.engine.profiles.zones import LEVEL, SEASONS
from app.engine.rates.curve import MarketCurve

CURVE = MarketCurve(np.array([1.0, 5.0]), np.array([0.03, 0.045]))
START = date(2026, 1, 1)


def settled(profile, today, years, start=START, coupon=None):
    bond = Bond((), 0.0, years, 0.0, "annual_aggregate", start_date=start, coupon=coupon)
    return settle_paths(profile, resolve(bond, today), today, CURVE)


@given(
    figures=st.lists(st.sampled_from([0.0, 1e-5, 0.01, 0.0101, 0.02]) | st.floats(1e-6, 0.6), min_size=3, max_size=3),
    zone=st.sampled_from(sorted(SEASONS)),
    start=st.dates(date(2023, 1, 1), date(2029, 1, 1)).filter(lambda day: (day.month, day.day) != (2, 29)),
    with_exhaustion=st.booleans(),
)
def test_a_full_year_gives_back_the_published_figures(figures, zone, start, with_exhaustion):
    exhaustion, loss, attachment = sorted(figures)
    profile = RiskProfile(curve_from(loss, attachment, exhaustion if with_exhaustion else None), SEASONS[zone])
    year = risk.full_year(settled(profile, start, 1, start))
    assert (year.expected_loss, year.attachment_probability) == pytest.approx((loss, attachment), abs=1e-9)
    assert not with_exhaustion or year.exhaustion_probability == pytest.approx(exhaustion, abs=1e-9)


@pytest.mark.parametrize("lost", [0.0, 0.4])
def test_the_law_of_losses_and_values_agrees_with_events_drawn_one_by_one(lost):
    """With EL 20%, PA 30% and PE 10%, S is the straight line 0.3 - 0.2 x."""
    profile = RiskProfile(curve_from(0.2, 0.3, 0.1), LEVEL, lost)
    outcome = settled(profile, date(2026, 7, 1), 3, coupon=Coupon(0.25, floating=False))
    times, count, rng = outcome.schedule.times, 400_000, np.random.default_rng(0)
    by_payment = np.zeros((count, len(times)))
    for year in range(3):
        largest = np.zeros_like(by_payment)
        rank = np.zeros(count)
        for _ in range(5):
            rank += rng.exponential(size=count)
            share = np.clip((0.3 + np.expm1(-rank)) / 0.2, 0, 1)
            when = outcome.schedule.start + year + rng.random(count)
            largest = np.maximum(largest, share[:, None] * ((when[:, None] > 0) & (when[:, None] < times)))
        by_payment += largest
    by_payment = np.minimum(lost + by_payment, 1.0)
    values = (1 - by_payment) @ outcome.legs

    def agrees(exact, drawn):
        return exact == pytest.approx(drawn.mean(), abs=3.5 * drawn.std() / count**0.5 + 1e-12)

    found, weights = risk.measure(outcome, outcome.sample), outcome.sample.weights
    assert agrees(found.expected_loss, by_payment[:, -1])
    assert agrees(found.exhaustion_probability, by_payment[:, -1] == 1)
    assert agrees(found.trigger_probability, by_payment[:, -1] > 0)
    assert agrees(outcome.present_values.sum(), values)
    assert agrees(weights @ outcome.values**2, values**2)
    # The closed form averages the dates of later losses, which moves a value by part of a coupon.
    order, levels = np.argsort(outcome.values), np.linspace(0.005, 0.995, 199)
    gaps = outcome.values[order][np.searchsorted(np.cumsum(weights[order]), levels)] - np.quantile(values, levels)
    assert np.abs(gaps).max() < 0.25 / 4


@given(
    age=st.integers(-400, 1090),
    price=st.floats(0.5, 1.1),
    coupon=st.none()
    | st.builds(
        Coupon,
        st.floats(0, 0.3),
        st.booleans(),
        st.sampled_from([1, 4, 12]),
        st.sampled_from(["act/360", "30/360", "act/act"]),
        st.floats(0, 0.05),
    ),
)
def test_price_to_margin_to_price(age, price, coupon):
    today = date.fromordinal(START.toordinal() + age)
    outcome = settled(RiskProfile(curve_from(0.02, None, None), SEASONS["us_hurricane"]), today, 3, coupon=coupon)
    margin = spreads.discount_margin(outcome, price)
    assert MarginTarget(margin).price(outcome, outcome.sample).value == pytest.approx(price, abs=1e-10)


@pytest.mark.parametrize("figures", [(0.02, 0.03, 0.012), (0.01, 0.1, 0.0), (0.15, 0.4, 0.05), (0.03, None, None)])
@pytest.mark.parametrize("lost", [0.0, 0.6])
def test_the_coarse_lattice_has_the_means_of_a_far_finer_one(figures, lost):
    today, profile = date(2026, 8, 20), RiskProfile(curve_from(*figures), SEASONS["us_hurricane"], lost)
    schedule = resolve(Bond((), 0, 4, 0, "annual_aggregate", start_date=date(2026, 6, 1), coupon=Coupon(0.1)), today)
    coarse, fine = (FurtherLosses.of(profile, schedule, today, cells=cells) for cells in (CELLS, 8000))
    assert coarse.expected == pytest.approx(fine.expected, abs=2e-6)
    assert coarse.totals()[[0, -1]] == pytest.approx(fine.totals()[[0, -1]], abs=2e-5)
