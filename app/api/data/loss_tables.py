"""/v1/loss-tables"""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.api.data.routes import add_dataset_routes
from app.api.data.uploads import Uploader
from app.api.dependencies import CurrentService
from app.ingest import loss_tables
from app.schemas.loss_tables import LossTable, LossTableBody, LossTableFileSettings, LossTableReading
from app.store.resources import LOSS_TABLES

router = APIRouter(prefix="/loss-tables", tags=["Loss tables"])
_uploader = Uploader(LOSS_TABLES, LossTableBody, loss_tables.from_json, loss_tables.from_file)


@router.post("", **_uploader.route(LossTable, LossTableReading))
async def create_loss_table(
    query: Annotated[LossTableFileSettings, Query()], service: CurrentService, request: Request, response: Response
) -> Any:
    """Store a vendor model's period or event loss table, from JSON, a text file or a workbook."""
    return await _uploader.create(service, query, request, response)


add_dataset_routes(router, LOSS_TABLES, LossTable)
