"""A database that an earlier version wrote must open, read as it did, and still be of use.

fixtures/REVISION*.db is such a database, of synthetic data, and the JSON beside it has the replies that it then gave.
They are never rewritten: add a pair when a release stores something new.
"""

import json
import shutil
from pathlib import Path

import pytest
from sqlalchemy import MetaData, create_engine, select

from app.settings import Settings
from app.store.database import Database

STORED = sorted((Path(__file__).parent / "fixtures").glob("*.db"))


def restore(stored, database_url, tmp_path):
    copy = shutil.copy(stored, tmp_path / "catbond.db")
    if database_url.startswith("sqlite"):
        return
    source, target, tables = (
        create_engine(f"sqlite:///{copy}"),
        Database(Settings(database_url=database_url)),
        MetaData(),
    )
    target.migrate(stored.stem[:4])
    tables.reflect(source, only=lambda name, _: name != "alembic_version")
    with source.connect() as reading, target.engine.begin() as writing:
        writing.exec_driver_sql("SET LOCAL TIME ZONE 'UTC'")
        columns = MetaData()
        columns.reflect(writing)
        for table in tables.sorted_tables:
            for row in reading.execute(select(table).order_by(*table.primary_key)).mappings():
                values = {name: value for name, value in row.items() if name != "number" and value is not None}
                writing.execute(columns.tables[table.name].insert().values(values))
    source.dispose()
    target.engine.dispose()


def as_known_to(old, new):
    """`new`, without the fields that have been added since `old`."""
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: as_known_to(old[name], new[name]) for name in old.keys() & new.keys()}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(as_known_to, old, new))
    return new


def on_any_processor(reply):
    """A claims model's rates are not stored. They are exponentials of its draws, whose last bit is the processor's."""
    draws = reply.get("parameters", {})
    rates = [name for name in draws if "_rate" in name and name.split("/")[0] + "/alpha" in draws]
    loose = {name: [pytest.approx(chain, rel=1e-15, abs=0) for chain in draws[name]] for name in rates}
    return reply | {"parameters": draws | loose} if loose else reply


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.stem)
def test_a_stored_database_opens_and_serves(stored, embedded, database_url, tmp_path):
    then = json.loads(stored.with_suffix(".json").read_text())
    restore(stored, database_url, tmp_path)
    with embedded(database_url=database_url) as api:
        for address, reply in then["replies"].items():
            assert as_known_to(reply, api.http.get(address).json()) == on_any_processor(reply), address
            assert api.http.get("/".join(address.split("/")[:3])).status_code == 200

        job = api.finish(then["queued"])
        assert job["status"] == "succeeded", job["error"]
        (earlier,) = (reply["result"] for reply in then["replies"].values() if "price" in (reply.get("result") or {}))
        errors = [result["physical"]["standard_error"] for result in (earlier, job["result"])]
        assert job["result"]["physical"]["price"] == pytest.approx(earlier["physical"]["price"], abs=3 * sum(errors))
        assert api.run("pricings", job["request"])["result"] == job["result"]
