"""Add to the OpenAPI document what FastAPI cannot see in the routes' signatures."""

import json

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app.api import access, data, idempotency
from app.schemas.common import Problem
from app.schemas.pricings import CIRCULAR_REQUEST
from app.store.tables import Json

_KEY = {"type": "http", "scheme": "bearer", "description": "Needed where the service has `CATBOND_API_KEYS`."}
_IDEMPOTENCY_KEY = {
    "name": idempotency.HEADER,
    "in": "header",
    "description": "The same key and request give the same resource. Another request with that key is refused.",
    "schema": {"type": "string", "minLength": 1, "maxLength": idempotency.MAX_KEY_LENGTH},
}
_UPLOAD_EXAMPLES: dict[str, Json] = {
    "create_catalog": {
        "currency": "USD",
        "reporting_threshold": 25e6,
        "observed_from": "2022-01-01",
        "observed_to": "2025-12-31",
        "events": [
            {"date": "2022-06-14", "peril": "Flood", "loss": 310e6},
            {"date": "2023-08-02", "peril": "Wildfire", "loss": 1.2e9},
            {"date": "2025-04-27", "peril": "Flood", "loss": 85e6},
        ],
    },
    "create_rate_series": {
        "observations": [
            {"date": f"2025-{month:02}-01", "rate": points / 10_000}
            for month, points in enumerate((325, 318, 301, 296, 299, 284, 275, 278, 269, 255, 248, 251), 1)
        ]
    },
    "create_deals": {
        "deals": [
            {"issue_date": "2025-03", "expected_loss": 0.012, "spread": 0.055, "peril_group": "us_quake"},
            {"issue_date": "2025-05", "expected_loss": 0.031, "spread": 0.0925, "peril_group": "us_wind"},
        ]
    },
    "create_positions": {"positions": [{"term_sheet": CIRCULAR_REQUEST["term_sheet"]}]},
    "create_yield_curve": {
        "yields": [
            {"date": "2026-01-02", "maturity_years": years, "rate": rate} for years, rate in ((0.25, 0.036), (5, 0.04))
        ]
    },
    "create_loss_table": {
        "currency": "USD",
        "periods": 1000,
        "rows": [{"period": 17, "peril": "Flood", "loss": 420e6}, {"period": 603, "peril": "Flood", "loss": 2.9e9}],
    },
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
    for schema in document["components"]["schemas"].values():
        for field in schema.get("properties", {}).values():
            _spell_out_default(field)
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            for parameter in operation.get("parameters", []):
                if (parameter["in"], parameter["name"]) == ("path", "id"):
                    parameter.setdefault("description", "The `id` that it was given when it was created.")
            if example := _UPLOAD_EXAMPLES.get(operation["operationId"]):
                body = operation["requestBody"]["content"]["application/json"]
                body["examples"] = {"example": {"summary": "Made-up figures", "value": example}}
            if method == "post" and "{" not in path:
                operation.setdefault("parameters", []).append(_IDEMPOTENCY_KEY)
            if not access.is_public(path):
                operation["security"] = [{"ApiKey": []}] if has_keys else [{"ApiKey": []}, {}]


def _spell_out_default(field: Json) -> None:
    """An object as the default of a union makes openapi-python-client drop the whole schema, and its routes."""
    if "anyOf" in field and isinstance(field.get("default"), dict):
        field["description"] = f"{field.get('description', '')} Default: `{json.dumps(field.pop('default'))}`.".strip()
