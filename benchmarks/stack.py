"""Private services on loopback, for benchmarks to call."""

import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from subprocess import DEVNULL

from tests.support import servers
from tests.support.api import Api


@contextmanager
def real_stack(cold: bool = False) -> Iterator[tuple[Api, int]]:
    """A client of an API, Celery worker, Postgres and Redis, and the worker's process id. `cold` starts with no
    compiled kernels."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        api_port, redis_port = servers.free_port(), servers.free_port()
        stack.enter_context(servers.redis(redis_port, folder))
        settings = {
            "CATBOND_DATABASE_URL": stack.enter_context(servers.postgres()).create_database(),
            "CATBOND_BROKER_URL": f"redis://127.0.0.1:{redis_port}/0",
        } | ({"NUMBA_CACHE_DIR": str(folder)} if cold else {})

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


@contextmanager
def embedded_stack() -> Iterator[Api]:
    port = servers.free_port()
    with (
        tempfile.TemporaryDirectory() as folder,
        servers.Process(
            ["catbond", "serve", "--port", port],
            lambda: servers.answers(f"http://127.0.0.1:{port}/readyz"),
            env=servers.environment({"CATBOND_DATA_DIR": folder}),
            stderr=DEVNULL,
        ),
    ):
        yield Api.at(port)


def peak_megabytes(pid: int) -> float:
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(kilobytes) * 1024 / 1e6
