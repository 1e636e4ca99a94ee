"""The application in this process, on a database of its own, so that it takes no service's jobs and leaves no data."""

import asyncio
import gc
import shutil
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import httpx2

from app import __version__
from app.cli.client import Client
from app.settings import EXAMPLE_CATALOG_ID, EXAMPLE_RATES_ID, Settings


@asynccontextmanager
async def local(settings: Settings, simulates: bool) -> AsyncIterator[Client]:
    """If it `simulates` and the kernels are not yet compiled, a second process shares that work."""
    gc.disable()  # the libraries make many objects that all last, and collecting would go through them again and again
    try:
        from app.api.application import create_app
        from app.engine import jit
        from app.jobs.lifecycle.embedded import ThreadBroker
        from app.jobs.lifecycle.service import Service
        from app.jobs.lifecycle.warm_up import compiling
    finally:
        gc.freeze()
        gc.enable()
    from app.jobs.lifecycle.start_up import prepare
    from app.store import snapshots
    from app.store.database import Database

    with (
        tempfile.TemporaryDirectory(prefix="catbond-price-", ignore_cleanup_errors=True) as folder,
        compiling(simulates and settings.warm_up and not jit.has_compiled()),
    ):
        own = {
            "data_dir": Path(folder),
            "database_url": None,
            "api_keys": (),
            "default_catalog_id": EXAMPLE_CATALOG_ID,
            "default_rate_series_id": EXAMPLE_RATES_ID,
        }
        settings, start = settings.model_copy(update=own), jit.CACHE_FOLDER / f"example-{__version__}.db"
        try:
            shutil.copyfile(start, Path(folder, "catbond.db"))
            database = Database(settings)
        except OSError:
            database = prepare(settings)
        fits = snapshots.example_fits(database) if start.exists() else None
        app = create_app(Service(settings, database, ThreadBroker(settings, database)))
        http = httpx2.AsyncClient(transport=httpx2.ASGITransport(app), base_url="http://localhost")
        try:
            async with app.router.lifespan_context(app), http:
                yield Client(http)
            if snapshots.example_fits(database) != fits:
                with suppress(OSError):
                    jit.keep(start, await asyncio.to_thread(snapshots.of_example, database, Path(folder, "copy.db")))
        finally:
            database.engine.dispose()
