"""The routes and the waiting that every kind of job shares."""

from collections.abc import Awaitable, Callable
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel

from app.api.dependencies import NO_QUERY, CurrentService, Wait
from app.errors import DeletedError, ProblemError
from app.jobs.lifecycle.service import Service
from app.schemas.common import Page, PageQuery
from app.store import census, jobs
from app.store.resources import Collection
from app.store.tables import Job


def submission(envelope: type[BaseModel]) -> dict[str, Any]:
    """The arguments of a route that starts a job."""
    return {
        "status_code": 202,
        "response_model": envelope,
        "response_description": "Accepted. Follow `Location`.",
        "responses": {200: {"model": envelope, "description": "It ended within `Prefer: wait`."}},
        "dependencies": NO_QUERY,
    }


def admit(service: Service, submit: Callable[[], Job]) -> Job:
    """The queue's limit is checked once for a request, so that it queues either all of its jobs or none."""
    limit = service.settings.max_queued_jobs
    if census.queued(service.database) >= limit:
        raise ProblemError("queue_full", f"At most {limit:,} jobs may wait to run (CATBOND_MAX_QUEUED_JOBS).", 429)
    try:
        return submit()
    except DeletedError:  # by another process, while this one remembered it
        service.database.memory.clear()
        return submit()


async def accept(service: Service, job: Job, wait: float, request: Request, response: Response) -> Job:
    """Answer the POST that started `job`."""
    response.headers["Location"] = f"{request.url.path}/{job.id}"
    job = await wait_for(service, job, wait)
    if wait and job.status not in jobs.OPEN:
        response.status_code = 200
    else:
        response.headers["Retry-After"] = "1"
    return job


def add_job_routes(
    router: APIRouter,
    collection: Collection[Job],
    envelope: type[BaseModel],
    complete: Callable[[Service, Job, float], Awaitable[Job]] | None = None,
) -> None:
    """List, read and cancel. `complete` adds to a job that is read what is stored apart from it, given the wait."""
    kind = collection.kind

    @router.get("", name=f"list_{kind}s", response_model=Page.__class_getitem__(envelope))
    def list_jobs(service: CurrentService, query: Annotated[PageQuery, Query()]) -> dict[str, object]:
        items, cursor = collection.page(service.database, query)
        return {"items": items, "next_cursor": cursor}

    @router.get("/{id}", name=f"get_{kind}", response_model=envelope, dependencies=NO_QUERY)
    async def get_job(id: str, service: CurrentService, wait: Wait) -> Job:
        job = await wait_for(service, await run_in_threadpool(collection.get, service.database, id), wait)
        return await complete(service, job, wait) if complete else job

    @router.post("/{id}/cancel", name=f"cancel_{kind}", response_model=envelope, dependencies=NO_QUERY)
    def cancel_job(id: str, service: CurrentService) -> Job:
        """Stop the job. One that has already ended stays as it is."""
        service.cancel(collection.get(service.database, id).id)
        return collection.get(service.database, id)


async def wait_for(service: Service, job: Job, seconds: float) -> Job:
    """The job as it stands once it has ended, or after `seconds`."""
    if not seconds or job.status not in jobs.OPEN:
        return job
    await service.watcher.wait(job.id, seconds)
    return await run_in_threadpool(Collection(Job, job.kind).get, service.database, job.id)
