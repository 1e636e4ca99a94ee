"""Have the kernels ready before a request needs them."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from app.engine import jit, precompile

log = logging.getLogger(__name__)


def compile_kernels() -> None:
    precompile.run_every_kernel()
    jit.record_compiled()


@contextmanager
def compiling(wanted: bool) -> Iterator[subprocess.Popen[bytes] | None]:
    """A process of its own that compiles the kernels, unless the cache has them.

    Compiling holds the GIL and never gives its memory back.
    """
    if not wanted or jit.is_recorded():
        yield None
        return
    log.info("Compiling the kernels in the background. This happens once for each version")
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {jit.FOLDER_VARIABLE: str(jit.CACHE_FOLDER)},
    ) as compiler:
        try:
            yield compiler
        finally:
            compiler.kill()


@contextmanager
def warming_up(wanted: bool) -> Iterator[None]:
    """Load the kernels in the background. Jobs do not wait for it: one that comes sooner compiles what it needs."""
    if not wanted:
        yield
        return
    closing = threading.Event()
    with compiling(wanted) as compiler:
        loader = threading.Thread(target=_load, args=(compiler, closing), name="warm-up", daemon=True)
        loader.start()
        try:
            yield
        finally:
            closing.set()
    loader.join(1.0)


def _load(compiler: subprocess.Popen[bytes] | None, closing: threading.Event) -> None:
    began = time.monotonic()
    try:
        if compiler and compiler.wait():
            raise ChildProcessError("run `catbond compile` to see why")
        for _ in jit.load_recorded():
            if closing.is_set():
                return
    except Exception as error:
        if not closing.is_set():
            log.warning("The warm-up failed, so each kernel is compiled when a job first needs it: %s", error)
    else:
        log.info("The kernels are ready, after %.1f seconds", time.monotonic() - began)


if __name__ == "__main__":
    compile_kernels()
