"""/v1/pricings and /v1/price-grids"""

from fastapi import Response

from app.api.computations.routes import job_router
from app.api.dependencies import NO_QUERY, CurrentService
from app.api.downloads import CSV_ROUTE, csv_response
from app.errors import ProblemError
from app.jobs.handlers.pricing import grids, pricings
from app.schemas.price_grids import Cell, PriceGrid, PriceGridResult
from app.schemas.pricings import CIRCULAR_REQUEST, EXAMPLE_REQUEST, Pricing
from app.store.resources import PRICE_GRIDS, PRICINGS

_pricings = job_router(
    PRICINGS,
    Pricing,
    pricings.submit,
    "Price a bond. Any posterior that is lacking is fitted first, and kept for later requests.",
    EXAMPLE_REQUEST,
    more_examples={
        "circular": {"summary": "From a circular's figures and a broker's price", "value": CIRCULAR_REQUEST}
    },
)
_grids = job_router(
    PRICE_GRIDS,
    PriceGrid,
    grids.submit,
    "Price one term sheet over peril sets, maturities and thresholds, on common scenarios.",
    EXAMPLE_REQUEST | {"maturities": [1, 2, 3], "thresholds": [2e9, 3e9]},
)
ROUTERS = (_pricings, _grids)


@_grids.get("/{id}/cells.csv", dependencies=NO_QUERY, **CSV_ROUTE)
def download_price_grid(id: str, service: CurrentService) -> Response:
    """The grid, with a row for each cell."""
    job = PRICE_GRIDS.get(service.database, id)
    if job.result is None:
        raise ProblemError("no_result", f"A grid has cells once it has succeeded; this one is {job.status}.", 409)
    rows = [_row(cell) for cell in PriceGridResult.model_validate(job.result).cells]
    return csv_response(f"grid-{id}.csv", list(rows[0]), (list(row.values()) for row in rows))


def _row(cell: Cell) -> dict[str, object]:
    notices = [*filter(None, [cell.error]), *cell.warnings]
    return {
        **cell.model_dump(exclude={"physical", "risk", "error", "warnings", "seasonal_spread", "market"}),
        **cell.risk.model_dump(exclude={"full_year"}),
        "perils": " + ".join(cell.perils),
        "physical_price": cell.physical.price,
        "physical_standard_error": cell.physical.standard_error,
        "warnings": " ".join(notice.code for notice in notices),
        **{f"full_year_{name}": value for name, value in cell.risk.full_year or ()},
        "seasonal_spread": cell.seasonal_spread,
        "market_spread": cell.market and cell.market.spread,
    }
