"""Calendar arithmetic for coupons: rolling by months, and the fraction of a year that accrues."""

import calendar
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

DayCount = Literal["act/360", "act/365", "30/360", "30e/360", "act/act", "act/act_icma"]


class Period(NamedTuple):
    """A coupon period. `regular_start` is before `start` in a short first one."""

    start: date
    end: date
    regular_start: date
    frequency: int


@lru_cache(8192)  # a book's bonds share most of their dates' months
def add_months(day: date, months: int) -> date:
    """The same day of the month, or the month's last where it has no such day."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, min(day.day, calendar.monthrange(year, month + 1)[1]))


def year_fraction(day_count: DayCount, period: Period, until: date) -> float:
    """From the period's start to `until`. 30/360 is the bond basis, and act/act is ISDA's."""
    start, days = period.start, (until - period.start).days
    if day_count in ("act/360", "act/365"):
        return days / int(day_count[-3:])
    if day_count == "act/act":
        return until.year - start.year + _share_of_year(until) - _share_of_year(start)
    if day_count == "act/act_icma":
        return days / (period.frequency * (period.end - period.regular_start).days)
    first = min(start.day, 30)
    last = min(until.day, 30) if first == 30 or day_count == "30e/360" else until.day
    return (360 * (until.year - start.year) + 30 * (until.month - start.month) + last - first) / 360


def _share_of_year(day: date) -> float:
    return (day.timetuple().tm_yday - 1) / (365 + calendar.isleap(day.year))
