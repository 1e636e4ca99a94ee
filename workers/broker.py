"""Publish job ids to Redis through Celery."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError

from app.errors import SetupError

TASK = "catbond.run_job"
_REST_SECONDS = 10.0  # after a failure, so that a frozen Redis does not cost every request a timeout


class CeleryBroker:
    def __init__(self, url: str) -> None:
        if not url.startswith(("redis://", "rediss://", "redis+socket://")):
            raise SetupError("CATBOND_BROKER_URL must be a Redis address, such as redis://HOST:6379/0.")
        self._resting_until = 0.0
        self.celery = Celery("catbond", broker=url, set_as_current=False)
        self.celery.conf.update(
            task_default_queue="catbond",
            task_ignore_result=True,
            # Without these, publishing to a frozen Redis hangs.
            task_publish_retry=False,
            broker_transport_options={"socket_timeout": 2, "socket_connect_timeout": 2, "max_retries": 0},
            broker_connection_max_retries=None,
        )

    def start(self) -> None:
        """Connections are made as they are needed."""

    def publish(self, job_id: str) -> None:
        if time.monotonic() < self._resting_until:
            return
        try:
            with _connection_errors():
                self.celery.send_task(TASK, args=[job_id])
        except ConnectionError:
            self._resting_until = time.monotonic() + _REST_SECONDS
            raise

    def check(self) -> None:
        with _connection_errors(), self.celery.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)

    def close(self) -> None:
        self.celery.close()


@contextmanager
def _connection_errors() -> Iterator[None]:
    try:
        yield
    except (OperationalError, RedisError, OSError) as error:
        raise ConnectionError(str(error)) from error
