"""Gibbs steps for what changes from year to year: each peril's trend, and a gamma effect that all perils share.

In year y, peril i has its rate times exp(trend_i x t_y) x effect_y, where t is 0 in the last year and falls by 1
for each year before.
"""

import math
from typing import NamedTuple

import numpy as np

from app.engine import variates
from app.engine.arrays import Floats
from app.engine.jit import helper, lean
from app.engine.losses import base_measure
from app.engine.losses.calendar import MONTH_LENGTHS
from app.engine.losses.process import Process
from app.engine.mcmc import student
from app.engine.mcmc.elliptical import elliptical_step

TREND_SD = 0.05
MEAN_EFFECT_SD = 0.2  # of its exponential prior, which is highest at no effect at all
_LEAST_EFFECT_SD, _MOST_EFFECT_SD = 1e-3, 3.0


class Years(NamedTuple):
    counts: Floats  # (years,): all perils' events
    moments: Floats  # (perils,): the sum of t over each one's events
    ends: Floats  # (2, 12): the years spent in each month of the first year, and of the last if it is another
    references: Floats  # (perils, 2, 1): a Student t close to each trend's posterior
    trends: Floats  # (perils,)
    log_effects: Floats  # (years,)
    log_effect_sd: Floats  # (1,)
    effects: Floats  # (years,)
    ridges: Floats  # (perils, 3): about the trend's slope on the log rate, and the log rate's mean and precision


def start(rng: np.random.Generator, counts: Floats, ends: Floats, trend: bool, overdispersion: bool) -> Years:
    """From the events (perils, years)."""
    t = np.arange(1.0 - counts.shape[1], 1.0)
    events, moments, precisions = (
        counts.sum(axis=1),
        (counts * t).sum(axis=1),
        (counts * t**2).sum(axis=1) + TREND_SD**-2,
    )
    grid = np.linspace(-10.0, 10.0, 401) * min(TREND_SD, 20.0 / len(t))
    log = np.outer(moments, grid) - np.outer(events, np.log(np.exp(np.outer(grid, t)).sum(axis=1)))
    modes = grid[(log - 0.5 * (grid / TREND_SD) ** 2).argmax(axis=1)]
    references = np.column_stack([0.5 * np.sqrt(precisions), modes])[..., None]
    trends = trend * (modes + rng.uniform(-4.0, 4.0, len(modes)) / np.sqrt(precisions))
    spread = np.log(rng.uniform(0.02, 0.8, 1)) * overdispersion
    effects, ridges = (np.zeros(len(t)), spread, np.ones(len(t))), _ridges(events, modes, t, ends)
    return Years(counts.sum(axis=0), moments, ends, references, trends, *effects, ridges)


def _ridges(events: Floats, trends: Floats, t: Floats, ends: Floats) -> Floats:
    """From the curvature of each peril's posterior at its best trend."""
    seen = np.ones(len(t))
    seen[-1], seen[0] = ends[1].sum(), ends[0].sum()
    exposures = np.exp(np.outer(trends, t)) * seen
    rates = (events + 0.3) / exposures.sum(axis=1)
    expected = rates[:, None] * exposures
    follows = -(expected * t).sum(axis=1) / ((expected * t**2).sum(axis=1) + TREND_SD**-2)
    return np.column_stack([follows, np.log(rates), (expected * (1.0 + np.outer(follows, t))).sum(axis=1)])


@lean
def _spread(years: Years, trend: float) -> tuple[float, float]:
    """exp(trend x t) x effect, summed over the years between the ends, and in the first year."""
    effects, factor, step, middle = years.effects, 1.0, math.exp(-trend), 0.0
    for y in range(len(effects) - 2, 0, -1):
        factor *= step
        middle += factor * effects[y]
    return middle, effects[0] * (factor * step if len(effects) > 1 else 1.0)


@lean
def expose(years: Years, out: Floats) -> None:
    """Write each peril's exposure in each month (perils, 12), in years at its last year's level."""
    for i in range(len(out)):
        middle, first = _spread(years, years.trends[i])
        for m in range(12):
            out[i, m] = middle * MONTH_LENGTHS[m] + first * years.ends[0, m] + years.effects[-1] * years.ends[1, m]


@lean
def _end_shares(years: Years, weights: Floats) -> tuple[float, float]:
    first = last = 0.0
    for m in range(12):
        first, last = first + weights[m] * years.ends[0, m], last + weights[m] * years.ends[1, m]
    return first, last


@lean
def _log_trend(years: Years, trend: float, moment: float, rate: float, first_share: float) -> float:
    """The terms of the log posterior that hold one peril's trend."""
    middle, first = _spread(years, trend)
    return trend * moment - rate * (middle + first * first_share) - 0.5 * (trend / TREND_SD) ** 2


@lean
def _log_trend_posterior(trend: Floats, given: tuple[Years, float, float, float]) -> float:
    years, moment, rate, first_share = given
    return _log_trend(years, trend[0], moment, rate, first_share)


_trend_step = elliptical_step(_log_trend_posterior)


@helper
def draw_trends(rng: np.random.Generator, years: Years, rates: Floats, weights: Floats) -> None:
    work = np.empty((3, 1))
    for i in range(len(rates)):
        trend, given = years.trends[i : i + 1], (years, years.moments[i], rates[i], _end_shares(years, weights[i])[0])
        _trend_step(rng, trend, _log_trend_posterior(trend, given), years.references[i], work, given)


