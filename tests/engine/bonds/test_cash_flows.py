"""The kernels against a slow reading of the term sheet, which works in dates and knows nothing of them."""

import math
from collections import Counter
from datetime import date, timedelta
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from app.engine.bonds.contract import Bond, Coupon, Extension, Reset
from app.engine.bonds.erosion import losses_by_peril, principal_held, principal_lost, within_reach
from app.engine.bonds.schedule import resolve
from app.engine.losses.calendar import years_between
from app.engine.losses.development import NO_HISTORY
from app.engine.losses.events import INSTANT, Events, peaks
from app.engine.pricing.outcomes import Settler, erode
from app.engine.rates.curve import MarketCurve
from app.engine.rates.paths import path_nodes

TODAY, RATE = date(2027, 3, 15), 0.04


def slow_terms(bond, day):
    """The risk year of a day, from 0, and its threshold, payout points and spread."""
    year = max(0, relativedelta(day, bond.start_date).years)
    threshold, spread = bond.threshold, bond.coupon.spread
    points = list(bond.payout) or [(threshold if bond.exhaustion is None else bond.exhaustion, 1)]
    for reset in bond.resets:
        if reset.year <= year + 1:
            if reset.threshold is not None:
                points, threshold = [(x + reset.threshold - threshold, y) for x, y in points], reset.threshold
            points = points if reset.exhaustion is None else [(reset.exhaustion, 1)]
            spread = spread if reset.spread is None else reset.spread
    return SimpleNamespace(year=year, threshold=threshold, points=[(threshold, 0), *points], spread=spread)


def slow_share(points, loss):
    """Each stretch of the payout adds its rise, or the part of it that the loss covers."""
    rises = (
        (y1 - y0) * (loss > x0 if x1 == x0 else min(max((loss - x0) / (x1 - x0), 0), 1))
        for (x0, y0), (x1, y1) in pairwise(points)
    )
    return sum(rises)


def slow_loss(bond, events, until):
    """The share of face value lost to the (date, parts) events before `until`, and whether any stands near the layer.

    A part is a peril, a region and a loss.
    """
    claims, counts, standing = {}, Counter(), False
    for number, (day, parts) in enumerate(events):
        gross = sum(
            loss * dict(bond.peril_weights).get(peril, 1) * (bond.region_weights[region] if bond.region_weights else 1)
            for peril, region, loss in parts
            if peril in bond.perils
        )
        loss = gross if bond.franchise else gross - bond.deductible
        loss, terms = loss if bond.event_cap is None else min(loss, bond.event_cap), slow_terms(bond, day)
        if not (bond.start_date <= day < until and gross > bond.deductible and loss > 0):
            continue
        period = bond.nth_event_period or ("year" if bond.trigger == "annual_aggregate" else "term")
        counted_in = terms.year if period == "year" else 0
        if counts[counted_in] + 1 >= bond.nth_event:
            claim = {"per_occurrence": number, "annual_aggregate": terms.year, "term_aggregate": 0}[bond.trigger]
            claims[claim] = (terms.points, claims.get(claim, (None, 0))[1] + loss)
            if bond.extension and (bond.trigger == "term_aggregate" or day >= until - relativedelta(years=1)):
                standing |= claims[claim][1] > bond.extension.attachment_share * terms.threshold
        counts[counted_in] += bond.trigger != "per_occurrence" or loss > terms.threshold
    share = min(1, sum(slow_share(*claim) for claim in claims.values()))
    return (1 - bond.recovery_fraction) * share, standing and share < 1


def slow_value(bond, events):
    """With the interest accrued on a principal of 1."""
    coupon, step = bond.coupon, 12 // bond.coupon.frequency
    months = round(12 * bond.maturity_years)
    ends = [bond.start_date + relativedelta(months=m) for m in range(months, 0, -step)][::-1]
    maturity, value, accrued = ends[-1], 0.0, 0.0

    def spreads(first, last):
        return math.fsum(slow_terms(bond, first + timedelta(n)).spread for n in range((last - first).days)) / 360

    for first, last in pairwise([bond.start_date, *ends]):
        if last > TODAY:
            payment, so_far = spreads(first, last), coupon.accrued_rate * max((TODAY - first).days, 0) / 360
            accrued += spreads(first, TODAY) + coupon.floating * so_far
            if coupon.floating:
                payment += (1 + so_far) * np.exp(RATE * years_between(max(first, TODAY), last)) - 1
            value += payment * (1 - slow_loss(bond, events, last)[0]) * np.exp(-RATE * years_between(TODAY, last))
    lost, extended = slow_loss(bond, events, maturity)
    later = (
        [maturity + relativedelta(months=m) for m in range(bond.extension.months, 0, -step)][::-1] if extended else []
    )
    for first, last in pairwise([maturity, *later]):
        payment = bond.extension.spread * (last - first).days / 360 + np.expm1(RATE * years_between(first, last))
        value += payment * (1 - lost) * np.exp(-RATE * years_between(TODAY, last))
    return value + (1 - lost) * np.exp(-RATE * years_between(TODAY, [maturity, *later][-1])), accrued


def rows(events):
    """An event is a date with its parts, or a date, a peril and a loss."""
    events = [event if len(event) == 2 else (event[0], [(event[1], 0, event[2])]) for event in events]
    times = [years_between(TODAY, day) + INSTANT * (1 + n) for n, (day, parts) in enumerate(events) for _ in parts]
    perils, regions, losses = np.array([part for _, parts in events for part in parts], float).T.copy()
    return Events(np.array([0, len(times)]), np.array(times), losses, perils.astype(np.int8), regions.astype(np.int16))


def maybe(strategy, otherwise=None):
    return st.just(otherwise) | strategy


@st.composite
def bonds(draw):
    """Weights and shares are eighths, so that no sum is rounded across a threshold."""
    threshold, months = draw(st.integers(0, 30)), draw(st.sampled_from([12, 24, 31, 36]))
    trigger = draw(st.sampled_from(["term_aggregate", "annual_aggregate", "per_occurrence"]))
    eighths, exhaustion = st.integers(1, 8).map(lambda n: n / 8), draw(maybe(st.integers(threshold + 1, 90)))
    steps = draw(maybe(st.lists(st.tuples(st.sampled_from([0, 5, 10, 40]), eighths), min_size=1, max_size=5), []))
    payout = tuple(zip(sorted(threshold + x for x, _ in steps), sorted(y for _, y in steps), strict=True))
    resets = []
    for year in sorted(draw(st.sets(st.integers(2, 3)))):
        level = None if trigger == "term_aggregate" else draw(maybe(st.integers(0, 30)))
        top = draw(maybe(st.integers(31, 90))) if exhaustion and not payout and level is not None else None
        resets.append(Reset(year, level, top, draw(maybe(st.sampled_from([0.05, 0.11])))))
    start = TODAY + timedelta(draw(st.integers(20 - 30 * months, 100)))
    return Bond(
        perils=tuple(draw(st.sets(st.integers(0, 2), min_size=1))),
        threshold=threshold,
        maturity_years=months / 12,
        recovery_fraction=draw(st.sampled_from([0.0, 0.3])),
        trigger=trigger,
        exhaustion=None if payout else exhaustion,
        deductible=draw(st.sampled_from([0, 0, 5, 10])),
        franchise=draw(st.booleans()),
        event_cap=draw(maybe(st.integers(0, 40))),
        nth_event=draw(st.sampled_from([1, 1, 2, 3])),
        start_date=start,
        coupon=Coupon(0.07, draw(st.booleans()), draw(st.sampled_from([1, 2, 4, 12])), accrued_rate=0.03),
        payout=payout,
        peril_weights=tuple(draw(st.dictionaries(st.integers(0, 2), eighths.map(lambda x: 2 * x))).items()),
        region_weights=draw(maybe(st.tuples(eighths, st.just(0.0), st.just(1.5)), ())),
        nth_event_period=draw(st.sampled_from([None, "term", "year"])),
        resets=tuple(reset for reset in resets if reset.year - 1 < months / 12),
        extension=draw(maybe(st.builds(Extension, eighths, st.sampled_from([3, 7, 24]), st.just(0.01)))),
    )


parts = st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2), st.integers(0, 50)), min_size=1, max_size=3)
event_lists = st.lists(st.tuples(st.integers(-30, 1130), parts), min_size=2, max_size=12)


@settings(max_examples=600)
@given(bonds(), event_lists)
def test_generated_bonds_pay_what_the_slow_reading_says(bond, events):
    assume(bond.start_date.day < 29)  # the slow reading knows nothing of month ends
    events = sorted((bond.start_date + timedelta(days), parts) for days, parts in events)
    schedule, nodes, simulated = resolve(bond, TODAY), path_nodes(4.0), rows(events)
    flat = SimpleNamespace(curve=MarketCurve(np.ones(1), np.array([RATE])), nodes=nodes, development=None)
    block = SimpleNamespace(
        factors=np.ones((1, len(nodes))), paths=np.zeros(1, int), weights=np.ones(1), events=simulated
    )
    block.exposed = lambda cover: within_reach(cover, [peaks(simulated, cover.window)], NO_HISTORY.least)
    Settler(flat, schedule).settle(block, erode(block, schedule), found := np.empty((5, 1)))
    (lost, extended), (value, accrued) = slow_loss(bond, events, schedule.maturity_date), slow_value(bond, events)
    assert [*found[:3, 0], schedule.accrued] == pytest.approx([value, value, lost, accrued], abs=1e-12)
    assert principal_held(schedule.cover, simulated)[0] == pytest.approx(extended * (1 - lost), abs=1e-12)
    assert losses_by_peril(schedule.cover, simulated, 3).sum() == pytest.approx(lost, abs=1e-12)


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
