import io
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from app.errors import ProblemError, SetupError
from app.settings import Settings
from app.store import arrays
from app.store.database import Database
from app.store.tables import Base
from tests.support.servers import SCRIPTS, environment


def archive(**contents):
    buffer = io.BytesIO()
    np.savez(buffer, **contents)
    return buffer.getvalue()


def test_arrays_come_back_whole():
    stored = {"draws": np.random.default_rng(0).random((2, 3, 4)), "date": np.array(["1980-04-10"], "datetime64[D]")}
    np.testing.assert_equal(arrays.decode(arrays.encode(stored)), stored)


def test_format_one_is_a_header_and_an_npz_archive():
    assert arrays.decode(b"CATBOND\x01" + archive(a=[1.5]))["a"].tolist() == [1.5]
    with pytest.raises(ProblemError, match="Upgrade"):
        arrays.decode(b"CATBOND\x02" + archive(a=[1.5]))


def test_nothing_is_pickled_or_unpickled():
    objects = np.array([{}], dtype=object)
    with pytest.raises(ValueError, match="allow_pickle"):
        arrays.encode({"a": objects})
    with pytest.raises(ValueError, match="allow_pickle"):
        arrays.decode(b"CATBOND\x01" + archive(a=objects))


def test_migrations_build_the_tables_that_the_code_declares(database):
    database.migrate()
    with database.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_a_newer_database_is_refused(database):
    with database.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(SetupError, match="newer"):
        database.migrate()


def test_processes_can_migrate_together(database_url):
    def migrate(_):
        settings = environment({"CATBOND_DATABASE_URL": database_url})
        return subprocess.run([SCRIPTS / "catbond", "migrate"], env=settings).returncode

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(migrate, range(3))) == [0, 0, 0]


def test_many_connections_can_create_one_sqlite_file_together(tmp_path):
    start = threading.Barrier(4)

    def connect(name):
        engine = Database(Settings(database_url=f"sqlite:///{tmp_path}/{name}")).engine
        start.wait(30)
        engine.connect().close()
        engine.dispose()

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(connect, [number // 4 for number in range(120)]))