@lean
def slide(rng: np.random.Generator, years: Years, frequency: Process, weights: Floats) -> None:
    """Move each cluster's log rate together with its members' trends, along the ridge that ties them.

    The rate is the last year's, so with the trends held it could barely move. This is a Metropolis step whose
    proposal is a Student t close to the posterior along that line.
    """
    labels, trends, ridges, base = frequency.labels, years.trends, years.ridges, frequency.bases[0]
    reference, trial, standard = frequency.references[-1], frequency.points[0], frequency.points[1]
    for k in range(len(labels)):
        if frequency.sizes[k] == 0:
            continue
        atom, precision, pull = frequency.atoms[k], 0.0, 0.0
        for i in range(len(labels)):
            if labels[i] == k:
                precision, pull = precision + ridges[i, 2], pull + ridges[i, 2] * ridges[i, 1]
        slope, curvature = base_measure.slope_and_curvature(base, 0, pull / precision)
        reference[0, 0] = math.sqrt(precision + curvature)
        reference[1, 0] = pull / precision + slope / (precision + curvature)
        student.standardise(reference, atom, standard)
        student.draw_standard(rng, trial)
        log_ratio = student.log_kernel(standard) - student.log_kernel(trial)
        student.locate(reference, trial)
        log_ratio += base_measure.log_density(base, trial) - base_measure.log_density(base, atom)
        move, before, after = trial[0] - atom[0], math.exp(atom[0]), math.exp(trial[0])
        for i in range(len(labels)):
            if labels[i] == k:
                moment, (first, last) = years.moments[i], _end_shares(years, weights[i])
                log_ratio += frequency.evidence[i, 0] * move - (after - before) * last * years.effects[-1]
                log_ratio += _log_trend(years, trends[i] + move * ridges[i, 0], moment, after, first)
                log_ratio -= _log_trend(years, trends[i], moment, before, first)
        if log_ratio > -rng.standard_exponential():
            atom[0] = trial[0]
            for i in range(len(labels)):
                if labels[i] == k:
                    trends[i] += move * ridges[i, 0]


@lean
def _log_sd_posterior(log_sd: Floats, given: tuple[Floats, Floats]) -> float:
    """With the effects integrated out, the yearly counts are negative binomial."""
    counts, means = given
    if not math.log(_LEAST_EFFECT_SD) < log_sd[0] < math.log(_MOST_EFFECT_SD):
        return -math.inf
    k = math.exp(-2.0 * log_sd[0])
    total, constant = log_sd[0] - math.exp(log_sd[0]) / MEAN_EFFECT_SD, math.lgamma(k)
    for y in range(len(counts)):
        total -= (k + counts[y]) * math.log1p(means[y] / k)
        if counts[y] > 0.0:
            total += math.lgamma(k + counts[y]) - constant + 2.0 * counts[y] * log_sd[0]
    return float(total)


_sd_step = elliptical_step(_log_sd_posterior)


@helper
def draw_effects(rng: np.random.Generator, years: Years, rates: Floats, weights: Floats) -> None:
    """Their sd, and then the effects."""
    count = len(years.counts)
    means = np.zeros(count)
    for i in range(len(rates)):
        first, last = _end_shares(years, weights[i])
        mean, step = rates[i], math.exp(-years.trends[i])
        for y in range(count - 1, -1, -1):
            means[y] += mean * (first if y == 0 else last if y == count - 1 else 1.0)
            mean *= step
    reference, given = np.empty((2, 1)), (years.counts, means)
    reference[0, 0], reference[1, 0] = 0.5, -2.0  # wide, for the long tail towards no effect
    log_sd = years.log_effect_sd
    _sd_step(rng, log_sd, _log_sd_posterior(log_sd, given), reference, np.empty((3, 1)), given)
    k = math.exp(-2.0 * log_sd[0])
    for y in range(count):
        years.log_effects[y] = variates.log_gamma(rng, k + years.counts[y]) - math.log(k + means[y])
        years.effects[y] = math.exp(years.log_effects[y])


@lean
def trade(rng: np.random.Generator, years: Years, frequency: Process, tilting: bool) -> None:
    """A Metropolis step that moves the effects' level, or their slope, into the rates and trends.

    No intensity changes, so only the priors weigh it. Without it, many events would pin each given the other.
    """
    count, k, middle = len(years.effects), math.exp(-2.0 * years.log_effect_sd[0]), 0.5 * (len(years.effects) - 1)
    precision = k * count * (count**2 - 1) / 12 + len(years.trends) / TREND_SD**2 if tilting else k * count + 1.0
    move = 2.4 * rng.standard_normal() / math.sqrt(precision)
    slope, level = (move, move * middle) if tilting else (0.0, move)
    log_ratio, atom, base = 0.0, frequency.points[0], frequency.bases[0]
    for y in range(count):
        fall = level + slope * (y + 1 - count)
        log_ratio -= k * (fall + years.effects[y] * math.expm1(-fall))
    for i in range(len(years.trends)):
        log_ratio -= slope * (years.trends[i] + 0.5 * slope) / TREND_SD**2
        if frequency.sizes[i] > 0:
            atom[0] = frequency.atoms[i, 0] + level
            log_ratio += base_measure.log_density(base, atom) - base_measure.log_density(base, frequency.atoms[i])
    if log_ratio > -rng.standard_exponential():
        for y in range(count):
            years.log_effects[y] -= level + slope * (y + 1 - count)
            years.effects[y] = math.exp(years.log_effects[y])
        for i in range(len(years.trends)):
            years.trends[i] += slope
            frequency.atoms[i, 0] += level
