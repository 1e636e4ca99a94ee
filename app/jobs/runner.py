"""Run one delivered job: claim it, hold its lease, call its handler and store how it ended."""

import logging
import threading

from numpy.linalg import LinAlgError
from sqlalchemy.exc import OperationalError

from app.engine.threads import Execution
from app.errors import ProblemError
from app.jobs.handlers import HANDLERS
from app.jobs.memory import release_freed_memory
from app.jobs.periodic import every
from app.jobs.service import Service
from app.store import arrays, jobs
from app.store.tables import Job, Json

log = logging.getLogger(__name__)

_HEARTBEAT_SECONDS = 0.3


class _InterruptedError(Exception):
    """The attempt lost its job, or its process is shutting down."""


class _Lease:
    """Carries progress to the database, and word of a cancellation back to the computation."""

    def __init__(self, service: Service, job: Job, closing: threading.Event) -> None:
        self._service, self._job, self._closing = service, job, closing
        self._progress, self._held = 0.0, True

    def renew(self) -> None:
        self._held = jobs.renew(self._service.database, self._job, self._progress, self._service.lease)

    def on_progress(self, share: float) -> None:
        self._progress = max(self._progress, 0.95 * share)  # the rest is summarising and storing
        if not self._held or self._closing.is_set():
            raise _InterruptedError


def run_job(service: Service, job_id: str, closing: threading.Event) -> None:
    """Safe to call for any id, any number of times. Setting `closing` puts the job back in the queue."""
    database = service.database
    job = jobs.claim(database, job_id, service.lease)
    if job is None:
        return
    lease = _Lease(service, job, closing)
    try:
        with every(_HEARTBEAT_SECONDS, lease.renew):
            jobs.succeed(database, job, *_compute(service, job, lease))
    except _InterruptedError:
        jobs.release(database, job)
    except ProblemError as error:
        jobs.fail(database, job, error.code, error.detail)
    except (LinAlgError, FloatingPointError):
        detail = "The model is too extreme to compute with. Check the priors, and their units, against the data."
        jobs.fail(database, job, "numerical_failure", detail)
    except OperationalError:
        log.exception("Job %s lost the database. It runs again once its lease is over.", job_id)
        return
    except Exception:
        log.exception("Job %s failed", job_id)
        jobs.fail(database, job, "internal_error", "The job met a fault in catbond. The worker's log has it.")
    service.publish(jobs.ready_after(database, job_id))
    release_freed_memory()


def _compute(service: Service, job: Job, lease: _Lease) -> tuple[Json, list[Json], bytes | None]:
    """The result, warnings and draws in their stored forms, so that the arrays are freed before the write."""
    outcome = HANDLERS[job.kind](service.database, job, Execution(service.settings.threads, lease.on_progress))
    draws = arrays.encode(outcome.draws) if outcome.draws else None
    return outcome.result.model_dump(mode="json"), [warning.model_dump() for warning in outcome.warnings], draws
