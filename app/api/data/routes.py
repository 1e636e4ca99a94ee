"""The routes that catalogs and rate series share, and the three ways to upload one."""

import json
import re
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ValidationError
from starlette.datastructures import UploadFile

from app.api import problems
from app.api.dependencies import NO_QUERY, CurrentService
from app.errors import InvalidFieldError
from app.ingest.upload import Upload
from app.jobs.service import Service
from app.schemas.common import Page, PageQuery
from app.store.resources import Collection, add_dataset
from app.store.tables import Dataset, Json

Body = TypeVar("Body", bound=BaseModel)
FileSettings = TypeVar("FileSettings", bound=BaseModel)
_JSON_OBJECT = re.compile(rb"(\xef\xbb\xbf)?\s*\{")


def upload_body(body: type[BaseModel]) -> Json:
    """The OpenAPI description of a request body that is JSON, a multipart file or a raw file."""
    file = {"type": "string", "format": "binary"}
    form = {"type": "object", "properties": {"file": file}, "required": ["file"]}
    content = {
        "multipart/form-data": {"schema": form},
        "text/csv": {"schema": file},
        "application/json": {"schema": {"$ref": f"#/components/schemas/{body.__name__}"}},
    }
    return {"requestBody": {"required": True, "content": content}}


async def read_upload(
    request: Request,
    body: type[Body],
    from_json: Callable[[Body], Upload],
    query: FileSettings,
    from_file: Callable[[bytes, FileSettings], Upload],
) -> Upload:
    """Settings may stand in the query string, or beside the data, but not in both."""
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    content, fields = await _form(request) if media_type == "multipart/form-data" else (await request.body(), {})
    given = query.model_dump(exclude_unset=True)

    def read() -> Upload:
        if media_type == "application/json" or _JSON_OBJECT.match(content):
            return from_json(_validate(body, given, fields, _parse_json(content)))
        return from_file(content, _validate(type(query), given, fields))

    return await run_in_threadpool(read)


async def store_upload(
    service: Service, collection: Collection[Dataset], upload: Upload, request: Request, response: Response
) -> Json:
    dataset = await run_in_threadpool(add_dataset, service.database, collection, *upload)
    response.headers["Location"] = f"{request.url.path}/{dataset.id}"
    return _reply(dataset)


def add_dataset_routes(router: APIRouter, collection: Collection[Dataset], reply: type[BaseModel]) -> None:
    """List and read."""
    plural = router.prefix.strip("/").replace("-", "_")

    @router.get("", name=f"list_{plural}", response_model=Page.__class_getitem__(reply))
    def list_datasets(service: CurrentService, query: Annotated[PageQuery, Query()]) -> Json:
        items, cursor = collection.page(service.database, query)
        return {"items": [_reply(item) for item in items], "next_cursor": cursor}

    @router.get("/{id}", name=f"get_{collection.kind}", response_model=reply, dependencies=NO_QUERY)
    def get_dataset(id: str, service: CurrentService) -> Json:
        return _reply(collection.get(service.database, id))


def _reply(dataset: Dataset) -> Json:
    return {"id": dataset.id, "created_at": dataset.created_at, **dataset.reading}


async def _form(request: Request) -> tuple[bytes, Json]:
    async with request.form() as form:
        files = [part for _, part in form.multi_items() if isinstance(part, UploadFile)]
        if len(files) != 1:
            raise InvalidFieldError("file", f"Send one file, not {len(files)}")
        return await files[0].read(), {name: part for name, part in form.items() if isinstance(part, str)}


def _parse_json(content: bytes) -> Json:
    try:
        parsed = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InvalidFieldError("body", f"Not valid JSON: {error}") from None
    if not isinstance(parsed, dict):
        raise InvalidFieldError("body", "Send a JSON object")
    return parsed


def _validate(model: type[Body], *sources: Json) -> Body:
    merged: dict[str, Any] = {}
    for source in sources:
        if twice := sorted(merged.keys() & source.keys()):
            raise InvalidFieldError(twice[0], "Given both in the query string and in the body")
        merged |= source
    try:
        return model.model_validate(merged)
    except ValidationError as error:
        raise problems.from_validation(error.errors()) from None
