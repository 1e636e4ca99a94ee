"""The job that prices one term sheet over peril sets, maturities and thresholds."""

from collections.abc import Sequence
from dataclasses import asdict
from functools import partial
from itertools import product

from app.engine.pricing.calibration import Market, Uncalibrated, UnreachableTargetError
from app.engine.pricing.figures import figures
from app.engine.pricing.outcomes import Outcome as Settled
from app.engine.pricing.outcomes import settle
from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs import sources
from app.jobs.pricing import calibrations, warnings
from app.jobs.pricing.precision import Attempt, refine
from app.jobs.pricing.requests import Submission
from app.jobs.pricing.stage import Stage
from app.jobs.service import Outcome, Service
from app.schemas.common import Notice
from app.schemas.price_grids import MAX_CELLS, Cell, PriceGridRequest, PriceGridResult
from app.schemas.terms import TermSheet
from app.store.database import Database
from app.store.resources import LOSS_MODELS, PRICE_GRIDS
from app.store.tables import Job

_CALIBRATED = ("price", "standard_error", "risk_premium", "risk_premium_error", "expected_yield", "discount_margin")


def submit(service: Service, request: PriceGridRequest) -> Job:
    submission = Submission(service, request)
    sheet, asked = submission.fill(request.term_sheet, "term_sheet"), request.peril_sets
    if isinstance(asked, str):
        if request.loss_table_id:
            raise InvalidFieldError("peril_sets", "A loss table has no fitted clusters. List the sets of perils")
        sets = [[peril] for peril in submission.perils.annual_rows]  # the most clusters that there can be
    else:
        sets = [submission.perils.match(each, f"peril_sets.{n}") for n, each in enumerate(asked or [sheet.perils])]
    filled = {
        "term_sheet": sheet,
        "peril_sets": asked if isinstance(asked, str) else sets,
        "maturities": request.maturities or [sheet.maturity_years],
        "thresholds": request.thresholds or [sheet.threshold],
    }
    sheets = [submission.fill(cell, "term_sheet") for cell in _cells(request.model_copy(update=filled), sets)]
    return submission.enqueue(PRICE_GRIDS, sheets, "maturities", **filled)


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    return refine(PriceGridRequest.model_validate(job.request), partial(_attempt, database), execution)


def _attempt(database: Database, request: PriceGridRequest, execution: Execution) -> Attempt:
    sets = request.peril_sets or []
    if isinstance(sets, str):
        fit = sources.usable_model(database, LOSS_MODELS, request.loss_model_id or "", "loss_model_id")
        assert fit.result is not None
        sets = list(fit.result["clusters"]["severity" if sets == "clusters" else "frequency"]["partition"])
    stage = Stage(database, request, _cells(request, sets), execution.cache)
    market = stage.market(execution.part(0.0, stage.calibrating_share))
    settled = settle(stage.world, stage.schedules, execution.part(stage.calibrating_share, 1.0))
    cells = [_cell(stage, sheet, outcome, market) for sheet, outcome in zip(stage.sheets, settled, strict=True)]
    result = PriceGridResult(
        cells=cells,
        converged=stage.converged,
        calibration=stage.shared_report(market),
        scenarios=len(stage.world.weights),
    )
    notices = [[*cell.warnings, *filter(None, [cell.error])] for cell in cells]
    error = max(cell.standard_error or cell.physical.standard_error for cell in cells)
    return Attempt(Outcome(result, warnings.of_many(stage, market, notices, "cells")), error, stage.most_scenarios)


def _cells(request: PriceGridRequest, sets: Sequence[list[str]]) -> list[TermSheet]:
    sheet, maturities, thresholds = request.term_sheet, request.maturities or [], request.thresholds or []
    if (count := len(sets) * len(maturities) * len(thresholds)) > MAX_CELLS:
        detail = f"The grid would have up to {count:,} cells; the limit is {MAX_CELLS:,}"
        raise InvalidFieldError("thresholds" if len(thresholds) > 1 else "maturities", detail, code="limit_exceeded")
    return [
        sheet.model_copy(
            update={
                "perils": perils,
                "maturity_years": years,
                "threshold": threshold,
                "exhaustion": sheet.exhaustion and sheet.exhaustion + (threshold - sheet.threshold),
            }
        )
        for perils, years, threshold in product(sets, maturities, thresholds)
    ]


def _cell(stage: Stage, sheet: TermSheet, outcome: Settled, market: Market) -> Cell:
    error = None
    try:
        market.check(outcome, stage.world.sample)
    except UnreachableTargetError as unreachable:
        problem = calibrations.unreachable(stage.request.calibration, unreachable, outcome, sheet.face_value)
        error, market = Notice(code=problem.code, detail=problem.detail), Uncalibrated()
    found, _ = figures(stage.world, outcome, market, sheet.face_value)
    return Cell.model_validate(
        asdict(found)
        | dict.fromkeys(_CALIBRATED if error else ())
        | sheet.model_dump(include={"perils", "maturity_years", "threshold"})
        | {
            "expected_loss": found.risk.expected_loss,
            "error": error,
            "warnings": list(warnings.of_bond(stage, sheet, outcome, market, found)),
        }
    )
