"""Wait for jobs to end. The broker brings word of each, and the database is asked in case that is lost."""

import asyncio
import contextvars
from collections import deque
from contextlib import suppress

from app.store import jobs
from app.store.database import UNAVAILABLE, Database

_POLL_SECONDS = 0.25
_REMEMBERED = 256  # jobs that may have ended before their requests began to wait


class Watcher:
    """For use on one event loop. A waiting request holds neither a thread nor a database connection.

    However many requests wait, one query at a time looks for them all.
    """

    def __init__(self, database: Database) -> None:
        self._database, self._closed = database, False
        self._waiting: dict[asyncio.Event, str] = {}
        self._ended = deque[str](maxlen=_REMEMBERED)
        self._task: asyncio.Task[None] | None = None

    async def wait(self, job_id: str, seconds: float) -> None:
        """Return once the job has ended or is gone, the time is up, or the service is shutting down."""
        ended = asyncio.Event()
        self._waiting[ended] = job_id
        if self._task is None:
            self._task = asyncio.create_task(self._watch(), context=contextvars.Context())
        try:
            if not (self._closed or job_id in self._ended.copy()):
                with suppress(TimeoutError):
                    async with asyncio.timeout(seconds):
                        await ended.wait()
        finally:
            del self._waiting[ended]
            if not self._waiting and self._task:
                self._task.cancel()
                self._task = None

    def hear(self, job_id: str) -> None:
        """That a job has ended. Any thread may call this."""
        self._ended.append(job_id)
        if task := self._task:
            with suppress(RuntimeError):  # the loop has closed
                task.get_loop().call_soon_threadsafe(self._wake, job_id)

    def close(self) -> None:
        self._closed = True
        for ended in self._waiting:
            ended.set()

    def _wake(self, job_id: str) -> None:
        for ended, awaited in self._waiting.items():
            if awaited == job_id:
                ended.set()

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            watched = self._waiting.copy()
            with suppress(*UNAVAILABLE):  # the database may be back before the wait is over
                still_open = await asyncio.to_thread(jobs.open_among, self._database, set(watched.values()))
                for ended, job_id in watched.items():
                    if job_id not in still_open:
                        ended.set()
