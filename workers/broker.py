"""Publish job ids to Redis through Celery."""

import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING
from urllib.parse import parse_qs, urlsplit

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from app.errors import SetupError

if TYPE_CHECKING:
    from app.store.queues import Queue, ReadyJob

log = logging.getLogger(__name__)

TASK = "catbond.run_job"
QUEUE_NAMES: "dict[Queue, str]" = {"quick": "catbond.quick", "long": "catbond.long"}
SHARED_QUEUE = "catbond"  # up to 0.3 every job went here, and such messages may outlast an upgrade
_CELERY_ADDRESSES = ("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL")
_ENDED, _LISTEN_SECONDS = "catbond.ended", 1.0  # a channel of Redis's
_LOWEST_PRIORITY = 9
_REST_SECONDS = 10.0  # after a failure, so that a frozen Redis does not cost every request a timeout


class CeleryBroker:
    def __init__(self, url: str) -> None:
        if not url.startswith(("redis://", "rediss://", "redis+socket://")):
            raise SetupError("CATBOND_BROKER_URL must be a Redis address, such as redis://HOST:6379/0.")
        self._resting_until, self._closed = 0.0, threading.Event()
        if url.startswith("rediss://") and "ssl_cert_reqs" not in parse_qs(urlsplit(url).query):
            url += f"{'&' if '?' in url else '?'}ssl_cert_reqs=required"  # Kombu would accept any certificate
        for name in _CELERY_ADDRESSES:  # each would outrank any setting
            if os.environ.pop(name, None):
                log.warning("%s is ignored: the broker is CATBOND_BROKER_URL", name)
        self.celery = Celery("catbond", broker=url, set_as_current=False)
        self.celery.conf.update(
            broker_read_url=url,
            broker_write_url=url,
            task_default_queue=SHARED_QUEUE,
            task_queues={
                name: {"exchange": name, "routing_key": name} for name in (*QUEUE_NAMES.values(), SHARED_QUEUE)
            },
            task_ignore_result=True,
            # Without these, publishing to a frozen Redis hangs.
            task_publish_retry=False,
            broker_transport_options={"socket_timeout": 2, "socket_connect_timeout": 2, "max_retries": 0},
            broker_connection_max_retries=None,
        )

    def publish(self, job: "ReadyJob") -> None:
        """A job's parts give way to whole jobs. Celery's tools show the task under the name of the job's kind."""
        if time.monotonic() >= self._resting_until:
            with self._reaching():
                self.celery.send_task(
                    TASK,
                    args=[job.id],
                    queue=QUEUE_NAMES[job.queue],
                    priority=_LOWEST_PRIORITY if job.is_part else 0,
                    shadow=f"catbond.{job.kind}",
                )

    def is_empty(self, queue: "Queue") -> bool:
        with self._reaching(), self.celery.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            return not connection.default_channel.queue_declare(QUEUE_NAMES[queue]).message_count

    def check(self) -> None:
        with self._reaching(), self.celery.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)

    def announce(self, job_id: str) -> None:
        if time.monotonic() >= self._resting_until:
            with suppress(ConnectionError), self._reaching(), self.celery.pool.acquire() as connection:
                connection.default_channel.client.publish(_ENDED, job_id)

    def listen(self, hear: Callable[[str], None]) -> None:
        threading.Thread(target=self._relay, args=(hear,), name="listener", daemon=True).start()

    def close(self) -> None:
        self._closed.set()
        self.celery.close()

    def _relay(self, hear: Callable[[str], None]) -> None:
        while not self._closed.is_set():
            with suppress(OperationalError, RedisError, OSError), self.celery.connection_for_read() as connection:
                connection.ensure_connection(max_retries=0)
                with connection.default_channel.client.pubsub(ignore_subscribe_messages=True) as news:
                    news.subscribe(_ENDED)
                    while not self._closed.is_set():
                        if message := news.get_message(timeout=_LISTEN_SECONDS):
                            hear(message["data"].decode(errors="replace"))
            self._closed.wait(_LISTEN_SECONDS)

    @contextmanager
    def _reaching(self) -> Iterator[None]:
        try:
            yield
        except (OperationalError, RedisError, OSError) as error:
            self._resting_until = time.monotonic() + _REST_SECONDS
            raise ConnectionError(str(error)) from error
        self._resting_until = 0.0
