"""Resolve a contract on a valuation date: its risk periods and the payments still to come, in years from then."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from app.engine.arrays import Floats
from app.engine.bonds.contract import UNNAMED_PERIL, Bond, Coupon
from app.engine.bonds.day_counts import Period, add_months, year_fraction
from app.engine.bonds.erosion import Cover
from app.engine.losses.calendar import years_between


@dataclass(frozen=True)
class Schedule:
    """Payment i is the principal outstanding at times[i], multiplied by amounts[i] + growths[i] x G, where G is
    what 1 grows to at the riskless rate from resets[i] to times[i]. The last repays the principal."""

    cover: Cover
    times: Floats
    amounts: Floats
    growths: Floats  # 0 for a fixed coupon. For a floating one 1, or more where the period has begun
    resets: Floats
    accruals: Floats  # the day count's fraction of a year that is still to accrue
    accrued: float  # interest to date on a principal of 1
    periods: list[Period]  # one for each payment; none without a coupon
    maturity_date: date | None
    issue: float = 0.0  # the years until a forward start is paid for
    extension: "Schedule | None" = None  # a floater that any principal which is held buys at maturity

    @property
    def start(self) -> float:
        return float(self.cover.bounds[0])

    @property
    def maturity(self) -> float:
        return float(self.times[-1])

    @property
    def risk_end(self) -> float:
        return float(self.cover.bounds[-1])

    @property
    def years_at_risk(self) -> float:
        return max(0.0, self.risk_end - max(self.start, 0.0))

    @property
    def risk_year(self) -> int:
        """The one that has begun, or else the first. They count from 1."""
        return 1 + math.floor(max(0.0, -self.start) + 1e-9)

    @property
    def years_held(self) -> Floats:
        """Until each payment. Margins and premiums are earned from the day that the bond is paid for."""
        return self.times - self.issue

    def until(self, horizon: float) -> "Schedule":
        """A zero on the same cover, which is repaid at `horizon` if that comes before maturity."""
        return _zero(self.cover, min(horizon, self.maturity), None)


def resolve(bond: Bond, valuation_date: date) -> Schedule:
    """The term includes its start date, but not its maturity date, which must be after the valuation date.

    A bond with neither a start date nor a coupon has no dates, and lasts exactly its `maturity_years`.
    """
    first = bond.start_date or valuation_date
    issued, last = bond.issue_date or first, bond.maturity_date
    if last is None and (bond.start_date or bond.coupon or bond.risk_end_date or bond.extension):
        last = maturity_date(first, bond.maturity_years)
    start, issue = years_between(valuation_date, first), max(0.0, years_between(valuation_date, issued))
    end = years_between(valuation_date, last) if last else bond.maturity_years
    cover = _cover(bond, start, years_between(valuation_date, bond.risk_end_date) if bond.risk_end_date else end)
    if bond.coupon is None or last is None:
        schedule = _zero(cover, end, last)
    else:
        periods = [period for period in _periods(issued, first, last, bond.coupon) if period.end > valuation_date]
        schedule = _coupons(cover, bond.coupon, periods, valuation_date, _spread_changes(bond, first))
    return replace(schedule, issue=issue, extension=_extension(bond, cover, last, valuation_date))


def _coupons(
    cover: Cover, coupon: Coupon, periods: list[Period], today: date, changes: Sequence[tuple[date, float]] = ()
) -> Schedule:
    """`changes` are days, and how much the spread rises on each."""

    def fractions_until(day: date) -> Floats:
        return np.array([year_fraction(coupon.day_count, p, min(max(day, p.start), p.end)) for p in periods])

    times = np.array([years_between(today, period.end) for period in periods])
    resets = np.array([max(0.0, years_between(today, period.start)) for period in periods])
    fractions, passed = fractions_until(date.max), np.zeros(len(periods))
    passed[0] = year_fraction(coupon.day_count, periods[0], max(today, periods[0].start))
    growths = coupon.floating * (1.0 + coupon.accrued_rate * passed)
    amounts = coupon.spread * fractions - coupon.floating
    accrued = (coupon.spread + coupon.floating * coupon.accrued_rate) * float(passed[0])
    for day, rise in changes:
        before = fractions_until(day)
        amounts += rise * (fractions - before)
        accrued += rise * max(0.0, float(passed[0] - before[0]))
    amounts[-1] += 1.0
    return Schedule(cover, times, amounts, growths, resets, fractions - passed, accrued, periods, periods[-1].end)


def _spread_changes(bond: Bond, start: date) -> list[tuple[date, float]]:
    assert bond.coupon
    spreads = [(1, bond.coupon.spread), *((each.year, each.spread) for each in bond.resets if each.spread is not None)]
    return [(add_months(start, 12 * (year - 1)), spread - before) for (_, before), (year, spread) in pairwise(spreads)]


def _extension(bond: Bond, cover: Cover, maturity: date | None, today: date) -> Schedule | None:
    if bond.extension is None or maturity is None:
        return None
    coupon = replace(bond.coupon or Coupon(0.0), spread=bond.extension.spread, floating=True, accrued_rate=0.0)
    periods = _periods(maturity, maturity, add_months(maturity, bond.extension.months), coupon)
    return replace(_coupons(cover, coupon, periods, today), issue=years_between(today, maturity))


def maturity_date(start: date, years: float) -> date:
    """So many calendar months on, if the term is a whole number of them, or else the nearest day."""
    months = _whole_months(years)
    return add_months(start, months) if months else start + timedelta(max(1, round(365.25 * years)))


def _zero(cover: Cover, years: float, day: date | None) -> Schedule:
    nothing = np.zeros(1)
    return Schedule(cover, np.array([years], dtype=float), np.ones(1), nothing, nothing, nothing, 0.0, [], day)


def _whole_months(years: float) -> int:
    """0 if there is no such number. 0.0833 is one month."""
    return round(12 * years) if abs(12 * years - round(12 * years)) < 1e-3 else 0


def _periods(issued: date, start: date, maturity: date, coupon: Coupon) -> list[Period]:
    """Counted back from maturity, so that only the first can be short. No date is moved for a holiday.

    A term of whole months keeps its start's day of the month, which the month of maturity may be too short for.
    """
    step, months = 12 // coupon.frequency, 12 * (maturity.year - start.year) + maturity.month - start.month
    anchor, months = (start, months) if add_months(start, months) == maturity else (maturity, 0)
    ends = [maturity]
    while ends[-1] > issued:
        ends.append(add_months(anchor, months - step * len(ends)))
    return [
        Period(max(first, issued), last, first if first >= issued else add_months(last, -step), coupon.frequency)
        for first, last in pairwise(reversed(ends))
    ]


def _cover(bond: Bond, start: float, end: float) -> Cover:
    yearly = bond.trigger == "annual_aggregate" or bond.counts_by_year or bond.resets
    years = math.ceil(end - start - 1e-9) if yearly else 1
    layers = np.array([(bond.in_year(year + 1) if bond.resets else bond).layer for year in range(years)], float)
    perils, weights = np.zeros(UNNAMED_PERIL + 1, bool), np.zeros(UNNAMED_PERIL + 1)
    for peril, weight in (dict.fromkeys(bond.perils, 1.0) | dict(bond.peril_weights)).items():
        perils[peril], weights[peril] = peril in bond.perils, weight * (peril in bond.perils)
    return Cover(
        perils=perils,
        peril_weights=weights,
        region_weights=np.array(bond.region_weights, float),
        bounds=np.append(start + np.arange(years), end),
        levels=layers[..., 0].copy(),
        shares=layers[0, :, 1].copy(),
        per_occurrence=bond.trigger == "per_occurrence",
        yearly_totals=bond.trigger == "annual_aggregate",
        yearly_counts=bond.counts_by_year,
        at_risk=1.0 - bond.recovery_fraction,
        deductible=float(bond.deductible),
        franchise=bond.franchise,
        cap=math.inf if bond.event_cap is None else float(bond.event_cap),
        nth_event=bond.nth_event,
        extension_share=float(bond.extension.attachment_share) if bond.extension else math.inf,
    )
