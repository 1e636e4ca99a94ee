"""The job that values a book of bonds, and measures what it can lose."""

import math
from functools import partial

import numpy as np

from app.engine.noise import Errors
from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs.handlers.pricing.book_losses import BookLosses
from app.jobs.handlers.pricing.context import build_context
from app.jobs.handlers.pricing.markets import JobMarket
from app.jobs.handlers.pricing.precision import Attempt, refine
from app.jobs.handlers.pricing.requests import Submission
from app.jobs.lifecycle.service import Outcome, Service
from app.schemas.figures import Price
from app.schemas.portfolios import PortfolioRequest, PortfolioResult, PositionResult
from app.store.database import Database
from app.store.resources import PORTFOLIOS
from app.store.tables import Job

MAX_LOSSES_HELD = 2**26  # positions x scenarios
_OVERLAP = 0.7


def submit(service: Service, request: PortfolioRequest) -> Job:
    submission = Submission(service, request)
    if submission.simulation.scenarios > (most := MAX_LOSSES_HELD // len(request.positions)):
        detail = f"With {len(request.positions)} positions, the limit is {most:,} scenarios"
        raise InvalidFieldError("simulation.scenarios", detail, code="limit_exceeded")
    positions = [
        held.model_copy(update={"term_sheet": submission.fill(held.term_sheet, f"positions.{n}.term_sheet")})
        for n, held in enumerate(request.positions)
    ]
    sheets, overlap = [held.term_sheet for held in positions], request.overlap
    if any(sheet.risk_profile for sheet in sheets):
        overlap = _OVERLAP if overlap is None else overlap
    return submission.enqueue(PORTFOLIOS, sheets, "positions", positions=positions, overlap=overlap)


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    return refine(PortfolioRequest.model_validate(job.request), partial(_attempt, database, job), execution)


def _attempt(database: Database, job: Job, request: PortfolioRequest, execution: Execution) -> Attempt:
    context = build_context(database, execution.cache, job, request, request.term_sheets, request.horizon_years)
    market, losses = JobMarket(database, context, execution), BookLosses(context, request, execution.part(0.8, 0.8))
    scenarios, positions = context.basis.scenarios, []
    deviations, swing, rate_error, side_error = np.zeros(len(scenarios.weights) if scenarios else 1), 0.0, 0.0, 0.0
    for held, (contract, outcome, estimate, found) in zip(
        request.positions, market.mark_all(execution.part(0.0, 0.8)), strict=True
    ):
        face = contract.sheet.face_value
        if not contract.sheet.risk_profile and estimate.rests_on == "losses":
            deviations += face * estimate.deviations
            swing = max(swing, face * outcome.still_at_risk)
        rate_error, side_error = rate_error + face * outcome.rate_error, side_error + face * estimate.side_error
        own = {"name": held.name or contract.sheet.name, "expected_loss": losses.add(contract, outcome)}
        positions.append(PositionResult.model_validate(found | own))

    errors = scenarios.sample.errors(deviations, swing) if scenarios else Errors(0.0, 0.0)
    result = PortfolioResult(
        value=Price(
            price=math.fsum(position.price for position in positions),
            standard_error=math.hypot(errors.given_source, side_error),
            total_standard_error=math.hypot(errors.total, side_error, rate_error),
        ),
        physical_value=math.fsum(position.physical.price for position in positions),
        face_value=math.fsum(sheet.face_value for sheet in request.term_sheets),
        positions=positions,
        converged=context.converged,
        calibration=market.shared_report(),
        **losses.figures(),
    )
    shared = [*market.warnings_of_many([each.warnings for each in positions], "positions"), *losses.warnings()]
    most = min(context.most_scenarios, MAX_LOSSES_HELD // len(positions))
    return Attempt(Outcome(result, shared), result.value.standard_error, most)
