"""How sure a price is: its range over the posterior, and how it turns on the family of each peril's losses."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from app.engine.arrays import Floats, weighted_sum
from app.engine.bonds.erosion import principal_held, principal_lost, within_reach
from app.engine.losses.events import merge, peaks
from app.engine.losses.simulation import inner_scenarios, strata
from app.engine.losses.simulation.event_risk import EventRisk
from app.engine.mcmc import nested
from app.engine.pricing.outcomes import Outcome, extension_legs
from app.engine.pricing.scenarios import NESTED, ScenarioSet
from app.engine.rates.curve import ModelCurve
from app.engine.rates.paths import RateRisk, zero_coupon_prices
from app.engine.threads import Execution, random_stream

_INNER, _FEWEST_SCENARIOS = 64, 100
_TO_DATE = 513  # a stream that the inner scenarios do not use


@dataclass(frozen=True)
class Credibility:
    """The central 95% of the physical figures given the parameters, as shares of face value."""

    price: tuple[float, float]
    expected_loss: tuple[float, float]


@dataclass(frozen=True)
class FamilyPrice:
    probability: float
    price: float
    standard_error: float
    expected_loss: float
    expected_loss_error: float


def credibility(scenarios: ScenarioSet, outcome: Outcome, execution: Execution) -> Credibility | None:
    """From scenarios of its own, so that it does not depend on how many priced the bond."""
    fitted, schedule, legs = scenarios.losses.posterior, outcome.schedule, outcome.legs
    if fitted is None:
        return None
    source = scenarios.loss_cache.get("outer draws", lambda: fitted.subset(nested.outer_draws(fitted.draws)))
    layers = scenarios.loss_cache.get("outer strata", partial(strata.stratify, source))
    size = int(np.clip(scenarios.block_size // _INNER, 8, nested.OUTER))
    blocks = nested.OUTER // size
    cover = schedule.cover

    def run(block: int) -> Floats:
        execution.on_progress(block / blocks)
        streams = partial(random_stream, scenarios.seed, block, NESTED)
        draws = range(block * size, (block + 1) * size)
        future, weights = scenarios.event_cache.get(
            (block, "inner scenarios"), partial(inner_scenarios.simulate, source, layers, streams, draws, _INNER)
        )
        reach = scenarios.event_cache.get((block, "inner peaks", cover.window), partial(peaks, future, cover.window))
        exposed, events = within_reach(cover, [reach], scenarios.highest_to_date), future
        if len(scenarios.history.times):
            events = merge([scenarios.drawn_to_date(weights.size, block, NESTED, _TO_DATE), future])
        lost, found = principal_lost(cover, events, schedule.times, exposed), np.zeros((3, weights.size))
        found[0, exposed], found[1, exposed], found[2] = np.einsum("sp,p->s", lost, legs), lost[:, -1], weights.ravel()
        if schedule.extension:
            found[0, exposed] -= principal_held(cover, events, exposed) * extension_legs(schedule, outcome.curve).sum()
        return found.reshape(3, *weights.shape)

    values, losses, weights = np.concatenate(execution.map(run, blocks), axis=2)
    weight = cover.peril_weights[[peril.number for peril in source.perils]].max()
    levels = {float(cover.levels[:, 0].min()), float(cover.levels.max())}
    guides = np.vstack([source.guides((level + cover.deductible) / weight) for level in levels])
    prices = (legs.sum() - _posterior_of_mean(values, weights, guides)) * _rate_effects(scenarios, outcome)
    return Credibility(nested.interval(prices), nested.interval(_posterior_of_mean(losses, weights, guides)))


def by_family(scenarios: ScenarioSet, outcome: Outcome, face_value: float) -> dict[int, dict[int, FamilyPrice]]:
    """For each covered peril whose family is unsure."""
    found: dict[int, dict[int, FamilyPrice]] = {}
    posterior = scenarios.losses.posterior
    for peril in posterior.perils if posterior else ():
        if isinstance(peril, EventRisk) and outcome.schedule.cover.perils[peril.number] and np.ptp(peril.laws.family):
            shares, drawn = np.bincount(peril.laws.family) / len(peril.laws.family), peril.laws.family[scenarios.picks]
            found[peril.number] = {
                int(family): _given(
                    float(shares[family]), scenarios.weights * (drawn == family), scenarios, outcome, face_value
                )
                for family in np.flatnonzero(np.bincount(drawn) >= _FEWEST_SCENARIOS)
            }
    return found


def _given(probability: float, weights: Floats, scenarios: ScenarioSet, outcome: Outcome, face: float) -> FamilyPrice:
    total, figures = float(weights.sum()), []
    for values, unit in ((outcome.curve_values, face), (outcome.lost, 1.0)):
        mean = weighted_sum(weights, values) / total
        error = scenarios.sample.noise(weights * (values - mean), outcome.still_at_risk)
        figures += [unit * mean, unit * error / total]
    return FamilyPrice(probability, *figures)


def _posterior_of_mean(values: Floats, weights: Floats, guides: Floats) -> Floats:
    low, width = values.min(), np.ptp(values)
    if not width > 0.0:
        return np.full(nested.OUTER, low)
    return np.asarray(low + width * nested.denoise(*inner_scenarios.estimates((values - low) / width, weights), guides))


def _rate_effects(scenarios: ScenarioSet, outcome: Outcome) -> Floats:
    """The price under each of some draws of the rate model, over the price under them all."""
    schedule, rates, value = outcome.schedule, scenarios.rates, float(outcome.present_values.sum())
    if not isinstance(scenarios.curve, ModelCurve) or math.isclose(value, 0.0, abs_tol=1e-12):
        return np.ones(nested.OUTER)
    picks = nested.outer_draws(len(rates.alpha))
    some = RateRisk(rates.alpha[picks], rates.beta[picks], rates.sigma_squared[picks], rates.initial_rate, rates.shift)
    times, amounts = np.append(schedule.times, schedule.resets), np.append(schedule.amounts, schedule.growths)
    zeros = scenarios.curve.cache.get(
        ("outer zeros", times.tobytes()), partial(zero_coupon_prices, some, times[:, None])
    )
    expected = amounts * np.tile(outcome.outstanding.sum(axis=0), 2)
    return np.asarray(1.0 + np.einsum("t,td->d", expected, zeros - scenarios.curve.prices(times)[:, None]) / value)
