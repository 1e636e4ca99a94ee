"""A private API, Celery worker, Postgres and Redis on loopback, with an empty kernel cache."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from subprocess import DEVNULL

from tests.support import servers
from tests.support.api import Api


@contextmanager
def real_stack() -> Iterator[tuple[Api, int]]:
    """A client, and the worker's process id."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        api_port, redis_port = servers.free_port(), servers.free_port()
        stack.enter_context(servers.redis(redis_port, folder))
        settings = {
            "CATBOND_DATABASE_URL": stack.enter_context(servers.postgres()).create_database(),
            "CATBOND_BROKER_URL": f"redis://127.0.0.1:{redis_port}/0",
            "NUMBA_CACHE_DIR": folder,
        }

        def launch(*arguments: object) -> servers.Process:
            process = servers.Process(
                ["catbond", *arguments],
                lambda: servers.answers(f"http://127.0.0.1:{api_port}/readyz"),
                env=servers.environment(settings),
                stdout=DEVNULL,
                stderr=DEVNULL,
            )
            return stack.enter_context(process)

        launch("serve", "--port", api_port)
        yield Api.at(api_port), launch("worker").process.pid
