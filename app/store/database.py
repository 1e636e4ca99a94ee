"""Connections, transactions and migrations, alike on Postgres and SQLite."""

import json
import sqlite3
import time
from contextlib import AbstractContextManager, suppress
from functools import partial
from importlib import resources
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session, sessionmaker

from app.errors import SetupError
from app.settings import Settings
from app.store.memory import Memory

UNAVAILABLE = (OperationalError, InterfaceError, PoolTimeoutError)  # failures that may pass if tried again
_MIGRATION_LOCK = 0x636174626F6E64  # "catbond"
_BUSY_SECONDS = 30
_OLDEST_SQLITE = (3, 35)  # for RETURNING
_ENGINE_OPTIONS: dict[str, Any] = {
    "json_serializer": partial(json.dumps, allow_nan=False),  # Postgres refuses NaN, and SQLite must not keep it either
    "hide_parameters": True,  # users' data stays out of the log
}
# A server that vanishes without closing its connections is noticed in seconds, where the system would take hours.
_POSTGRES_TIMEOUTS = {
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "keepalives_count": 3,
    "tcp_user_timeout": 15_000,
}


class Database:
    def __init__(self, settings: Settings) -> None:
        self.engine = _create_engine(_url(settings))
        self._writer = self.engine.execution_options(writes=True)
        self._reads = sessionmaker(self.engine, expire_on_commit=False)
        self._writes = sessionmaker(self._writer, expire_on_commit=False)
        self.memory = Memory()

    @property
    def address(self) -> str:
        """Without its passwords."""
        url = self.engine.url
        return str(url.difference_update_query([name for name in url.query if "password" in name.lower()]))

    def read(self) -> AbstractContextManager[Session]:
        return self._reads()

    def write(self) -> AbstractContextManager[Session]:
        """A transaction that commits when the block ends without an exception."""
        return self._writes.begin()

    def migrate(self, revision: str = "head") -> None:
        """Bring the schema up to date. Processes that start together take turns."""
        from alembic import command  # only here, since `catbond price` mostly finds its database made
        from alembic.config import Config
        from alembic.runtime.migration import MigrationContext
        from alembic.script import ScriptDirectory

        config = Config()
        config.set_main_option("script_location", str(resources.files("migrations")).replace("%", "%%"))
        known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
        try:
            with self._writer.begin() as connection:
                if connection.dialect.name == "postgresql":
                    if connection.scalar(text("SHOW server_encoding")) == "SQL_ASCII":
                        raise SetupError("The database's encoding is SQL_ASCII. Create it with ENCODING 'UTF8'.")
                    connection.execute(text("SELECT pg_advisory_xact_lock(:key)"), {"key": _MIGRATION_LOCK})
                found = MigrationContext.configure(connection).get_current_revision()
                if found is not None and found not in known:
                    raise SetupError(f"The database is at revision {found}, which is newer than this catbond.")
                config.attributes["connection"] = connection
                command.upgrade(config, revision)
        except DBAPIError as error:
            raise SetupError(f"Cannot use the database at {self.address}: {error.orig}") from error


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
        return _postgres_engine(url)
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise SetupError(
            f"This Python has SQLite {sqlite3.sqlite_version}, and catbond needs 3.35 or later. Use a Python that has "
            "it, as `uv tool install --managed-python` does, or set CATBOND_DATABASE_URL to a Postgres."
        )
    engine = create_engine(url, connect_args={"timeout": _BUSY_SECONDS, "isolation_level": None}, **_ENGINE_OPTIONS)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        _use_wal(connection)
        connection.execute("PRAGMA foreign_keys=ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # In WAL mode a read that turns into a write fails at once, so writers take the lock first.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine


def _use_wal(connection: sqlite3.Connection) -> None:
    """Where processes open a new file together, SQLite refuses all but one at once, whatever the busy timeout."""
    deadline = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode=WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.01)


def _postgres_engine(url: URL) -> Engine:
    timeouts = {name: value for name, value in _POSTGRES_TIMEOUTS.items() if name not in url.query}
    # Nothing outlasts a transaction, prepared statements included, so PgBouncer can pool by transaction.
    options = timeouts | {"client_encoding": "utf8", "prepare_threshold": None}
    engine = create_engine(url, pool_pre_ping=True, pool_timeout=10, connect_args=options, **_ENGINE_OPTIONS)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A process that freezes in a transaction would otherwise keep its job's row from the sweeper for ever.
        if connection.get_execution_options().get("writes"):
            connection.exec_driver_sql("SET LOCAL idle_in_transaction_session_timeout = '60s'")

    return engine
