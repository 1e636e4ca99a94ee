"""/v1/rate-series"""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.data.routes import add_dataset_routes, read_upload, store_upload, upload_body
from app.api.dependencies import CurrentService
from app.ingest import rate_series
from app.schemas.datasets import RateFileSettings, RateSeries, RateSeriesBody
from app.store.resources import RATE_SERIES
from app.store.tables import Json

router = APIRouter(prefix="/rate-series", tags=["Rate series"])


@router.post("", status_code=201, response_model=RateSeries, openapi_extra=upload_body(RateSeriesBody))
async def create_rate_series(
    query: Annotated[RateFileSettings, Query()], service: CurrentService, request: Request, response: Response
) -> Json:
    """Store a history of the short rate, from JSON or a CSV file."""
    upload = await read_upload(request, RateSeriesBody, rate_series.from_json, query, rate_series.read)
    return await store_upload(service, RATE_SERIES, upload, request, response)


add_dataset_routes(router, RATE_SERIES, RateSeries)
