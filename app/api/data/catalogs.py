"""/v1/catalogs"""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from app.api.data.routes import add_dataset_routes, read_upload, store_upload, upload_body
from app.api.dependencies import CurrentService
from app.ingest import catalog_files, catalogs
from app.schemas.datasets import Catalog, CatalogBody, CatalogFileSettings
from app.store.resources import CATALOGS
from app.store.tables import Json

router = APIRouter(prefix="/catalogs", tags=["Catalogs"])


@router.post("", status_code=201, response_model=Catalog, openapi_extra=upload_body(CatalogBody))
async def create_catalog(
    query: Annotated[CatalogFileSettings, Query()],
    service: CurrentService,
    request: Request,
    response: Response,
) -> Json:
    """Store a history of catastrophe losses, from JSON or a CSV file."""
    upload = await read_upload(request, CatalogBody, catalogs.from_json, query, catalog_files.read)
    return await store_upload(service, CATALOGS, upload, request, response)


add_dataset_routes(router, CATALOGS, Catalog)
