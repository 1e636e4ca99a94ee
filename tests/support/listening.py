"""An application of this process, on a loopback port."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from starlette.types import ASGIApp

from tests.support import servers


@contextmanager
def listening(app: ASGIApp) -> Iterator[str]:
    """The address. Whoever made the application runs its lifespan."""
    port = servers.free_port()
    server = uvicorn.Server(uvicorn.Config(app, "127.0.0.1", port, lifespan="off", log_config=None))
    thread = threading.Thread(target=server.run, daemon=True)
    thread.start()
    try:
        servers.wait_until(lambda: server.started, "Uvicorn", 20)
        yield f"http://127.0.0.1:{port}"
    finally:
        server.should_exit = True
        thread.join()
