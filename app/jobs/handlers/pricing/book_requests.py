"""Check a book's positions, and queue its job. A spreadsheet's row that cannot be priced is left out, and named."""

from collections.abc import Sequence

from app.errors import InvalidFieldError
from app.jobs.handlers.pricing.book_losses import MAX_LOSSES_HELD
from app.jobs.handlers.pricing.requests import Submission
from app.jobs.lifecycle.service import Service
from app.schemas.portfolios import (
    MAX_POSITIONS,
    PortfolioRequest,
    Position,
    Unpriced,
)
from app.schemas.positions import PositionsReading
from app.store.resources import PORTFOLIOS, POSITIONS
from app.store.tables import Job

_OVERLAP, _NAMED = 0.7, 5


def submit(service: Service, request: PortfolioRequest) -> Job:
    listed, unpriced = list[Position](), [*(request.unpriced or ())]
    if request.positions_id:
        sheet = PositionsReading.model_validate(
            POSITIONS.get(service.database, request.positions_id, "positions_id").reading
        )
        listed, unpriced = sheet.positions, unpriced + sheet.problems
        horizon = request.horizon_years if "horizon_years" in request.model_fields_set else 1.0
        request = request.model_copy(update={"positions_id": None, "horizon_years": horizon})
    every = [*listed, *request.positions]
    if not 0 < len(every) <= MAX_POSITIONS:
        raise InvalidFieldError("positions", f"Give from 1 to {MAX_POSITIONS:,}, or the positions_id of a spreadsheet")
    submission, positions = Submission(service, request.model_copy(update={"positions": every})), []
    for held in listed:
        try:
            positions.append(submission.fill_position(held, ""))
        except InvalidFieldError as error:
            field, detail = error.errors[0]
            unpriced.append(left_out(held, f"{field.rpartition('.')[2].replace('_', ' ').capitalize()}: {detail}"))
    positions += [submission.fill_position(held, f"positions.{n}") for n, held in enumerate(request.positions)]
    if all(held.candidate for held in positions):
        raise InvalidFieldError(
            "positions_id" if listed else "positions", f"No position can be held. {causes(unpriced)}".strip()
        )
    if submission.source.simulated and all(held.term_sheet.risk_profile for held in positions):  # the rest are left out
        unused = {
            "positions": positions,
            "loss_model_id": None,
            "catalog_id": None,
            "loss_table_id": None,
            "losses_to_date": [],
        }
        submission = Submission(service, request.model_copy(update=unused))
    sheets, overlap = [held.term_sheet for held in positions], request.overlap
    if submission.simulation.scenarios > (most := most_scenarios(positions)):
        raise InvalidFieldError(
            "simulation.scenarios",
            f"With {len(positions)} positions, the limit is {most:,} scenarios",
            code="limit_exceeded",
        )
    if any(sheet.risk_profile for sheet in sheets):
        overlap = _OVERLAP if overlap is None else overlap
    relying = [held.term_sheet for held in positions if held.calibration is None]
    filled = {
        "positions": positions,
        "overlap": overlap,
        "unpriced": sorted(unpriced, key=lambda each: each.row or 0) or None,
    }
    return submission.enqueue(PORTFOLIOS, sheets, "positions", relying, **filled)


def most_scenarios(positions: Sequence[Position]) -> int:
    return MAX_LOSSES_HELD // max(1, sum(not held.term_sheet.risk_profile for held in positions))


def left_out(held: Position, detail: str) -> Unpriced:
    return Unpriced(row=held.row, name=held.name or held.term_sheet.name, detail=detail[:500])


def causes(unpriced: Sequence[Unpriced]) -> str:
    named = (
        f"{each.name or 'A position'}{f' (line {each.row})' if each.row else ''}: {each.detail}."
        for each in unpriced[:_NAMED]
    )
    return " ".join(named)
