"""Stratified scenarios, with their weights, must have the law that plain ones have, and honest errors."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from app.engine.bonds.contract import Bond, Coupon
from app.engine.bonds.schedule import resolve
from app.engine.forecasts.losses import totals_of
from app.engine.losses import severity
from app.engine.losses.calendar import MONTH_LENGTHS, MONTH_STARTS
from app.engine.losses.events import Span
from app.engine.losses.simulation.predictive import PosteriorPredictive
from app.engine.losses.sources.fitted import FittedLosses
from app.engine.pricing.book import Book
from app.engine.pricing.calibration import RateTarget, Uncalibrated
from app.engine.pricing.figures import figures
from app.engine.pricing.outcomes import settle
from app.engine.pricing.premiums import Lane, Wang
from app.engine.pricing.quotes import QuotedMarket
from app.engine.threads import Execution
from tests.support.scenario_sets import LAWS, TODAY, peril, pricer, scenario_set

NONE = Uncalibrated()
ZERO = 0.79351192  # published, for the test rates and five years
SPAN = Span(MONTH_STARTS[9], 1.5)  # October to March, a year later
SEASONS = np.arange(1.0, 13.0) / (np.arange(1.0, 13.0) @ MONTH_LENGTHS)
MONTHS = (SEASONS * MONTH_LENGTHS)[np.arange(9, 27) % 12]
SHAPES, VARIANCE = np.linspace(0.6, 2.0, 20), 0.25


def stratified(*arguments, **law):
    return replace(scenario_set(*arguments, **law), stratified=True)


def outcome(drawn, bond):
    return next(settle(drawn, [resolve(bond, TODAY)], Execution()))


def rates(number):
    return np.linspace(0.5, 2.0, 20) * [1.0, 3.0, 0.1, 0.5, 1.0][number]


def above(number, level, floor, cap):
    """Each draw's annual rate of a peril's events above a level. A peril's number is also its family's."""
    law = LAWS[number](SHAPES, scale=3.0)
    return rates(number) * (law.sf(max(level, floor)) - law.sf(cap)) / (law.sf(floor) - law.sf(cap))


@pytest.mark.parametrize(
    ("numbers", "floor", "cap"),
    [*(([number], 1.0, np.inf) for number in LAWS), (list(LAWS), 0.0, np.inf), (list(LAWS), 1.0, 40.0)],
)
def test_the_events_are_the_poisson_process_of_the_model(numbers, floor, cap):
    perils = [peril(SPAN, rates(n), n, SHAPES, 3.0, floor, n, SEASONS[None], cap=cap) for n in numbers]
    drawn = replace(
        stratified(1.5, 131_072, annual_rate=1.0),
        losses=FittedLosses(PosteriorPredictive(perils, np.full(20, VARIANCE**0.5))),
    )
    blocks, sample, scores = list(drawn.map(lambda block: block.future, Execution(2))), drawn.sample, []

    def count(level, among=numbers, first=0.0, last=2.0):
        kept = [(e.losses > level) & np.isin(e.perils, among) & (e.times >= first) & (e.times < last) for e in blocks]
        return np.concatenate([totals_of(*each) for each in zip(blocks, kept, strict=True)])

    def check(values, expected):
        scores.append((sample.mean(values) - np.mean(expected)) / sample.error(values, 1.0))

    years = np.add.reduceat(MONTHS, [0, 3, 15])
    for level in (0.0, 2.0, 6.0, 30.0):
        rate = sum(above(n, level, floor, cap) for n in numbers)
        check(count(level) == 0, np.prod((1 + VARIANCE * np.outer(rate, years)) ** (-1 / VARIANCE), axis=1))
        check(count(level) * (count(level) - 1), rate**2 * (years.sum() ** 2 + VARIANCE * years @ years))
        check(
            count(level, first=MONTH_LENGTHS[9], last=MONTH_LENGTHS[9:].sum() + MONTH_STARTS[2]),
            rate * MONTHS[1:5].sum(),
        )
        for number in numbers:
            check(count(level, [number]), above(number, level, floor, cap) * years.sum())
    assert np.abs(scores).max() < 4.2  # Student's law with 31 degrees of freedom passes this once in 5,000
    for events in blocks:
        assert np.isin(np.flatnonzero(np.diff(events.times) <= 0) + 1, events.starts).all()
        assert floor <= events.losses.min() and events.losses.max() <= cap


@pytest.mark.parametrize("perils", [1, 3])
@pytest.mark.parametrize("threshold", [3.0, 12.0, 22.0])
def test_totals_of_exponential_losses_in_closed_form(perils, threshold):
    """Over eight seeds, since the error of one rests on only 32 scrambles."""
    means, counts = np.linspace(2.0, 8.0, 30), np.arange(1, 80)
    law = {"annual_rate": means / 2 / perils, "law": severity.GAMMA, "shape": 1.0, "scale": 1.0, "floor": 0.0}
    sets = [stratified(2.0, 65_536, seed, perils=perils, **law) for seed in range(8)]
    lost = [(drawn.sample, outcome(drawn, Bond(tuple(range(perils)), threshold, 2.0, 0.0)).lost) for drawn in sets]
    found, errors = np.array([(sample.mean(values), sample.error(values)) for sample, values in lost]).T
    expected = (stats.poisson.pmf(counts, means[:, None]) @ stats.gamma.sf(threshold, counts)).mean()
    assert found.mean() == pytest.approx(expected, abs=3 * np.linalg.norm(errors) / 8)


@pytest.mark.parametrize("threshold", [6.0, 300.0])
def test_a_price_and_its_sensitivities_in_closed_form(threshold):
    """Lomax losses of shape 2 and scale 3 pass x with probability (1 + x / 3)^-2."""
    drawn = stratified(5.0, 131_072, annual_rate=0.3, law=severity.PARETO, floor=0.0)
    priced = pricer(drawn, Bond((0,), threshold, 5.0, 0.0, trigger="per_occurrence")).value(RateTarget(0.02), 100.0)
    quiet = np.exp(-1.5 * np.array([1, 1.1, 1]) * (1 + threshold / np.array([3, 3, 3.3])) ** -2)
    riskless = 100 * ZERO * np.exp(-0.1)
    assert priced.figures.price == pytest.approx(riskless * quiet[0], abs=3 * priced.figures.standard_error)
    assert priced.figures.standard_error < riskless * np.sqrt(quiet[0] * (1 - quiet[0]) / 131_072) / 4
    for name, bumped in (("frequency", quiet[1]), ("severity", quiet[2])):
        found = priced.sensitivities[name]
        assert found.price_change == pytest.approx(riskless * (bumped - quiet[0]), abs=3 * found.price_change_error)


def layer(low, years=2.0):
    return Bond((0,), low, years, 0.0, exhaustion=2 * low, coupon=Coupon(0.05, floating=False))


def test_standard_errors_match_the_scatter_over_seeds():
    def priced(seed):
        drawn = stratified(2.0, 8192, seed, annual_rate=np.linspace(1.0, 3.0, 50))
        quotes = [resolve(bond, TODAY) for bond in (layer(15), layer(45, 1.0))]
        quoted = QuotedMarket(drawn, quotes, np.array([0.68, 0.96]), np.array([1.0, 2.0]), Execution())
        markets = NONE, RateTarget(0.025), RateTarget(Wang(0.453, 5.0)), RateTarget(Lane(0.56, 0.49, 0.57)), quoted
        settled = outcome(drawn, layer(28))
        tail, found = (
            Book(drawn.sample, settled.lost).tail(0.95),
            [figures(settled, market, 100.0)[0] for market in markets],
        )
        return [
            *((each.price, each.standard_error) for each in found),
            (tail.tail_value_at_risk, tail.tail_value_at_risk_error),
            (tail.value_at_risk, tail.value_at_risk_error),
        ]

    values, errors = np.array([priced(seed) for seed in range(400)]).T
    assert errors.mean(axis=1) == pytest.approx(values.std(axis=1), rel=0.12)


def test_the_total_error_matches_the_scatter_over_fits():
    def priced(seed):
        """From chains that stay put for four draws at a time."""
        draws = np.repeat(np.random.default_rng(seed).normal(size=1000), 4)
        drawn = stratified(2.0, 8192, seed, annual_rate=2.0 * np.exp(0.3 * draws))
        return figures(outcome(drawn, layer(28)), NONE, 100.0)[0]

    found = [priced(seed) for seed in range(400)]
    scatter = np.std([each.price for each in found])
    assert np.mean([each.total_standard_error for each in found]) == pytest.approx(scatter, rel=0.12)
    assert np.mean([each.standard_error for each in found]) < scatter / 2


def test_the_fewest_scenarios_have_no_bias_to_speak_of():
    def trigger(seed):
        drawn = stratified(1.0, 100, seed, annual_rate=0.2)
        return drawn.sample.mean(outcome(drawn, Bond((0,), 0.5, 1.0, 0.0)).lost)

    found = [trigger(seed) for seed in range(400)]
    assert np.mean(found) == pytest.approx(-np.expm1(-0.2), abs=0.2 * np.std(found))
