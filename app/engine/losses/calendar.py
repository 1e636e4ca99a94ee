"""The clock, on which every calendar year is exactly 1 long and a day is 1 / 365.25.

February has 28.25 days: its 29th is a quarter of a day long, and in other years its 28th is a day and a quarter.
"""

from datetime import date

import numpy as np

from app.engine.arrays import Floats

MONTH_LENGTHS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25
MONTH_STARTS = np.cumsum(MONTH_LENGTHS) - MONTH_LENGTHS
_STARTS: list[float] = MONTH_STARTS.tolist()


def phase(day: date) -> float:
    """The share of its year that has passed when `day` begins."""
    return _STARTS[day.month - 1] + (day.day - 1) / 365.25


def years_between(first: date, last: date) -> float:
    """From the start of one day to the start of the other."""
    return last.year - first.year + (phase(last) - phase(first))


def window_exposure(first: date, last: date) -> Floats:
    """The years spent in each calendar month from the start of `first` to the end of `last`."""
    end = 1.0 if (last.month, last.day) == (12, 31) else phase(date.fromordinal(last.toordinal() + 1))
    return elapsed(last.year - first.year + end) - elapsed(phase(first))


def elapsed(time: float) -> Floats:
    """The years spent in each calendar month in the `time` since a 1 January."""
    years, part = divmod(time, 1.0)
    return np.asarray(years * MONTH_LENGTHS + np.clip(part - MONTH_STARTS, 0.0, MONTH_LENGTHS))
