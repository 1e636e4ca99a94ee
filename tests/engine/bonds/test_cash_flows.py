"""The kernels against a slow reading of the term sheet, which works in dates and knows nothing of them."""

from datetime import date, timedelta
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import given, settings
from hypothesis import strategies as st

from app.engine.bonds.contract import Bond, Coupon
from app.engine.bonds.erosion import losses_by_peril, principal_lost
from app.engine.bonds.schedule import resolve
from app.engine.losses.calendar import years_between
from app.engine.losses.events import INSTANT, Events
from app.engine.pricing.outcomes import Settler
from app.engine.rates.curve import MarketCurve
from app.engine.rates.paths import path_nodes

TODAY, RATE = date(2027, 3, 15), 0.04


def slow_loss(bond, events, until):
    """The share of face value lost to the (date, peril, loss) events before `until`."""
    groups = {}
    for day, peril, gross in events:
        if peril in bond.perils and bond.start_date <= day < until and gross > bond.deductible:
            loss = gross if bond.franchise else gross - bond.deductible
            loss = loss if bond.event_cap is None else min(loss, bond.event_cap)
            year = relativedelta(day, bond.start_date).years if bond.trigger == "annual_aggregate" else 0
            if loss > (bond.threshold if bond.trigger == "per_occurrence" else 0):
                groups.setdefault(year, []).append(loss)
    counted = [losses[bond.nth_event - 1 :] for losses in groups.values()]
    claims = [x for each in counted for x in each] if bond.trigger == "per_occurrence" else map(sum, counted)
    if bond.exhaustion is None:
        shares = [claim > bond.threshold for claim in claims]
    else:
        shares = [min(max((claim - bond.threshold) / (bond.exhaustion - bond.threshold), 0), 1) for claim in claims]
    return (1 - bond.recovery_fraction) * min(1, sum(shares))


def slow_value(bond, events):
    months, coupon = round(12 * bond.maturity_years), bond.coupon
    dates = [bond.start_date + relativedelta(months=m) for m in range(0, months + 1, 12 // coupon.frequency)]
    value = 0.0
    for first, last in pairwise(dates):
        if last > TODAY:
            payment = coupon.spread * (last - first).days / 360 + (last == dates[-1])
            if coupon.floating:
                so_far = 1 + coupon.accrued_rate * max((TODAY - first).days, 0) / 360
                payment += so_far * np.exp(RATE * years_between(max(first, TODAY), last)) - 1
            value += payment * (1 - slow_loss(bond, events, last)) * np.exp(-RATE * years_between(TODAY, last))
    return value


def rows(events):
    times = [years_between(TODAY, day) + INSTANT * (1 + n) for n, (day, _, _) in enumerate(events)]
    perils, losses = np.array([e[1] for e in events], np.int8), np.array([e[2] for e in events], float)
    return Events(np.array([0, len(events)]), np.array(times, float), losses, perils)


@st.composite
def bonds(draw):
    threshold = draw(st.integers(0, 30))
    return Bond(
        perils=tuple(draw(st.sets(st.integers(0, 2), min_size=1))),
        threshold=threshold,
        maturity_years=draw(st.integers(1, 3)),
        recovery_fraction=draw(st.sampled_from([0.0, 0.3])),
        trigger=draw(st.sampled_from(["term_aggregate", "annual_aggregate", "per_occurrence"])),
        exhaustion=draw(st.none() | st.integers(threshold + 1, 90)),
        deductible=draw(st.sampled_from([0, 0, 5, 10])),
        franchise=draw(st.booleans()),
        event_cap=draw(st.none() | st.integers(0, 40)),
        nth_event=draw(st.sampled_from([1, 1, 2, 3])),
        start_date=TODAY + timedelta(draw(st.integers(-340, 100))),
        coupon=Coupon(0.07, draw(st.booleans()), draw(st.sampled_from([1, 2, 4, 12])), accrued_rate=0.03),
    )


days = st.integers(-400, 1250).map(lambda n: TODAY + timedelta(n))
event_lists = st.lists(st.tuples(days, st.integers(0, 2), st.integers(0, 50)), min_size=4, max_size=25)


@settings(max_examples=400)
@given(bonds(), event_lists)
def test_generated_bonds_pay_what_the_slow_reading_says(bond, events):
    events, schedule, nodes = sorted(events), resolve(bond, TODAY), path_nodes(4.0)
    flat = SimpleNamespace(curve=MarketCurve(np.ones(1), np.array([RATE])), nodes=nodes)
    block = SimpleNamespace(factors=np.ones((1, len(nodes))), paths=np.zeros(1, int), weights=np.ones(1))
    values, lost, _ = Settler(flat, schedule).settle(block, rows(events))
    assert lost[0] == pytest.approx(slow_loss(bond, events, schedule.maturity_date), abs=1e-12)
    assert values[0] == pytest.approx(slow_value(bond, events), abs=1e-12)
    assert losses_by_peril(schedule.cover, rows(events), 3).sum() == pytest.approx(lost[0], abs=1e-12)


def lost(events, **terms):
    schedule = resolve(Bond(**{"perils": (0,), "threshold": 0.0, "exhaustion": 100.0} | terms, **YEAR), TODAY)
    return 100 * principal_lost(schedule.cover, rows(events), schedule.times)[0, -1]


YEAR = {"maturity_years": 1, "recovery_fraction": 0.0, "start_date": TODAY}


@pytest.mark.parametrize(("loss", "franchise", "ordinary"), [(9.99, 0, 0), (10, 0, 0), (10.01, 10.01, 0.01)])
def test_a_deductible_of_ten(loss, franchise, ordinary):
    assert lost([(TODAY, 0, loss)], deductible=10, franchise=True) == pytest.approx(franchise)
    assert lost([(TODAY, 0, loss)], deductible=10) == pytest.approx(ordinary)


@pytest.mark.parametrize(
    ("day", "counted"), [("2027-03-14", 0), ("2027-03-15", 7), ("2028-03-14", 7), ("2028-03-15", 0)]
)
def test_the_first_and_last_days_are_covered(day, counted):
    assert lost([(date.fromisoformat(day), 0, 7)]) == pytest.approx(counted)


def test_a_null_cap_is_no_cap_and_a_zero_cap_counts_nothing():
    assert [lost([(TODAY, 0, 60)], event_cap=cap) for cap in (None, 0, 25)] == pytest.approx([60, 0, 25])


def test_a_total_at_the_threshold_does_not_trigger():
    events = [(TODAY, 0, 4), (TODAY, 0, 6)]
    assert [lost(events, threshold=level, exhaustion=None) for level in (10, 9.99)] == [0, 100]


def test_an_aggregate_loss_is_shared_in_proportion():
    cover = resolve(Bond((0, 1), 30, exhaustion=130, **YEAR), TODAY).cover
    assert losses_by_peril(cover, rows([(TODAY, 0, 20), (TODAY, 1, 60)]), 2)[0] == pytest.approx([0.125, 0.375])
