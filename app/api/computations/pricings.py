"""/v1/pricings"""

from typing import Annotated

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool

from app.api.dependencies import CurrentService, Wait
from app.api.job_routes import accept, add_job_routes, submission
from app.jobs.pricing_requests import submit
from app.schemas.pricings import EXAMPLE_REQUEST, Pricing, PricingRequest
from app.store.resources import PRICINGS
from app.store.tables import Job

router = APIRouter(prefix="/pricings", tags=["Pricings"])
Terms = Annotated[
    PricingRequest,
    Body(openapi_examples={"example": {"summary": "A bond on the synthetic example data", "value": EXAMPLE_REQUEST}}),
]


@router.post("", **submission(Pricing))
async def create_pricing(body: Terms, service: CurrentService, wait: Wait, request: Request, response: Response) -> Job:
    """Price a bond. Any posterior that is lacking is fitted first, and kept for later requests."""
    return await accept(service, await run_in_threadpool(submit, service, body), wait, request, response)


add_job_routes(router, PRICINGS, Pricing)
