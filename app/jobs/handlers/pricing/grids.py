"""The job that prices one term sheet over peril sets, maturities and thresholds."""

import math
from collections import ChainMap
from collections.abc import Sequence
from functools import partial
from itertools import product

from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs.handlers.pricing import layers
from app.jobs.handlers.pricing.context import build_context
from app.jobs.handlers.pricing.markets import JobMarket, Marked
from app.jobs.handlers.pricing.precision import Attempt, refine
from app.jobs.handlers.pricing.requests import Submission
from app.jobs.handlers.sources import source_of
from app.jobs.lifecycle.service import Outcome, Service
from app.schemas.price_grids import MAX_CELLS, Cell, PriceGridRequest, PriceGridResult
from app.schemas.terms import TermSheet, Weights
from app.store.database import Database
from app.store.resources import PRICE_GRIDS
from app.store.tables import Job, Json

_CLUSTERED = {"clusters": "severity", "frequency_clusters": "frequency"}
_LAYER = ("threshold", "exhaustion", "payout", "resets")


def submit(service: Service, request: PriceGridRequest) -> Job:
    submission = Submission(service, request)
    sheet, asked = submission.fill(request.term_sheet, "term_sheet"), request.peril_sets
    _check_axes(request)
    if isinstance(asked, str):
        sets = submission.source.clusters(_CLUSTERED[asked])
    else:
        given = asked or ([sheet.perils] if sheet.perils else [])
        sets = [submission.perils.match(each, f"peril_sets.{n}") for n, each in enumerate(given)]
    filled: Json = {
        "term_sheet": sheet,
        "peril_sets": asked if isinstance(asked, str) else sets or None,
        "maturities": request.maturities or (None if sheet.maturity_years is None else [sheet.maturity_years]),
        "thresholds": request.thresholds or (None if sheet.threshold is None else [sheet.threshold]),
    }
    sheets = [submission.fill(cell, "term_sheet") for cell in _cells(request.model_copy(update=filled), sets)]
    return submission.enqueue(PRICE_GRIDS, sheets, "maturities", **filled)


def _check_axes(request: PriceGridRequest) -> None:
    for axis in ("peril_sets", "thresholds"):
        if request.term_sheet.risk_profile and getattr(request, axis):
            raise InvalidFieldError(axis, "A risk profile's figures are those of one layer. Vary only its maturities")
    if request.term_sheet.risk_end_date and set(request.maturities or ()) - {request.term_sheet.maturity_years}:
        raise InvalidFieldError("maturities", "Other maturities cannot share one risk_end_date. Leave it out")


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    return refine(PriceGridRequest.model_validate(job.request), partial(_attempt, database, job), execution)


def _attempt(database: Database, job: Job, request: PriceGridRequest, execution: Execution) -> Attempt:
    sets = request.peril_sets or []
    if isinstance(sets, str):
        sets = source_of(database, execution.cache, request).clusters(_CLUSTERED[sets])
    context = build_context(database, execution.cache, job, request, _cells(request, sets))
    market = JobMarket(database, context, execution)
    cells = list(map(_cell, market.mark_all(execution)))
    result = PriceGridResult(
        cells=cells,
        converged=context.converged,
        calibration=market.shared_report(),
        scenarios=context.scenario_count,
    )
    notices = [cell.warnings for cell in cells]
    error = max(cell.standard_error or 0.0 for cell in cells)
    return Attempt(Outcome(result, market.warnings_of_many(notices, "cells")), error, context.most_scenarios)


def _cells(request: PriceGridRequest, sets: Sequence[list[str]]) -> list[TermSheet]:
    """An axis is empty where the term sheet has no such term."""
    sheet, maturities, thresholds = request.term_sheet, request.maturities or [], request.thresholds or []
    axes: list[list[Json]] = [
        [{"perils": perils, "weights": _weights_of(sheet, perils)} for perils in sets],
        [{"maturity_years": years, "maturity_date": None} for years in maturities],
        [{name: getattr(layers.moved(sheet, level), name) for name in _LAYER} for level in thresholds],
    ]
    if (count := math.prod(len(axis) or 1 for axis in axes)) > MAX_CELLS:
        detail = f"The grid would have up to {count:,} cells; the limit is {MAX_CELLS:,}"
        raise InvalidFieldError("thresholds" if len(thresholds) > 1 else "maturities", detail, code="limit_exceeded")
    cells = (sheet.model_copy(update=ChainMap(*changes)) for changes in product(*filter(None, axes)))
    return [_within_term(cell) if cell.resets and cell.maturity_years else cell for cell in cells]


def _weights_of(sheet: TermSheet, perils: list[str]) -> Weights | None:
    if not (sheet.weights and sheet.weights.perils):
        return sheet.weights
    kept = {name: weight for name, weight in sheet.weights.perils.items() if name in perils}
    return sheet.weights.model_copy(update={"perils": kept or None})


def _within_term(cell: TermSheet) -> TermSheet:
    """A shorter bond does not live to see the later resets."""
    resets = [reset for reset in cell.resets or () if reset.year - 1 < (cell.maturity_years or 0.0) - 1e-9]
    return cell.model_copy(update={"resets": resets or None})


def _cell(marked: Marked) -> Cell:
    sheet, bond, _, profile, *_ = marked.contract
    own = {
        "perils": sheet.perils or list(profile.zones if profile else ()),
        "maturity_years": bond.maturity_years,
        "threshold": sheet.threshold,
        "expected_loss": marked.result["risk"]["expected_loss"],
    }
    return Cell.model_validate(marked.result | own | {"error": None})
