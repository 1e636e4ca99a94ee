"""/v1/loss-models"""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.dependencies import NO_QUERY, CurrentService, Wait
from app.api.job_routes import accept, add_job_routes, submission
from app.jobs import loss_models
from app.schemas.fits import Draws
from app.schemas.loss_models import LossModel, LossModelRequest
from app.settings import EXAMPLE_CATALOG_ID
from app.store.resources import LOSS_MODELS, load_draws
from app.store.tables import Job

router = APIRouter(prefix="/loss-models", tags=["Loss models"])
Fit = Annotated[LossModelRequest, Body(examples=[{"catalog_id": EXAMPLE_CATALOG_ID}])]


@router.post("", **submission(LossModel))
async def create_loss_model(
    body: Fit, service: CurrentService, wait: Wait, request: Request, response: Response
) -> Job:
    """Fit the DP-HBCRM to a catalog. An identical earlier fit is returned, not run again."""
    return await accept(service, await run_in_threadpool(loss_models.submit, service, body), wait, request, response)


add_job_routes(router, LOSS_MODELS, LossModel)


@router.get("/{id}/draws", dependencies=NO_QUERY)
def get_loss_model_draws(id: str, service: CurrentService) -> Draws:
    """The posterior draws of every reported parameter."""
    fit = LOSS_MODELS.get(service.database, id)
    perils = list(loss_models.catalog_of(service.database, fit.dataset_id).perils)
    named = loss_models.named_draws(load_draws(service.database, fit), perils)
    return Draws(parameters={name: values.tolist() for name, values in named.items()})
