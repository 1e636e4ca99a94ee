"""Run docker-compose.yml's own commands and health checks as processes, on loopback."""

import json
import re
import subprocess
from contextlib import ExitStack

import yaml

from tests.support import servers
from tests.support.api import Api, pricing_request
from tests.support.environment import ROOT

COMPOSE = ROOT / "docker-compose.yml"


def local_services(**ports):
    """The services, with each variable at its default and each address moved to a loopback port."""
    text = re.sub(r"\$\{\w+:-(\w*)\}", r"\1", COMPOSE.read_text()).replace("$$", "$")
    text = re.sub(r"(postgres|redis):(?=5432|6379)", "127.0.0.1:", text).replace("0.0.0.0", "127.0.0.1")
    moved = {"8000": ports["api"], "5432": ports["postgres"], "6379": ports["redis"]}
    return yaml.safe_load(re.sub(r"\b(8000|5432|6379)\b", lambda port: str(moved[port[0]]), text))["services"]


def test_the_file_follows_the_compose_specification():
    check = [servers.SCRIPTS / "check-jsonschema", "--builtin-schema", "vendor.compose-spec", COMPOSE]
    assert subprocess.run(check).returncode == 0


def test_only_the_api_is_published_and_only_on_loopback():
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert ports == ["127.0.0.1:${CATBOND_PORT:-8000}:8000"]
    assert json.loads(re.search(r"^CMD (.*)", (ROOT / "Dockerfile").read_text(), re.M)[1]) == services["api"]["command"]


def test_the_real_stack_prices_real_data_and_keeps_it_through_a_restart(api, tmp_path):
    with ExitStack() as stack:
        postgres = stack.enter_context(servers.postgres())
        ports = {"api": servers.free_port(), "redis": servers.free_port(), "postgres": postgres.port}
        services = local_services(**ports)
        postgres.create_database(services["postgres"]["environment"]["POSTGRES_DB"])

        def options(name):
            given = services[name].get("environment", {})
            env = servers.environment({variable: value or "" for variable, value in given.items()})
            return {"env": env | {"PATH": f"{env['PATH']}:{servers.postgres_programs()}"}, "cwd": tmp_path}

        def healthy(name):
            kind, *command = services[name]["healthcheck"]["test"]
            shell = kind == "CMD-SHELL"
            return subprocess.run(command, shell=shell, capture_output=True, **options(name)).returncode == 0

        def launch(name):
            return stack.enter_context(
                servers.Process(services[name]["command"], lambda: healthy(name), **options(name))
            )

        redis = stack.enter_context(servers.redis(ports["redis"], tmp_path, services["redis"]["command"]))
        assert healthy("postgres")
        assert healthy("redis")
        subprocess.run(services["migrate"]["command"], check=True, **options("migrate"))
        web, real = launch("api"), Api.at(ports["api"])

        def real_request(api):
            data = {"catalog_id": api.upload_noaa()["id"], "rate_series_id": api.upload_bank_of_canada()["id"]}
            return pricing_request({"perils": ["Flooding", "Wildfire"], "threshold": 1e11}, **data)

        address = real.start("pricings", real_request(real))
        assert real.http.get(address, headers={"Prefer": "wait=1"}).json()["status"] == "queued"  # no worker yet
        worker = launch("worker")
        job = real.finish(address)
        assert job["result"] == api.run("pricings", real_request(api))["result"]  # as embedded on SQLite

        worker.stop()
        redis.stop()
        assert real.http.get("/readyz").json()["code"] == "broker_unavailable"
        accepted_without_broker = real.start("pricings", job["request"])
        postgres.stop()
        assert real.http.get(address).json()["code"] == "database_unavailable"
        assert real.http.get("/healthz").status_code == 200
        assert not healthy("api")
        web.stop()

        for server in (postgres, redis, web, worker):
            server.start()
        assert real.http.get(address).json() == job
        assert real.finish(accepted_without_broker)["result"] == job["result"]
        assert len(real.http.get("/v1/loss-models").json()["items"]) == 1
