"""Risk time: the shares of a year's season that have passed. A full year is 1, and a hurricane bond's winter is 0."""

import calendar
import math
from datetime import date

import numpy as np

from app.engine.arrays import Floats
from app.engine.losses.calendar import MONTH_STARTS, phase

_NUDGE = 1e-9  # keeps a month's first instant out of the month before
_LEAP = np.array([calendar.isleap(year) for year in range(400)], int)
_DAYS = np.array([[calendar.monthrange(year, month)[1] for month in range(1, 13)] for year in (2001, 2004)])


def risk_times(season: Floats, today: date, start: float, end: float, times: Floats) -> Floats:
    """The share of each risk year's season (years, times) that lies between today and each time.

    Risk years run from `start`, and the last stops at `end`. Times are years from today.
    """
    first, last = max(0, math.floor(-start)), math.ceil(end - start - _NUDGE)
    starts = start + np.arange(first, max(first + 1, last), dtype=np.float64)[:, None]
    opens = np.maximum(starts, 0.0)
    edges = np.maximum(opens, np.minimum(np.minimum(starts + 1.0, end), times))
    passed = _passed(season, today, np.concatenate([edges, opens, starts, starts + 1.0], axis=1))
    whole = passed[:, -1:] - passed[:, -2:-1]  # not quite 1 from mid-February
    shares = (passed[:, :-3] - passed[:, -3:-2]) / whole
    return shares * (shares > _NUDGE) + 0.0


def _passed(season: Floats, today: date, times: Floats) -> Floats:
    """Since the start of today's year. The season is level within a month, by that year's own days."""
    clock = phase(today) + times
    years, part = np.divmod(clock + _NUDGE, 1.0)
    months = MONTH_STARTS[1:].searchsorted(part, "right")
    days = _DAYS[_LEAP[(today.year + years.astype(int)) % 400], months]
    within = np.minimum(np.maximum((clock - years - MONTH_STARTS[months]) * 365.25 / days, 0.0), 1.0)
    return np.asarray(years + (season.cumsum() - season)[months] + within * season[months])
