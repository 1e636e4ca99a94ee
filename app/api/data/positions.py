"""/v1/positions"""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.api.data.routes import add_dataset_routes
from app.api.data.uploads import Uploader
from app.api.dependencies import NO_QUERY, CurrentService
from app.api.downloads import CSV_ROUTE, XLSX_ROUTE, csv_response, xlsx_response
from app.example import positions as example
from app.ingest import positions
from app.schemas.positions import PositionFileSettings, Positions, PositionsBody, PositionsReading
from app.store.resources import POSITIONS
from app.store.tables import now

router = APIRouter(prefix="/positions", tags=["Positions"])
_uploader = Uploader(POSITIONS, PositionsBody, positions.from_json, positions.from_file)


@router.post("", **_uploader.route(Positions, PositionsReading))
async def create_positions(
    query: Annotated[PositionFileSettings, Query()], service: CurrentService, request: Request, response: Response
) -> Any:
    """Store a book's positions, from a spreadsheet or JSON. A portfolio marks them, given their `positions_id`."""
    return await _uploader.create(service, query, request, response)


@router.get("/template.csv", dependencies=NO_QUERY, **CSV_ROUTE)
def download_positions_template() -> Response:
    """A small synthetic book in the usual columns, to write over."""
    return csv_response("positions.csv", example.HEADER, example.rows(now().date()))


@router.get("/template.xlsx", dependencies=NO_QUERY, **XLSX_ROUTE)
def download_positions_template_workbook() -> Response:
    """The same, as a workbook."""
    return xlsx_response("positions.xlsx", {"Positions": [example.HEADER, *example.rows(now().date())]})


add_dataset_routes(router, POSITIONS, Positions)
