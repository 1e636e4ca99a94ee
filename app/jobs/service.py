"""What the API, the workers and the handlers all work with."""

import logging
from dataclasses import dataclass
from datetime import timedelta
from typing import Protocol

from pydantic import BaseModel

from app import __version__
from app.schemas.common import Notice
from app.settings import Settings
from app.store import jobs
from app.store.arrays import Arrays
from app.store.database import Database
from app.store.resources import Collection
from app.store.tables import Job, now

log = logging.getLogger(__name__)


class Broker(Protocol):
    """Delivers job ids to workers. It may lose or repeat one: the database is the truth."""

    def publish(self, job_id: str) -> None:
        """Raises ConnectionError if the broker cannot be reached."""

    def check(self) -> None:
        """Raises ConnectionError if the broker cannot be reached."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Outcome:
    """What a handler returns."""

    result: BaseModel
    warnings: list[Notice]
    draws: Arrays | None = None


@dataclass(frozen=True)
class Service:
    settings: Settings
    database: Database
    broker: Broker

    @property
    def lease(self) -> timedelta:
        return timedelta(seconds=self.settings.lease_seconds)

    def enqueue(
        self,
        collection: Collection[Job],
        request: BaseModel,
        *,
        dataset_id: str | None = None,
        fingerprint: str | None = None,
        needs: tuple[str, ...] = (),
    ) -> Job:
        """Commit the job, then publish it. One that `needs` others is published again as they end."""
        new = Job(
            kind=collection.kind,
            request=request.model_dump(mode="json"),
            engine_version=__version__,
            dataset_id=dataset_id,
            fingerprint=fingerprint,
            due_at=now() + self.lease,
        )
        job = jobs.add(self.database, new, needs)
        if job is new:
            self.publish([job.id])
        return job

    def cancel(self, job_id: str) -> None:
        jobs.cancel(self.database, job_id)
        self.publish(jobs.ready_after(self.database, job_id))

    def publish(self, job_ids: list[str]) -> None:
        try:
            for job_id in job_ids:
                self.broker.publish(job_id)
        except ConnectionError as error:
            log.warning("The broker is unreachable, so queued jobs wait for the sweeper: %s", error)
