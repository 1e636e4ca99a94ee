"""/v1/rate-series"""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.api.data.routes import add_dataset_routes
from app.api.data.uploads import Uploader
from app.api.dependencies import CurrentService
from app.ingest import rate_series
from app.schemas.datasets import RateFileSettings, RateReading, RateSeries, RateSeriesBody
from app.store.resources import RATE_SERIES

router = APIRouter(prefix="/rate-series", tags=["Rate series"])
_uploader = Uploader(RATE_SERIES, RateSeriesBody, rate_series.from_json, rate_series.read)


@router.post("", **_uploader.route(RateSeries, RateReading))
async def create_rate_series(
    query: Annotated[RateFileSettings, Query()], service: CurrentService, request: Request, response: Response
) -> Any:
    """Store a history of the short rate, from JSON, a text file or a workbook."""
    return await _uploader.create(service, query, request, response)


add_dataset_routes(router, RATE_SERIES, RateSeries)
