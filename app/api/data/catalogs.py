"""/v1/catalogs"""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from app.api.data.routes import add_dataset_routes
from app.api.data.uploads import Uploader
from app.api.dependencies import CurrentService
from app.ingest import catalog_files, catalogs
from app.schemas.datasets import Catalog, CatalogBody, CatalogFileSettings, CatalogReading
from app.store.resources import CATALOGS

router = APIRouter(prefix="/catalogs", tags=["Catalogs"])
_uploader = Uploader(CATALOGS, CatalogBody, catalogs.from_json, catalog_files.read)


@router.post("", **_uploader.route(Catalog, CatalogReading))
async def create_catalog(
    query: Annotated[CatalogFileSettings, Query()], service: CurrentService, request: Request, response: Response
) -> Any:
    """Store a history of catastrophe losses, from JSON, a text file or a workbook."""
    return await _uploader.create(service, query, request, response)


add_dataset_routes(router, CATALOGS, Catalog)
