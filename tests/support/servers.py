"""Real servers of our own, on free loopback ports."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx2
import psycopg

from tests.support.environment import require

SCRIPTS = Path(sys.executable).parent


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def wait_until(condition: Callable[[], object], what: str, seconds: float = 120) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.05)


def environment(settings: Mapping[str, object]) -> dict[str, str]:
    """This process's environment, with our scripts on the path and no catbond setting but those given.

    Servers do not warm up unless asked, lest each compile every kernel.
    """
    inherited = {name: value for name, value in os.environ.items() if not name.lstrip("_").startswith("CATBOND_")}
    path = f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"
    ours = {"PATH": path, "no_proxy": "127.0.0.1", "CATBOND_WARM_UP": "false"}
    return inherited | ours | {k: str(v) for k, v in settings.items()}


def answers(url: str) -> bool:
    with suppress(httpx2.TransportError):
        return httpx2.get(url, timeout=10, trust_env=False).status_code == 200
    return False


class Process:
    """A server that can be stopped and started again. Its output goes to ours."""

    def __init__(
        self, command: Sequence[object], ready: Callable[[], object], stop_signal: int = signal.SIGTERM, **options: Any
    ) -> None:
        self._command, self._ready = [str(part) for part in command], ready
        self._stop_signal, self._options = stop_signal, options

    def start(self) -> None:
        self.process = subprocess.Popen(self._command, stdin=subprocess.DEVNULL, **self._options)
        try:
            wait_until(lambda: self.process.poll() is not None or self._ready(), self._command[0])
        except BaseException:
            self.kill()
            raise
        assert self.process.poll() is None, f"{self._command} exited with {self.process.returncode}"

    def stop(self) -> None:
        self.process.send_signal(self._stop_signal)
        try:
            self.process.wait(60)
        finally:
            self.kill()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def __enter__(self) -> "Process":
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()


def postgres_programs() -> Path:
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb")) or [shutil.which("initdb")]
    require(found[-1], "PostgreSQL's initdb")
    return Path(str(found[-1])).resolve().parent


class Postgres(Process):
    def __init__(self, folder: Path) -> None:
        programs, self.port = postgres_programs(), free_port()
        options: dict[str, Any] = {"cwd": folder}
        if os.geteuid() == 0:  # Postgres refuses to run as root
            options["user"] = "nobody"
            shutil.chown(folder, "nobody")
        initdb = [programs / "initdb", "-D", folder, "-U", "catbond", "-A", "trust", "-E", "UTF8", "--no-locale", "-N"]
        subprocess.run([str(part) for part in initdb], check=True, stdout=subprocess.DEVNULL, **options)
        command = [programs / "postgres", "-D", folder, "-h", "127.0.0.1", "-p", self.port, "-k", ""]
        super().__init__(command, self._accepts, signal.SIGINT, **options)

    def create_database(self, name: str | None = None) -> str:
        name = name or f"test_{uuid.uuid4().hex}"
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._url(name)

    def _url(self, name: str) -> str:
        return f"postgresql://catbond@127.0.0.1:{self.port}/{name}"

    def _accepts(self) -> bool:
        with suppress(psycopg.OperationalError), psycopg.connect(self._url("postgres")):
            return True
        return False


@contextmanager
def postgres() -> Iterator[Postgres]:
    with tempfile.TemporaryDirectory() as folder:
        server = Postgres(Path(folder))
        with server:
            yield server


def redis(port: int, folder: Path, command: Sequence[str] = ()) -> Process:
    require(shutil.which("redis-server"), "redis-server")

    def answers_ping() -> bool:
        return b"PONG" in subprocess.run(["redis-cli", "-p", str(port), "ping"], capture_output=True).stdout

    command = command or ["redis-server", "--port", str(port), "--save", ""]
    return Process([*command, "--bind", "127.0.0.1", "--logfile", "redis.log"], answers_ping, cwd=folder)
