"""The seasonal clock, on which every calendar year is exactly 1 long and February has 28.25 days."""

import calendar
from datetime import date

import numpy as np

from app.engine.arrays import Floats

MONTH_LENGTHS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25
_MONTH_STARTS = np.cumsum(MONTH_LENGTHS) - MONTH_LENGTHS


def window_exposure(first: date, last: date) -> Floats:
    """The years spent in each calendar month from the start of `first` to the end of `last`."""
    return _elapsed(last.year - first.year + _phase(last, 1.0)) - _elapsed(_phase(first, 0.0))


def term_exposure(first: date, years: float) -> Floats:
    """The years spent in each calendar month over a term that begins at the start of `first`."""
    phase = _phase(first, 0.0)
    return _elapsed(phase + years) - _elapsed(phase)


def _phase(day: date, share_of_day: float) -> float:
    share_of_month = (day.day - 1 + share_of_day) / calendar.monthrange(day.year, day.month)[1]
    return float(_MONTH_STARTS[day.month - 1] + share_of_month * MONTH_LENGTHS[day.month - 1])


def _elapsed(time: float) -> Floats:
    years, phase = divmod(time, 1.0)
    return np.asarray(years * MONTH_LENGTHS + np.clip(phase - _MONTH_STARTS, 0.0, MONTH_LENGTHS))
