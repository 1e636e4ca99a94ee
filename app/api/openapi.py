"""Add to the OpenAPI document what FastAPI cannot see in the routes' signatures."""

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.api import access, data, idempotency
from app.schemas.common import Problem
from app.store.tables import Json

_KEY = {"type": "http", "scheme": "bearer", "description": "Needed where the service has `CATBOND_API_KEYS`."}
_IDEMPOTENCY_KEY = {
    "name": idempotency.HEADER,
    "in": "header",
    "description": "The same key and request give the same resource. Another request with that key is refused.",
    "schema": {"type": "string", "minLength": 1, "maxLength": idempotency.MAX_KEY_LENGTH},
}


def install(app: FastAPI, has_keys: bool) -> None:
    generate = app.openapi

    def openapi() -> Json:
        if app.openapi_schema is None:
            _complete(generate(), has_keys)
        return generate()

    app.openapi = openapi  # type: ignore[method-assign]


def _complete(document: Json, has_keys: bool) -> None:
    models: list[type[BaseModel]] = [Problem, *data.JSON_BODIES]
    _, found = models_json_schema(
        [(model, "validation") for model in models], ref_template="#/components/schemas/{model}"
    )
    document["components"]["schemas"] |= found["$defs"]
    document["components"]["securitySchemes"] = {"ApiKey": _KEY}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if method == "post" and "{" not in path:
                operation.setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
            if not access.is_public(path):
                operation["security"] = [{"ApiKey": []}] if has_keys else [{"ApiKey": []}, {}]
