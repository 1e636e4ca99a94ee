"""The routes that list and read every kind of dataset."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import BaseModel

from app.api.dependencies import NO_QUERY, CurrentService
from app.schemas.common import Page, PageQuery
from app.store.resources import Collection
from app.store.tables import Dataset, Json


def add_dataset_routes(router: APIRouter, collection: Collection[Dataset], reply: type[BaseModel]) -> None:
    """List and read."""
    plural = router.prefix.strip("/").replace("-", "_")

    @router.get("", name=f"list_{plural}", response_model=Page.__class_getitem__(reply))
    def list_datasets(service: CurrentService, query: Annotated[PageQuery, Query()]) -> Json:
        items, cursor = collection.page(service.database, query)
        return {"items": [dataset_reply(item) for item in items], "next_cursor": cursor}

    @router.get("/{id}", name=f"get_{collection.kind}", response_model=reply, dependencies=NO_QUERY)
    def get_dataset(id: str, service: CurrentService) -> Json:
        return dataset_reply(collection.get(service.database, id))


def dataset_reply(dataset: Dataset) -> Json:
    return {"id": dataset.id, "created_at": dataset.created_at, **dataset.reading}
