"""Assemble the HTTP application."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing

from fastapi import Depends, FastAPI
from fastapi_offline import FastAPIOffline
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app import __version__
from app.api import computations, data, health, problems
from app.api.dependencies import refuse_idempotency_key
from app.jobs.periodic import every
from app.jobs.service import Service
from app.schemas.common import Problem
from app.store import jobs

_SWEEP_SECONDS = 1.0
_DESCRIPTION = (
    "Prices catastrophe bonds. Rates and probabilities are decimals, times are years, losses are whole units "
    "of the catalog's currency, and prices are in the units of `face_value`."
)


def create_app(service: Service) -> FastAPI:
    """The database must be migrated. The application closes the broker when it shuts down."""

    def sweep() -> None:
        service.publish(jobs.sweep(service.database, service.lease))

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with closing(service.broker), every(_SWEEP_SECONDS, sweep):
            yield

    app = FastAPIOffline(
        title="catbond",
        version=__version__,
        description=_DESCRIPTION,
        redoc_url=None,
        lifespan=lifespan,
        responses=problems.DOCUMENTED,
        generate_unique_id_function=lambda route: route.name,
        swagger_ui_parameters={"validatorUrl": None, "tryItOutEnabled": True},
    )
    app.state.service = service
    problems.install(app)
    for router in (*computations.ROUTERS, *data.ROUTERS):
        app.include_router(router, prefix="/v1", dependencies=[Depends(refuse_idempotency_key)])
    app.include_router(health.router)
    _document_unrouted_models(app)
    return app


def _document_unrouted_models(app: FastAPI) -> None:
    """Add the schemas that the routes refer to, but that FastAPI does not see in their signatures."""
    generate = app.openapi

    def openapi() -> dict[str, object]:
        document = generate()
        models: list[type[BaseModel]] = [Problem, *data.JSON_BODIES]
        _, found = models_json_schema(
            [(model, "validation") for model in models],
            ref_template="#/components/schemas/{model}",
        )
        document["components"]["schemas"] |= found["$defs"]
        return document

    app.openapi = openapi  # type: ignore[method-assign]
