"""What the API, the workers and the handlers all work with."""

import logging
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Protocol

from pydantic import BaseModel

from app import __version__, logs
from app.engine.cache import Cache
from app.jobs.lifecycle.periodic import every
from app.jobs.lifecycle.watcher import Watcher
from app.schemas.common import Notice
from app.settings import Settings
from app.store import jobs, queues
from app.store.arrays import Arrays
from app.store.database import UNAVAILABLE, Database
from app.store.queues import Queue, ReadyJob
from app.store.resources import Collection
from app.store.tables import Job, now

log = logging.getLogger(__name__)

_SWEEP_SECONDS = 1.0
_DELIVERY = timedelta(seconds=2)  # time enough for a message to be sent, or for a worker that has it to claim its job


class Broker(Protocol):
    """Delivers job ids to workers. It may lose or repeat one: the database is the truth."""

    def publish(self, job: ReadyJob) -> None:
        """Raises ConnectionError if the broker cannot be reached."""

    def is_empty(self, queue: Queue) -> bool:
        """Raises ConnectionError if the broker cannot be reached."""

    def check(self) -> None:
        """Raises ConnectionError if the broker cannot be reached."""

    def announce(self, job_id: str) -> None:
        """Tell every listener that a job has ended. This may be lost, and never raises."""

    def listen(self, hear: Callable[[str], None]) -> None:
        """Have `hear` called with each such job, until the broker is closed."""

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

    @cached_property
    def watcher(self) -> Watcher:
        return Watcher(self.database)

    @cached_property
    def cache(self) -> Cache:
        return Cache(self.settings.scenario_cache_bytes)

    def enqueue(
        self,
        collection: Collection[Job],
        request: BaseModel,
        *,
        dataset_id: str | None = None,
        fingerprint: str | None = None,
        needs: tuple[str, ...] = (),
        warnings: Sequence[Notice] = (),
    ) -> Job:
        """Commit the job, then publish it. One that `needs` others is published as the last of them ends."""
        new = Job(
            kind=collection.kind,
            request=request.model_dump(mode="json"),
            engine_version=__version__,
            dataset_id=dataset_id,
            fingerprint=fingerprint,
            warnings=[warning.model_dump() for warning in warnings],
            due_at=now(),
        )
        job = jobs.add(self.database, new, needs)
        if job is new:
            with logs.about(job_id=job.id, kind=job.kind):
                log.info("Job queued")
            self.publish([job.id])
        return job

    def cancel(self, job_id: str) -> None:
        jobs.cancel(self.database, job_id)
        self.broker.announce(job_id)
        self.publish(jobs.ready_after(self.database, job_id))

    def sweeping(self) -> AbstractContextManager[None]:
        """Every process sweeps, so jobs are recovered for as long as any one of them lives."""
        return every(_SWEEP_SECONDS, self.sweep)

    def sweep(self) -> None:
        lapsed = jobs.sweep(self.database)
        for job_id in lapsed:
            with logs.about(job_id=job_id):
                log.warning("The job's lease ran out")
        self.publish(lapsed)
        with suppress(ConnectionError):  # they wait until the broker is back
            for queue in queues.QUEUES:
                self.publish(self._undelivered(queue))

    def publish(self, job_ids: list[str]) -> None:
        """Those of them that can start."""
        try:
            for job in queues.ready(self.database, job_ids) if job_ids else ():
                self.broker.publish(job)
        except (ConnectionError, *UNAVAILABLE) as error:
            log.warning("Cannot publish, so jobs wait for a later sweep: %s", getattr(error, "orig", error))

    def _undelivered(self, queue: Queue) -> list[str]:
        """A job's message is lost if the queue is empty, or has delivered a later one. A backlog is left alone."""
        earliest = queues.earliest_published(self.database, queue)
        if earliest is None or earliest > now() - _DELIVERY:
            return []
        reached = now() if self.broker.is_empty(queue) else queues.latest_started(self.database, queue)
        if reached is None or earliest > reached - _DELIVERY:
            return []
        return queues.take_to_publish(self.database, queue, reached - _DELIVERY)
