"""How many scenarios a job may use, and adding them until its standard error meets a target."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from app.engine.threads import Execution
from app.jobs.handlers.limits import MAX_EVENTS
from app.jobs.lifecycle.service import Outcome
from app.schemas.common import Notice
from app.schemas.markets import MAX_SCENARIOS, Setting
from app.schemas.terms import TermSheet

Request = TypeVar("Request", bound=Setting)
MAX_STEPS = 50_000_000_000  # bonds x scenarios x the events and payments of each
MAX_QUOTE_VALUES = 2**25
_MARGIN = 1.2  # an error is itself an estimate, and a second miss would cost a whole pass
_STRATIFIED_POWER = 1.7  # its error falls as about the 0.6th power of the scenarios, and not as their root


class Attempt(NamedTuple):
    outcome: Outcome
    standard_error: float  # the one that a target applies to
    most_scenarios: int


def most_scenarios(request: Setting, sheets: Sequence[TermSheet], years: float, events: float) -> int:
    """`sheets` include the quoted ones, and a scenario has so many `years` and `events`."""
    steps = sum(
        10 + events + len(request.losses_to_date) + (sheet.coupon.frequency * years if sheet.coupon else 1)
        for sheet in sheets
        if not sheet.risk_profile
    )
    quotes = len(request.calibration.quotes or ())
    return int(
        min(MAX_SCENARIOS, MAX_EVENTS / max(events, 1.0), MAX_STEPS / (steps or 1), MAX_QUOTE_VALUES / (1 + quotes))
    )


def refine(request: Request, attempt: Callable[[Request, Execution], Attempt], execution: Execution) -> Outcome:
    """The result is just that of a request for as many scenarios as it reports."""
    target = request.simulation.target_standard_error
    if target is None:
        return attempt(request, execution).outcome
    scenarios, done, share = request.simulation.scenarios, 0.0, 0.2
    while True:
        simulation = request.simulation.model_copy(update={"scenarios": scenarios})
        own = request.model_copy(update={"simulation": simulation})
        outcome, error, most = attempt(own, execution.part(done, done + share))
        if error <= target:
            return outcome
        if scenarios >= most:
            detail = (
                f"The standard error is {error:.3g}, above the target of {target:.3g}, at the limit of "
                f"{scenarios:,} scenarios. Runs with other seeds are independent, and can be averaged."
            )
            return Outcome(outcome.result, [*outcome.warnings, Notice(code="target_not_met", detail=detail)])
        power = 2.0 if simulation.sampling == "random" else _STRATIFIED_POWER
        scenarios = min(most, math.ceil(_MARGIN * scenarios * min(error / target, 1e6) ** power))
        done, share = done + share, 0.9 * (1.0 - done - share)
