"""The OpenAPI document is good enough to generate a client from."""

import importlib
import json
import re
import subprocess
import sys
from importlib.util import find_spec

import pytest

from tests.support import small
from tests.support.api import WAIT, pricing_request
from tests.support.contract import STORED
from tests.support.environment import require
from tests.support.listening import listening


@pytest.fixture(scope="module")
def document(api):
    return api.http.get("/openapi.json").json()


def operations(document):
    return {(method, path): found for path, methods in document["paths"].items() for method, found in methods.items()}


def test_operation_ids_are_unique_readable_and_stable(document):
    ids = {route: operation["operationId"] for route, operation in operations(document).items()}
    assert len(set(ids.values())) == len(ids)
    readable = re.compile(r"(create|list|get|cancel|delete|download|check)(_[a-z]+){1,3}")
    assert [name for name in ids.values() if not readable.fullmatch(name)] == []
    stored = {route: found["operationId"] for route, found in operations(json.loads(STORED.read_text())).items()}
    assert {route: ids.get(route) for route in stored} == stored


def test_every_field_and_parameter_has_a_description(document):
    fields = [
        f"{name}.{field}"
        for name, schema in document["components"]["schemas"].items()
        for field, found in schema.get("properties", {}).items()
        if not found.get("description")
    ]
    parameters = [
        f"{method} {path}: {found['name']}"
        for (method, path), operation in operations(document).items()
        for found in operation.get("parameters", [])
        if not found.get("description")
    ]
    assert fields + parameters == []


def test_every_request_body_has_an_example_that_runs(api, document):
    bodies = {path: found["requestBody"] for (_, path), found in operations(document).items() if "requestBody" in found}
    assert {"/v1/pricings", "/v1/catalogs"} <= bodies.keys()
    for path, body in bodies.items():
        examples = body["content"]["application/json"].get("examples")
        assert examples, path
        for example in examples.values():
            reply = api.http.post(path, json=example["value"], headers=WAIT)
            assert reply.status_code == 201 or reply.json()["status"] == "succeeded", (path, reply.text)


def test_a_generated_client_has_every_operation_and_prices_a_bond(api, document, tmp_path, monkeypatch):
    require(find_spec("openapi_python_client"), "openapi-python-client")
    (tmp_path / "openapi.json").write_text(json.dumps(document))
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    arguments = "generate --path openapi.json --config config.json --meta none --output-path generated"
    command = [sys.executable, "-m", "openapi_python_client", *arguments.split()]
    said = subprocess.check_output(command, cwd=tmp_path, stderr=subprocess.STDOUT, text=True)
    assert not re.search("Unable to|Cannot parse|will not be generated", said), said
    written = {file.stem for file in tmp_path.glob("generated/api/*/[a-z]*.py")}
    assert written == {operation["operationId"] for operation in operations(document).values()}

    monkeypatch.syspath_prepend(tmp_path)
    package, models, types = (importlib.import_module(f"generated{name}") for name in ("", ".models", ".types"))
    create_catalog = importlib.import_module("generated.api.catalogs.create_catalog").sync
    create_pricing = importlib.import_module("generated.api.pricings.create_pricing").sync
    with listening(api.http.app) as url, package.Client(url, httpx_args={"trust_env": False}) as client:
        form = models.CreateCatalogFilesBody(file=types.File(small.CSV, "losses.csv"))
        catalog = create_catalog(client=client, body=form, loss_unit=1e6)
        request = pricing_request({"perils": ["Flood"], "threshold": 4e8}, catalog_id=catalog.id)
        pricing = create_pricing(client=client, body=models.PricingRequest.from_dict(request), prefer="wait=300")
    expected = api.run("pricings", request)["result"]
    assert (catalog.event_count, pricing.status) == (20, models.PricingStatus.SUCCEEDED)
    assert pricing.result.price == expected["price"]
    assert pricing.result.risk.expected_loss == expected["risk"]["expected_loss"]
