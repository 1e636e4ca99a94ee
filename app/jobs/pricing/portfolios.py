"""The job that values a book of bonds, and measures what it can lose."""

import math
from dataclasses import asdict
from functools import partial

import numpy as np

from app.engine.pricing.book import Book
from app.engine.pricing.calibration import UnreachableTargetError
from app.engine.pricing.figures import figures
from app.engine.pricing.outcomes import settle
from app.engine.threads import Execution
from app.errors import InvalidFieldError, ProblemError
from app.jobs.pricing import calibrations, warnings
from app.jobs.pricing.precision import Attempt, refine
from app.jobs.pricing.requests import Submission
from app.jobs.pricing.stage import Stage
from app.jobs.service import Outcome, Service
from app.schemas.figures import Price
from app.schemas.portfolios import PortfolioRequest, PortfolioResult, PositionResult, Tail
from app.store.database import Database
from app.store.resources import PORTFOLIOS
from app.store.tables import Job

MAX_LOSSES_HELD = 2**26  # positions x scenarios


def submit(service: Service, request: PortfolioRequest) -> Job:
    submission = Submission(service, request)
    if request.simulation.scenarios > (most := MAX_LOSSES_HELD // len(request.positions)):
        detail = f"With {len(request.positions)} positions, the limit is {most:,} scenarios"
        raise InvalidFieldError("simulation.scenarios", detail, code="limit_exceeded")
    positions = [
        held.model_copy(update={"term_sheet": submission.fill(held.term_sheet, f"positions.{n}.term_sheet")})
        for n, held in enumerate(request.positions)
    ]
    return submission.enqueue(PORTFOLIOS, [held.term_sheet for held in positions], "positions", positions=positions)


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    return refine(PortfolioRequest.model_validate(job.request), partial(_attempt, database), execution)


def _attempt(database: Database, request: PortfolioRequest, execution: Execution) -> Attempt:
    horizon = request.horizon_years
    stage = Stage(database, request, [held.term_sheet for held in request.positions], execution.cache, horizon)
    world, sample = stage.world, stage.world.sample
    market = stage.market(execution.part(0.0, stage.calibrating_share))
    schedules = stage.schedules
    if horizon:
        schedules = [each for schedule in schedules for each in (schedule, schedule.until(horizon))]
    settled = settle(world, schedules, execution.part(stage.calibrating_share, 1.0))

    book, positions = Book(sample), []
    deviations, swing, rate_error = np.zeros(len(world.weights)), 0.0, 0.0
    for number, held in enumerate(request.positions):
        outcome, face = next(settled), held.term_sheet.face_value
        try:
            market.check(outcome, sample)
        except UnreachableTargetError as error:
            problem = calibrations.unreachable(request.calibration, error, outcome, face)
            raise ProblemError(problem.code, f"positions.{number}: {problem.detail}") from None
        found, estimate = figures(world, outcome, market, face)
        deviations += face * estimate.deviations
        swing, rate_error = max(swing, face * outcome.still_at_risk), rate_error + face * outcome.rate_error
        losses = face * ((next(settled) if horizon else outcome).lost - outcome.lost_to_date)
        book.add(losses)
        notices = list(warnings.of_bond(stage, held.term_sheet, outcome, market, found))
        own = {"name": held.name, "expected_loss": sample.mean(losses), "warnings": notices}
        positions.append(PositionResult.model_validate(asdict(found) | own))

    errors = sample.errors(deviations, swing)
    result = PortfolioResult(
        value=Price(
            price=math.fsum(position.price for position in positions),
            standard_error=errors.given_source,
            total_standard_error=math.hypot(errors.total, rate_error),
        ),
        physical_value=math.fsum(position.physical.price for position in positions),
        face_value=math.fsum(sheet.face_value for sheet in stage.sheets),
        expected_loss=sample.mean(book.losses),
        expected_loss_error=sample.error(book.losses, swing),
        loss_probability=min(1.0, sample.mean((book.losses > 0.0).astype(float))),
        tails=[Tail(**asdict(book.tail(level))) for level in request.levels],
        positions=positions,
        converged=stage.converged,
        calibration=stage.shared_report(market),
        scenarios=len(world.weights),
    )
    shared = warnings.of_many(stage, market, [each.warnings for each in positions], "positions")
    most = min(stage.most_scenarios, MAX_LOSSES_HELD // len(positions))
    return Attempt(Outcome(result, shared), errors.given_source, most)
