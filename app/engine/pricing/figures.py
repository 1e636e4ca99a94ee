"""The figures that every priced bond gets, alone, in a grid or in a book."""

import math
from dataclasses import dataclass, replace

import numpy as np

from app.engine.arrays import weighted_sum
from app.engine.pricing import risk, spreads
from app.engine.pricing.calibration import Estimate, Market, physical_price
from app.engine.pricing.outcomes import Outcome


@dataclass(frozen=True)
class Price:
    price: float
    standard_error: float
    total_standard_error: float


@dataclass(frozen=True)
class Figures(Price):
    """Prices are dirty unless they say otherwise, and in the units of face value."""

    clean_price: float
    accrued_interest: float
    riskless_price: float
    physical: Price
    risk: risk.Risk
    risk_premium: float | None
    risk_premium_error: float | None
    expected_yield: float | None
    discount_margin: float | None
    multiple: float | None
    full_year_multiple: float | None
    yield_to_maturity: float | None
    spread_duration: float | None


def figures(
    outcome: Outcome, market: Market, face_value: float, year: risk.FullYear | None = None
) -> tuple[Figures, Estimate]:
    """With the estimate of the price, whose deviations add up over a book."""
    sample, times = outcome.sample, outcome.years_held
    neutral, physical = market.price(outcome, sample), physical_price(outcome, sample)
    found = replace(risk.measure(outcome, sample), full_year=year)
    outstanding = 1.0 - outcome.lost_to_date
    accrued = face_value * outstanding * outcome.schedule.accrued
    ratio = neutral.value / physical.value if physical.value else 1.0

    def with_errors(estimate: Estimate, scale: float) -> Price:
        swing = scale * outcome.still_at_risk * sample.mean(outcome.zero) * (estimate.rests_on == "losses")
        errors = sample.errors(estimate.deviations, swing)
        own = math.hypot(errors.given_source, estimate.side_error)
        total = math.hypot(
            errors.total, estimate.side_error, scale * outcome.rate_error * (estimate.rests_on != "nothing")
        )
        return Price(face_value * estimate.value, face_value * own, face_value * total)

    premium, premium_error = spreads.flat_rate(outcome.present_values, times, neutral.value), None
    if premium is not None:
        slope = abs(weighted_sum(times * outcome.present_values, np.exp(-premium * times)))
        premium_error = sample.noise(neutral.deviations - ratio * physical.deviations) / slope
    margin = spreads.discount_margin(outcome, neutral.value)
    loss = found.annual_expected_loss
    price = with_errors(neutral, ratio)
    return Figures(
        **vars(price),
        clean_price=price.price - accrued,
        accrued_interest=accrued,
        riskless_price=face_value * outcome.riskless_value,
        physical=with_errors(physical, 1.0),
        risk=found,
        risk_premium=premium,
        risk_premium_error=premium_error,
        expected_yield=spreads.flat_rate(outcome.cash_flows * outcome.issue_discount, times, neutral.value),
        discount_margin=margin,
        multiple=margin * outstanding / loss if margin is not None and loss > 0.0 else None,
        full_year_multiple=margin / year.expected_loss if margin is not None and year and year.expected_loss else None,
        yield_to_maturity=spreads.yield_to_maturity(outcome, neutral.value),
        spread_duration=None if margin is None else spreads.PromisedPayments(outcome).duration(margin),
    ), neutral
