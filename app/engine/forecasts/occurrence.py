"""The loss that a year's largest event passes once in so many years."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from app.engine.arrays import Floats
from app.engine.losses.severity.return_levels import log_levels, table_of, yearly_rate
from app.engine.losses.simulation.event_risk import EventRisk
from app.engine.losses.simulation.predictive import PosteriorPredictive
from app.engine.mcmc import nested
from app.engine.mcmc.batches import error_of_mean

_STEP = 0.01  # in the log loss


@dataclass(frozen=True)
class ReturnLevel:
    loss: float
    loss_error: float
    credible_interval: tuple[float, float]


def log_return_levels(source: PosteriorPredictive, period: float) -> Floats:
    """Under each draw, with no year effect."""
    perils = [peril for peril in source.perils if isinstance(peril, EventRisk)]
    tables = np.stack([table_of(*peril.laws[:4], peril.annual_rate, peril.laws.cap) for peril in perils], axis=1)
    guess = math.log(max(perils[0].laws.floor, float(np.median(perils[0].laws.scale))))
    return log_levels(tables, perils[0].laws.floor, yearly_rate(period), guess)


def return_level(source: PosteriorPredictive, period: float) -> ReturnLevel:
    """That of the predictive law of a source that spans a year, and the central 95% of the draws' own."""
    logs = log_return_levels(source, period)

    def excess(log_loss: float) -> float:
        return float(source.occurrence_probability(math.exp(log_loss)).mean()) - 1.0 / period

    low, high, interval = float(logs.min()), float(logs.max()) + _STEP, nested.interval(np.exp(logs))
    if excess(low) <= 0.0:
        return ReturnLevel(math.exp(low), 0.0, interval)
    found = optimize.brentq(excess, low, high, xtol=1e-5)
    slope = (excess(found - _STEP) - excess(found + _STEP)) / (2.0 * _STEP)
    error = error_of_mean(source.occurrence_probability(math.exp(found))) / slope
    return ReturnLevel(math.exp(found), math.exp(found) * error, interval)
