"""The three ways to upload a dataset: as JSON, as a multipart file, or as a file in the raw body."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel, ValidationError
from starlette.datastructures import UploadFile

from app.api import problems
from app.api.data.routes import dataset_reply
from app.engine.memory import release_freed_memory
from app.errors import InvalidFieldError
from app.ingest import limits
from app.ingest.upload import Upload
from app.jobs.lifecycle.service import Service
from app.schemas.datasets import Reading, UploadSettings
from app.store.resources import Collection, add_dataset
from app.store.tables import Dataset, Json

Model = TypeVar("Model", bound=BaseModel)
Body = TypeVar("Body", bound=UploadSettings)
FileSettings = TypeVar("FileSettings", bound=UploadSettings)
_JSON_OBJECT = re.compile(rb"(\xef\xbb\xbf)?\s*\{")


@dataclass(frozen=True)
class Uploader(Generic[Body, FileSettings]):
    """How one kind of dataset is read and stored."""

    collection: Collection[Dataset]
    body: type[Body]
    from_json: Callable[[Body], Upload]
    from_file: Callable[[bytes, FileSettings], Upload]

    def route(self, stored: type[BaseModel], reading: type[Reading]) -> dict[str, Any]:
        """The arguments of the route, which describe it in OpenAPI."""
        file = {"type": "string", "format": "binary"}
        form = {"type": "object", "properties": {"file": file}, "required": ["file"]}
        content = {
            "multipart/form-data": {"schema": form},
            "text/csv": {"schema": file},
            "application/json": {"schema": {"$ref": f"#/components/schemas/{self.body.__name__}"}},
        }
        return {
            "status_code": 201,
            "response_model": stored,
            "responses": {200: {"model": reading, "description": "With `dry_run`: the reading, which is not stored."}},
            "openapi_extra": {"requestBody": {"required": True, "content": content}},
        }

    async def create(self, service: Service, query: FileSettings, request: Request, response: Response) -> Any:
        """Settings may stand in the query string, or beside the data, but not in both."""
        media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
        given = query.model_dump(exclude_unset=True)
        content, fields = await _receive(request, media_type)

        def read() -> tuple[Upload, bool]:
            if media_type == "application/json" or _JSON_OBJECT.match(content):
                body = _validate(self.body, given, fields, _parse_json(content))
                return self.from_json(body), body.dry_run
            settings = _validate(type(query), given, fields)
            return self.from_file(content, settings), settings.dry_run

        upload, dry_run = await run_in_threadpool(read)
        await run_in_threadpool(release_freed_memory)
        if dry_run:
            return Response(upload.reading.model_dump_json(), media_type="application/json")
        dataset = await run_in_threadpool(add_dataset, service.database, self.collection, *upload)
        response.headers["Location"] = f"{request.url.path}/{dataset.id}"
        return dataset_reply(dataset)


async def _receive(request: Request, media_type: str) -> tuple[bytes, Json]:
    if media_type != "multipart/form-data":
        return await request.body(), {}
    async with request.form() as form:
        files = [part for _, part in form.multi_items() if isinstance(part, UploadFile)]
        if len(files) != 1:
            raise InvalidFieldError("file", f"Send one file, not {len(files)}")
        return await files[0].read(), {name: part for name, part in form.items() if isinstance(part, str)}


def _parse_json(content: bytes) -> Json:
    if len(content) > limits.MAX_JSON_BYTES:
        raise limits.too_large(f"JSON may have at most {limits.mebibytes(limits.MAX_JSON_BYTES)}. Send CSV")
    try:
        parsed = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InvalidFieldError("body", f"Not valid JSON: {error}") from None
    if not isinstance(parsed, dict):
        raise InvalidFieldError("body", "Send a JSON object")
    return parsed


def _validate(model: type[Model], *sources: Json) -> Model:
    merged: dict[str, Any] = {}
    for source in sources:
        if twice := sorted(merged.keys() & source.keys()):
            raise InvalidFieldError(twice[0], "Given both in the query string and in the body")
        merged |= source
    try:
        return model.model_validate(merged)
    except ValidationError as error:
        raise problems.from_validation(error.errors()) from None
