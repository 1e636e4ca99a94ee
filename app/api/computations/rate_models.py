"""/v1/rate-models"""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.dependencies import NO_QUERY, CurrentService, Wait
from app.api.job_routes import accept, add_job_routes, submission
from app.jobs import rate_models
from app.schemas.fits import Draws
from app.schemas.rate_models import RateModel, RateModelRequest
from app.settings import EXAMPLE_RATES_ID
from app.store.resources import RATE_MODELS, load_draws
from app.store.tables import Job

router = APIRouter(prefix="/rate-models", tags=["Rate models"])
Fit = Annotated[RateModelRequest, Body(examples=[{"rate_series_id": EXAMPLE_RATES_ID}])]


@router.post("", **submission(RateModel))
async def create_rate_model(
    body: Fit, service: CurrentService, wait: Wait, request: Request, response: Response
) -> Job:
    """Fit the CIR model to a rate series. An identical earlier fit is returned, not run again."""
    return await accept(service, await run_in_threadpool(rate_models.submit, service, body), wait, request, response)


add_job_routes(router, RATE_MODELS, RateModel)


@router.get("/{id}/draws", dependencies=NO_QUERY)
def get_rate_model_draws(id: str, service: CurrentService) -> Draws:
    """The posterior draws of alpha, beta and sigma squared."""
    draws = load_draws(service.database, RATE_MODELS.get(service.database, id))
    return Draws(parameters={name: values.tolist() for name, values in draws.items()})
