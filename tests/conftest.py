import os
from contextlib import contextmanager

import pytest
from fastapi.testclient import TestClient
from hypothesis import settings as hypothesis_settings

from app import example
from app.api.application import create_app
from app.jobs.handlers.registry import HANDLERS
from app.jobs.lifecycle.embedded import ThreadBroker
from app.jobs.lifecycle.service import Service
from app.settings import Settings
from app.store.database import Database
from tests.support import servers
from tests.support.api import Api
from tests.support.gate import Gate

hypothesis_settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
hypothesis_settings.load_profile("seeded")

for name in [name for name in os.environ if name.startswith("CATBOND_")]:
    del os.environ[name]  # tests never touch a developer's own deployment


@pytest.fixture(scope="session")
def embedded(tmp_path_factory):
    """Starts an embedded service with the given settings, in this process."""

    @contextmanager
    def start(**changes):
        settings = Settings(**{"data_dir": tmp_path_factory.mktemp("data"), "threads": 2} | changes)
        database = Database(settings)
        database.migrate()
        example.install(database)
        app = create_app(Service(settings, database, ThreadBroker(settings, database)))
        with TestClient(app, base_url="http://127.0.0.1") as client:
            yield Api(client)
        database.engine.dispose()

    return start


@pytest.fixture(scope="session")
def api(embedded):
    with embedded() as api:
        yield api


@pytest.fixture(scope="session")
def postgres():
    with servers.postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgres"])
def database_url(request, tmp_path):
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/catbond.db"
    return request.getfixturevalue("postgres").create_database()


@pytest.fixture
def database(database_url):
    database = Database(Settings(database_url=database_url))
    database.migrate()
    yield database
    database.engine.dispose()


@pytest.fixture
def gate(monkeypatch):
    """Fits that run, and report progress, until the gate is opened."""
    gate = Gate()
    for kind in ("loss_model", "rate_model"):
        monkeypatch.setitem(HANDLERS, kind, gate.before(HANDLERS[kind]))
    return gate


# Whole deployments, browsers, fuzzing, waits on real time, and statistical checks over many draws or seeds.
SLOW = (
    *(
        "deployment/",
        "workers/",
        "page/test_browser",
        "test_fuzzing",
        "test_properties",
        "[postgres",
        "generated_client",
    ),
    *("with_no_server", "migrate_together", "later_attempt", "every_real_deal", "another_currency_unit"),
    *("api/test_reference", "api/test_trust", "api/test_scenarios", "api/test_claims", "api/test_forecasts"),
    *("test_calibration_of_samplers", "test_sampler", "test_paths", "test_precision", "_scatter_", "compound_poisson"),
    *("its_own_season", "api/test_models", "api/test_tails"),
)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: "workers/" not in item.nodeid)  # they take minutes, and would run alone at the end
    for item in items:
        if any(part in item.nodeid for part in SLOW):
            item.add_marker(pytest.mark.slow)
