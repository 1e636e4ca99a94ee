"""Private services on loopback, for benchmarks to call."""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from subprocess import DEVNULL

from tests.support import servers
from tests.support.api import Api
from tests.support.environment import ROOT

RELEASE = "b96a413"


@contextmanager
def real_stack(workers: int = 1, tree: Path = ROOT, **changes: object) -> Iterator[tuple[Api, int]]:
    """A client of an API, Celery workers, Postgres and Redis, and the last worker's process id, once it is warm.

    `changes` are settings, without their prefix.
    """
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        api_port, redis_port = servers.free_port(), servers.free_port()
        stack.enter_context(servers.redis(redis_port, folder))
        settings = {
            "CATBOND_DATABASE_URL": stack.enter_context(servers.postgres()).create_database(),
            "CATBOND_BROKER_URL": f"redis://127.0.0.1:{redis_port}/0",
            "CATBOND_WARM_UP": True,
            "PYTHONPATH": tree,
        } | {f"CATBOND_{name.upper()}": value for name, value in changes.items()}

        def launch(name: str, awaited: str, *arguments: object) -> int:
            log = folder / name
            process = servers.Process(
                ["catbond", *arguments],
                lambda: servers.answers(f"http://127.0.0.1:{api_port}/readyz"),
                env=servers.environment(settings),
                stdout=DEVNULL,
                stderr=stack.enter_context(log.open("w")),
            )
            stack.enter_context(process)
            servers.wait_until(lambda: awaited in log.read_text(), name, seconds=600)
            return process.process.pid

        launch("api", "", "serve", "--port", api_port)
        started = [launch(f"worker {number}", "The kernels are ready", "worker") for number in range(workers)]
        yield Api.at(api_port), started[-1]


@contextmanager
def embedded_stack(tree: Path = ROOT) -> Iterator[Api]:
    """Of the code in `tree`."""
    port = servers.free_port()
    with (
        tempfile.TemporaryDirectory() as folder,
        servers.Process(
            ["catbond", "serve", "--port", port],
            lambda: servers.answers(f"http://127.0.0.1:{port}/readyz"),
            env=servers.environment({"CATBOND_DATA_DIR": folder, "PYTHONPATH": tree}),
            stderr=DEVNULL,
        ),
    ):
        yield Api.at(port)


@contextmanager
def released_tree(commit: str = RELEASE) -> Iterator[Path]:
    """The code of a release, which runs on this environment's libraries."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def peak_megabytes(pid: int) -> float:
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(kilobytes) * 1024 / 1e6
