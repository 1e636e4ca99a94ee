"""The router of a kind of job."""

import time
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Body, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from app.api.dependencies import CurrentService, Wait
from app.api.job_routes import accept, add_job_routes, admit, submission
from app.jobs.lifecycle.service import Service
from app.store.resources import Collection
from app.store.tables import Job, Json


def job_router(
    collection: Collection[Job],
    envelope: type[BaseModel],
    submit: Callable[[Service, Any], Job],
    description: str,
    example: Json,
    complete: Callable[[Service, Job, float], Awaitable[Job]] | None = None,
    more_examples: Json | None = None,
) -> APIRouter:
    """Start, list, read and cancel. `complete` is as in `add_job_routes`."""
    kind = collection.kind
    router = APIRouter(prefix=f"/{kind.replace('_', '-')}s", tags=[f"{kind.replace('_', ' ').capitalize()}s"])

    async def create(body: Any, service: CurrentService, wait: Wait, request: Request, response: Response) -> Job:
        deadline = time.monotonic() + wait
        job = await accept(
            service, await run_in_threadpool(admit, service, partial(submit, service, body)), wait, request, response
        )
        return await complete(service, job, max(0.0, deadline - time.monotonic())) if complete else job

    examples: Any = {"example": {"summary": "On the synthetic example data", "value": example}} | (more_examples or {})
    model = envelope.model_fields["request"].annotation
    create.__annotations__["body"] = Annotated[model, Body(openapi_examples=examples)]
    router.post("", name=f"create_{kind}", description=description, **submission(envelope))(create)
    add_job_routes(router, collection, envelope, complete)
    return router
