"""Assemble the HTTP application."""

import re
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, closing
from typing import Any

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts
from fastapi_offline import FastAPIOffline
from starlette.middleware.cors import CORSMiddleware

from app import __version__
from app.api import collections, computations, data, health, market_curve, metrics, openapi, page, problems
from app.api.access import Access
from app.api.bodies import BodyLimits
from app.api.gateway import Gateway
from app.api.idempotency import Idempotency
from app.api.rate_limit import RateLimit
from app.api.requests import Requests
from app.jobs.lifecycle.service import Service
from app.store.resources import Collection
from app.store.tables import Dataset

_DESCRIPTION = (
    "Prices catastrophe bonds. Rates and probabilities are decimals, times are years, losses are whole units "
    "of the catalog's currency, and prices are in the units of `face_value`."
)


def create_app(service: Service) -> FastAPI:
    """The database must be migrated. The application closes the broker."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with closing(service.broker), service.sweeping():
            service.broker.listen(service.watcher.hear)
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
    routers = (*computations.ROUTERS, *data.ROUTERS)
    for router in routers:
        app.include_router(router, prefix="/v1")
        app.include_router(collections.deletion_router(router), prefix="/v1")
    app.include_router(market_curve.router, prefix="/v1")
    app.include_router(health.router)
    app.include_router(metrics.router)
    page.install(app)
    openapi.install(app, has_keys=bool(service.settings.api_keys))
    _add_layers(app, service, {f"/v1{router.prefix}": collections.served_by(router) for router in routers})
    return app


def _add_layers(app: FastAPI, service: Service, served: dict[str, Collection[Any]]) -> None:
    """Innermost first. A body is read only once its sender has been let in."""
    settings = service.settings
    uploads = {path for path, collection in served.items() if collection.table is Dataset}
    app.state.metrics = metrics.Metrics(
        service.database, filter(None, (r.path for r in iter_route_contexts(app.routes)))
    )
    app.add_middleware(Idempotency, database=service.database, collections=served)
    app.add_middleware(BodyLimits, settings=settings, upload_paths=uploads)
    app.add_middleware(RateLimit, per_minute=settings.max_requests_per_minute)
    app.add_middleware(Access, settings=settings)
    app.add_middleware(Requests, metrics=app.state.metrics)
    app.add_middleware(Gateway, root_path=settings.root_path)
    if settings.allowed_hosts:
        app.add_middleware(
            CORSMiddleware,
            allow_origin_regex=rf"(?i)https?://({'|'.join(map(re.escape, settings.allowed_hosts))})(:[0-9]+)?",
            allow_methods=["*"],
            allow_headers=["*"],
            expose_headers=["Location", "Retry-After", "X-Request-ID", "Idempotent-Replayed", "Content-Disposition"],
        )
