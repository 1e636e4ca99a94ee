"""The broker for a service with no Redis: a pool of threads in the same process."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from app.jobs.runner import run_job
from app.jobs.service import Service
from app.settings import Settings
from app.store.database import Database

log = logging.getLogger(__name__)


class ThreadBroker:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._service = Service(settings, database, self)
        self._pool = ThreadPoolExecutor(settings.concurrency, thread_name_prefix="job")
        self._closing = threading.Event()

    def publish(self, job_id: str) -> None:
        with suppress(RuntimeError):  # the pool has shut down, and the job stays queued for the next start
            self._pool.submit(self._run, job_id)

    def check(self) -> None:
        """Threads are always within reach."""

    def close(self) -> None:
        self._closing.set()
        self._pool.shutdown(cancel_futures=True)

    def _run(self, job_id: str) -> None:
        try:
            run_job(self._service, job_id, self._closing)
        except Exception:
            log.exception("Job %s could not be run. The sweeper will deliver it again.", job_id)
