"""The job that marks a book of bonds, and measures what it can lose."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter

import numpy as np

from app.engine.noise import Errors
from app.engine.threads import Execution
from app.errors import ProblemError
from app.jobs.handlers.pricing.book_losses import BookLosses
from app.jobs.handlers.pricing.book_requests import causes, left_out, most_scenarios
from app.jobs.handlers.pricing.context import build_context
from app.jobs.handlers.pricing.markets import JobMarket, Marked
from app.jobs.handlers.pricing.precision import Attempt, refine
from app.jobs.lifecycle.service import Outcome
from app.schemas.common import Notice
from app.schemas.figures import Price
from app.schemas.portfolios import (
    Averages,
    PortfolioRequest,
    PortfolioResult,
    Position,
    PositionResult,
)
from app.store.database import Database
from app.store.tables import Job


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    return refine(PortfolioRequest.model_validate(job.request), partial(_attempt, database, job), execution)


def _attempt(database: Database, job: Job, request: PortfolioRequest, execution: Execution) -> Attempt:
    context = build_context(database, execution.cache, job, request, request.positions, request.horizon_years)
    market, scenarios = JobMarket(database, context, execution), context.basis.scenarios
    losses, positions, unpriced = (
        BookLosses(context, request, execution.part(0.8, 0.8)),
        [],
        [*(request.unpriced or ())],
    )
    deviations, swing, rate_error, side_error = np.zeros(len(scenarios.weights) if scenarios else 1), 0.0, 0.0, 0.0
    for number, (mark, outcome) in enumerate(market.settled(execution.part(0.0, 0.8))):
        given, face = request.positions[number], mark.contract.sheet.face_value
        try:
            marked = market.marked(mark, outcome)
        except FloatingPointError as error:
            unpriced.append(left_out(given, f"Its figures are too extreme to compute with: {error}"))
            losses.pass_over(number)
            continue
        positions.append(_position(number, given, marked, losses.add(number, outcome)))
        if not given.candidate:
            if not mark.contract.profile and marked.estimate.rests_on == "losses":
                deviations += face * marked.estimate.deviations
                swing = max(swing, face * outcome.still_at_risk)
            rate_error += face * outcome.rate_error * (marked.estimate.rests_on != "nothing")
            side_error += face * marked.estimate.side_error
    if not (held := [each for each in positions if not request.positions[each.number or 0].candidate]):
        raise ProblemError("numerical_failure", f"No position can be priced. {causes(unpriced)}")

    errors = scenarios.sample.errors(deviations, swing) if scenarios else Errors(0.0, 0.0)
    result = PortfolioResult(
        value=Price(
            price=math.fsum(position.price for position in held),
            standard_error=math.hypot(errors.given_source, side_error),
            total_standard_error=math.hypot(errors.total, side_error, rate_error),
        ),
        clean_value=math.fsum(position.clean_price or 0.0 for position in held),
        physical_value=math.fsum(position.physical.price for position in held),
        face_value=math.fsum(position.face_value or 0.0 for position in held),
        averages=_averages(held),
        positions=positions,
        unpriced=unpriced,
        converged=context.converged,
        calibration=market.shared_report(),
        **losses.figures(),
    )
    shared = [*market.warnings_of_many([each.warnings for each in positions], "positions"), *losses.warnings()]
    if unpriced:
        detail = f"{len(unpriced):,} of the positions are left out of every figure. {causes(unpriced)}"
        shared.insert(0, Notice(code="positions_not_priced", detail=detail))
    most = min(context.most_scenarios, most_scenarios(request.positions))
    return Attempt(Outcome(result, shared), result.value.standard_error, most)


def _position(number: int, given: Position, marked: Marked, expected_loss: float) -> PositionResult:
    (sheet, bond, schedule, *_), found = marked.contract, marked.result
    coupon, seasonal = (bond.in_year(schedule.risk_year) if bond.resets else bond).coupon, found.get("seasonal_spread")
    own = {
        **{"number": number, "name": given.name or sheet.name, "face_value": sheet.face_value},
        "expected_loss": expected_loss,
        "clean_price_per_100": 100.0 * found["clean_price"] / sheet.face_value,
        "spread": coupon.spread if coupon and coupon.floating else None,
        "market_gap": None if seasonal is None else seasonal - found["market"].spread,
    }
    return PositionResult.model_validate(found | own)


def _averages(held: Sequence[PositionResult]) -> Averages:
    def mean(figure: Callable[[PositionResult], float | None]) -> float | None:
        pairs = [
            ((each.face_value or 0.0) * (1.0 - (each.risk.principal_lost_to_date or 0.0)), value)
            for each in held
            if (value := figure(each)) is not None
        ]
        total = math.fsum(weight for weight, _ in pairs)
        return math.fsum(weight * value for weight, value in pairs) / total if total else None

    found = {name: mean(attrgetter(name)) for name in ("spread", "discount_margin", "seasonal_spread", "market_gap")}
    loss, margin = mean(attrgetter("risk.full_year.expected_loss")), found["discount_margin"]
    return Averages(**found, expected_loss=loss, multiple=margin / loss if loss and margin is not None else None)
