"""A bond's physical risk figures. Losses are shares of face value."""

from dataclasses import dataclass, replace

import numpy as np

from app.engine.noise import Sample
from app.engine.pricing.outcomes import Outcome
from app.engine.pricing.premiums import annualise


@dataclass(frozen=True)
class FullYear:
    """One full year on fresh principal, as an offering circular states it."""

    expected_loss: float
    expected_loss_error: float
    attachment_probability: float
    attachment_probability_error: float
    exhaustion_probability: float
    exhaustion_probability_error: float


@dataclass(frozen=True)
class Risk:
    """The term's figures count what was lost to date. The annual ones are of further losses, in the time left."""

    trigger_probability: float
    trigger_probability_error: float
    exhaustion_probability: float
    exhaustion_probability_error: float
    expected_loss: float
    expected_loss_error: float
    conditional_expected_loss: float | None
    annual_trigger_probability: float
    annual_exhaustion_probability: float
    annual_expected_loss: float
    principal_lost_to_date: float
    years_at_risk: float
    full_year: FullYear | None = None
    expected_development: float | None = None
    expected_development_error: float | None = None
    extension_probability: float | None = None
    extension_probability_error: float | None = None


def measure(outcome: Outcome, sample: Sample) -> Risk:
    lost, sunk, years = outcome.lost, outcome.lost_to_date, outcome.schedule.years_at_risk
    all_of_it = outcome.schedule.cover.at_risk * (1.0 - 1e-12)
    triggered, exhausted = lost > 0.0, lost >= all_of_it
    expected_loss, live = (
        sample.mean(lost),
        float((years > 0.0 or outcome.developed is not None) and not outcome.is_riskless),
    )
    probability, exhaustion, further = (
        1.0 if event.all() else sample.mean(event.astype(float))
        for event in (triggered, exhausted, lost > outcome.without_events)
    )
    by_development = 0.0 if outcome.developed is None else sample.mean((outcome.developed >= all_of_it).astype(float))
    annual = (
        annualise(np.minimum([further, live * max(0.0, exhaustion - by_development)], 1.0), years).tolist()
        if years
        else [0.0, 0.0]
    )
    found = Risk(
        trigger_probability=probability,
        trigger_probability_error=sample.error(triggered.astype(float), live * (sunk == 0.0)),
        exhaustion_probability=exhaustion,
        exhaustion_probability_error=sample.error(exhausted.astype(float), live),
        expected_loss=expected_loss,
        expected_loss_error=sample.error(lost, outcome.still_at_risk),
        conditional_expected_loss=expected_loss / probability if probability else None,
        annual_trigger_probability=annual[0],
        annual_exhaustion_probability=annual[1],
        annual_expected_loss=sample.mean(lost - outcome.without_events) / years if years else 0.0,
        principal_lost_to_date=sunk,
        years_at_risk=years,
    )
    if outcome.developed is not None:
        mean, error = sample.mean(outcome.developed - sunk), sample.error(outcome.developed, outcome.still_at_risk)
        found = replace(found, expected_development=mean, expected_development_error=error)
    if outcome.held is not None:
        extended = (outcome.held > 0.0).astype(float)
        mean, error = min(1.0, sample.mean(extended)), sample.error(extended, live)
        found = replace(found, extension_probability=mean, extension_probability_error=error)
    return found


def full_year(outcome: Outcome) -> FullYear:
    """From the outcome of `Bond.for_one_year`."""
    year = measure(outcome, outcome.sample)
    return FullYear(
        year.expected_loss,
        year.expected_loss_error,
        year.trigger_probability,
        year.trigger_probability_error,
        year.exhaustion_probability,
        year.exhaustion_probability_error,
    )
