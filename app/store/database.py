"""Connections, transactions and migrations, alike on Postgres and SQLite."""

import json
import sqlite3
from contextlib import AbstractContextManager, suppress
from functools import partial
from importlib import resources

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session, sessionmaker

from app.errors import SetupError
from app.settings import Settings

UNAVAILABLE = (OperationalError, InterfaceError, PoolTimeoutError)  # failures that may pass if tried again
_MIGRATION_LOCK = 0x636174626F6E64  # "catbond"
_to_json = partial(json.dumps, allow_nan=False)  # Postgres refuses NaN, and SQLite must not keep it either


class Database:
    def __init__(self, settings: Settings) -> None:
        self.engine = _create_engine(_url(settings))
        self._writer = self.engine.execution_options(writes=True)
        self._reads = sessionmaker(self.engine, expire_on_commit=False)
        self._writes = sessionmaker(self._writer, expire_on_commit=False)

    def read(self) -> AbstractContextManager[Session]:
        return self._reads()

    def write(self) -> AbstractContextManager[Session]:
        """A transaction that commits when the block ends without an exception."""
        return self._writes.begin()

    def migrate(self) -> None:
        """Bring the schema up to date. Processes that start together take turns."""
        config = Config()
        config.set_main_option("script_location", str(resources.files("migrations")).replace("%", "%%"))
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        try:
            with self._writer.begin() as connection:
                if connection.dialect.name == "postgresql":
                    connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
                found = MigrationContext.configure(connection).get_current_revision()
                if found is not None and found not in known:
                    raise SetupError(f"The database is at revision {found}, which is newer than this catbond.")
                config.attributes["connection"] = connection
                command.upgrade(config, "head")
        except DBAPIError as error:
            raise SetupError(f"Cannot use the database at {self.engine.url}: {error.orig}") from error


def _url(settings: Settings) -> URL:
    if settings.database_url is None:
        try:
            settings.data_dir.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise SetupError(f"Cannot create the data folder; set CATBOND_DATA_DIR. {error}") from error
        return URL.create("sqlite", database=str(settings.data_dir / "catbond.db"))
    with suppress(ArgumentError, ValueError):
        url = make_url(settings.database_url)
        if url.get_backend_name() in ("postgres", "postgresql"):
            return url.set(drivername="postgresql+psycopg")
        if url.get_backend_name() == "sqlite" and url.database not in (None, "", ":memory:"):
            return url
    raise SetupError("CATBOND_DATABASE_URL must be postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE.")


def _create_engine(url: URL) -> Engine:
    if url.get_backend_name() == "postgresql":
        return create_engine(url, json_serializer=_to_json, pool_pre_ping=True, connect_args={"connect_timeout": 5})
    engine = create_engine(url, json_serializer=_to_json, connect_args={"timeout": 30, "isolation_level": None})

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        connection.execute("PRAGMA journal_mode=WAL")
        connection.execute("PRAGMA foreign_keys=ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # In WAL mode a read that turns into a write fails at once, so writers take the lock first.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine
