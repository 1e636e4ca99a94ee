import re

import pytest
from pydantic import ValidationError

from app.settings import Settings


@pytest.fixture(scope="module")
def locked(embedded):
    with embedded(api_keys="first-key, second-key") as api:
        yield api.http


def test_every_route_but_health_needs_a_key_and_says_so_in_the_openapi_document(locked):
    for path, operations in locked.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            reply = locked.request(method, re.sub(r"\{\w+\}", "x", path))
            public = path in ("/healthz", "/readyz")
            assert reply.status_code == (200 if public else 401), path
            assert ("security" in operation) != public


@pytest.mark.parametrize("header", ["Bearer first-key", "bearer  second-key"])
def test_each_key_opens(locked, header):
    assert locked.get("/v1/catalogs", headers={"Authorization": header}).status_code == 200


@pytest.mark.parametrize(
    "header", [b"", b"Bearer", b"Bearer first", b"Bearer first-key,second-key", b"Basic first-key", b"Bearer \xff"]
)
def test_a_wrong_key_is_refused(locked, header):
    reply = locked.get("/v1/catalogs", headers={"Authorization": header})
    assert (reply.status_code, reply.json()["code"]) == (401, "unauthorized")
    assert reply.headers["WWW-Authenticate"] == "Bearer"


@pytest.mark.parametrize("path", ["/", "/static/desk.js", "/docs", "/static-offline-docs/swagger-ui.css"])
def test_pages_need_no_key(locked, path):
    assert locked.get(path).status_code in (200, 404)


def test_a_public_prefix_leads_to_no_private_route(locked):
    assert locked.get("/static/%2e%2e/v1/catalogs").status_code == 404
    assert locked.get("/healthz/%2e%2e/v1/catalogs").status_code == 401


def test_with_keys_any_host_name_will_do(locked):
    headers = {"Authorization": "Bearer first-key", "Host": "pricer.example"}
    assert locked.get("/v1/catalogs", headers=headers).status_code == 200


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, None),
        ({"Host": "[::1]:8000"}, None),
        ({"Host": "page.example", "Origin": "http://page.example"}, "foreign_host"),
        ({"Host": "127.0.0.1.page.example"}, "foreign_host"),
        ({"Host": "localhost:80@page.example"}, "foreign_host"),
        ({"Host": "192.0.2.1"}, "foreign_host"),
        ({"Host": ""}, "foreign_host"),
        ({"Origin": "http://page.example"}, "foreign_origin"),
        ({"Origin": "http://127.0.0.1:3000"}, "foreign_origin"),
        ({"Origin": "null"}, "foreign_origin"),
    ],
)
def test_with_no_keys_a_foreign_page_cannot_call(api, headers, code):
    reply = api.http.get("/v1/catalogs", headers=headers)
    assert (reply.status_code, reply.json().get("code")) == (403 if code else 200, code)


def test_an_open_service_answers_to_its_addresses_and_listed_names(embedded):
    with embedded(allow_unauthenticated=True, allowed_hosts="Pricer.example") as api:
        hosts = ["pricer.example:8000", "192.0.2.1:8000", "page.example"]
        assert [api.http.get("/healthz", headers={"Host": host}).status_code for host in hosts] == [200, 200, 403]
        assert api.http.get("/healthz", headers={"Origin": "https://pricer.example"}).status_code == 200


@pytest.mark.parametrize("keys", [" , ", "a secret", "sécret"])
def test_keys_that_could_not_work_are_refused_and_not_shown(keys):
    with pytest.raises(ValidationError, match="commas") as refused:
        Settings(api_keys=keys)
    assert "cret" not in str(refused.value)
