"""The routes that give a fit's posterior draws."""

from collections.abc import Callable, Mapping

import numpy as np
from fastapi import APIRouter, Response

from app.api.dependencies import NO_QUERY, CurrentService
from app.api.downloads import CSV_ROUTE, csv_response
from app.engine.arrays import Floats
from app.schemas.fits import Draws
from app.store.database import Database
from app.store.resources import Collection
from app.store.tables import Job


def add_draws_routes(
    router: APIRouter, collection: Collection[Job], named: Callable[[Database, Job], Mapping[str, Floats]]
) -> None:
    """`named` gives each parameter's draws (chains, draws)."""

    @router.get("/{id}/draws", name=f"get_{collection.kind}_draws", dependencies=NO_QUERY)
    def get_draws(id: str, service: CurrentService) -> Draws:
        """The posterior draws of every reported parameter."""
        draws = named(service.database, collection.get(service.database, id))
        return Draws(parameters={name: values.tolist() for name, values in draws.items()})

    @router.get("/{id}/draws.csv", name=f"download_{collection.kind}_draws", dependencies=NO_QUERY, **CSV_ROUTE)
    def download_draws(id: str, service: CurrentService) -> Response:
        """The same, with a row for each draw."""
        draws = named(service.database, collection.get(service.database, id))
        values = np.stack(list(draws.values()), axis=-1)
        rows = ([chain + 1, draw + 1, *values[chain, draw].tolist()] for chain, draw in np.ndindex(values.shape[:2]))
        return csv_response(f"draws-{id}.csv", ["chain", "draw", *draws], rows)
