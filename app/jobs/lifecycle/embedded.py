"""The broker for a service with no Redis: each queue is a pool of threads in the same process."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from app.jobs.lifecycle.service import Service
from app.jobs.lifecycle.slots import Slots
from app.settings import Settings
from app.store.database import Database
from app.store.queues import QUEUES, Queue, ReadyJob


class ThreadBroker:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._slots = Slots(Service(settings, database, self), settings.concurrency)
        self._pools = {queue: ThreadPoolExecutor(settings.concurrency, queue) for queue in QUEUES}
        self._pending: dict[Queue, set[str]] = {queue: set() for queue in QUEUES}
        self._listeners: list[Callable[[str], None]] = []

    def publish(self, job: ReadyJob) -> None:
        """A job's parts are left to it: in one process they would only hold other jobs up."""
        if not job.is_part:
            self._pending[job.queue].add(job.id)
            with suppress(RuntimeError):  # the pools have closed, and the job waits for the next start
                self._pools[job.queue].submit(self._deliver, job)

    def is_empty(self, queue: Queue) -> bool:
        return not self._pending[queue]

    def check(self) -> None:
        """Threads are always within reach."""

    def announce(self, job_id: str) -> None:
        for hear in self._listeners:
            hear(job_id)

    def listen(self, hear: Callable[[str], None]) -> None:
        self._listeners.append(hear)

    def close(self) -> None:
        self._slots.closing.set()
        for pool in self._pools.values():
            pool.shutdown(cancel_futures=True)

    def _deliver(self, job: ReadyJob) -> None:
        self._pending[job.queue].discard(job.id)
        self._slots.run(job.id)
