"""Run one attempt at a job: hold its lease, call its handler and store how it ended."""

import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from numpy.linalg import LinAlgError

from app import logs
from app.engine.memory import release_after
from app.engine.threads import Execution
from app.errors import ProblemError
from app.jobs.handlers.registry import HANDLERS, SPLITTERS
from app.jobs.lifecycle.periodic import every
from app.jobs.lifecycle.service import Service
from app.store import arrays, jobs, parts, queues
from app.store.database import UNAVAILABLE
from app.store.tables import Job, Json

log = logging.getLogger(__name__)

Progress = Callable[[float], None]
_HEARTBEAT_SECONDS, _PARTS_SECONDS = 0.3, 0.1


class _InterruptedError(Exception):
    """The attempt lost its job, or its process is shutting down."""


class _Lease:
    """Carries progress to the database, and word of a cancellation or of the time limit back to the computation."""

    def __init__(self, service: Service, job: Job, closing: threading.Event, relay: Progress | None) -> None:
        self._service, self._job, self.closing, self._relay = service, job, closing, relay
        self._progress, self._held, self._began = 0.0, True, time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def renew(self) -> None:
        """The time limit is enforced here, so that it ends even a job that is stuck in native code."""
        if not self._held:
            return
        database, limit = self._service.database, self._service.settings.job_time_limit_seconds
        if self.seconds > limit:
            detail = f"A job may run for {limit:g} seconds (CATBOND_JOB_TIME_LIMIT_SECONDS). Ask for less work."
            jobs.fail(database, self._job, "time_limit_exceeded", detail)
        self._held = jobs.renew(database, self._job, self._progress, self._service.lease)

    def on_progress(self, share: float) -> None:
        self._progress = max(self._progress, 0.95 * share)  # the rest is summarising and storing
        if not self._held or self.closing.is_set():
            raise _InterruptedError
        if self._relay:
            self._relay(share)

    def write(self, change: Callable[[], bool]) -> bool:
        """Keep finished work through a short outage. Only the attempt's owner can write, so repeating is safe."""
        deadline = time.monotonic() + self._service.settings.lease_seconds
        while True:
            try:
                return change()
            except UNAVAILABLE:
                if time.monotonic() > deadline or self.closing.wait(_HEARTBEAT_SECONDS):
                    raise


def run_attempt(service: Service, job: Job, closing: threading.Event, relay: Progress | None = None) -> str:
    """What became of an attempt that has just been claimed. Setting `closing` puts its job back in the queue."""
    lease, outcome = _Lease(service, job, closing, relay), "interrupted"
    with logs.about(job_id=job.id, kind=job.kind, attempt=job.attempt):
        log.info("Job started")
        try:
            with every(_HEARTBEAT_SECONDS, lease.renew):
                outcome = _conclude(service, job, lease)
                if outcome in ("succeeded", "failed"):
                    service.broker.announce(job.id)
            with logs.about(outcome=outcome, seconds=round(lease.seconds, 3)):
                log.info("Attempt ended")
            if outcome == "released":
                service.publish([job.id])
            elif job.kind in queues.LONG_KINDS:  # only fits are waited for
                service.publish(jobs.ready_after(service.database, job.id))
        except UNAVAILABLE as error:
            cause = getattr(error, "orig", error)
            log.warning("Lost the database. An unfinished job runs again once its lease is over: %s", cause)
    release_after(lease.seconds)
    return outcome


def _conclude(service: Service, job: Job, lease: _Lease) -> str:
    """What became of the attempt. It is `discarded` if the job had already been ended or taken from it."""
    database = service.database
    try:
        outcome = "succeeded"
        owned = lease.write(partial(jobs.succeed, database, job, *_compute(service, job, lease)))
    except _InterruptedError:
        outcome, owned = "released", lease.write(partial(jobs.release, database, job))
    except UNAVAILABLE:
        raise
    except Exception as error:
        outcome, owned = "failed", lease.write(partial(jobs.fail, database, job, *_reason(error)))
    return outcome if owned else "discarded"


def _reason(error: Exception) -> tuple[str, str]:
    if isinstance(error, ProblemError):
        return error.code, error.detail
    if isinstance(error, LinAlgError | FloatingPointError):
        detail = "The model is too extreme to compute with. Check the priors, and their units, against the data."
        return "numerical_failure", detail
    if isinstance(error, MemoryError):
        return "out_of_memory", "The worker has too little memory for this job. Ask for fewer draws or scenarios."
    log.error("The job met a fault", exc_info=error)
    return "internal_error", "The job met a fault in catbond. The worker's log has it."


def _compute(service: Service, job: Job, lease: _Lease) -> tuple[Json, list[Json], bytes | None]:
    """The result, warnings and draws in their stored forms, so that the arrays are freed before the write."""
    if job.kind in SPLITTERS:
        _run_parts(service, job, lease)
    execution = Execution(service.settings.threads, lease.on_progress, service.cache)
    outcome = HANDLERS[job.kind](service.database, job, execution)
    draws = arrays.encode(outcome.draws) if outcome.draws else None
    return outcome.result.model_dump(mode="json"), [warning.model_dump() for warning in outcome.warnings], draws


def _run_parts(service: Service, job: Job, lease: _Lease) -> None:
    """Offer them to every worker, and run here those that none has taken. A later attempt keeps the finished ones."""
    database, (kind, requests) = service.database, SPLITTERS[job.kind](service.database, job)
    parts.add(database, job, kind, [request.model_dump(mode="json") for request in requests])
    service.publish([part.id for part in parts.states(database, job.id)])

    def report(done: float, share: float) -> None:
        lease.on_progress((done + share) / len(requests))

    while True:
        states = parts.states(database, job.id)
        report(done := sum(part.progress for part in states), 0.0)
        for error in filter(None, (part.error for part in states)):
            raise ProblemError(error["code"], error["detail"])
        if sum(part.status == "succeeded" for part in states) == len(requests):
            return
        claims = (jobs.claim(database, part.id, service.lease) for part in states if part.status == "queued")
        if attempt := next(filter(None, claims), None):
            run_attempt(service, attempt, lease.closing, partial(report, done))
        else:
            time.sleep(_PARTS_SECONDS)
