"""How the page's files are served."""

import pytest


def test_the_page_allows_only_its_own_scripts_and_is_not_in_the_contract(api):
    reply = api.http.get("/")
    assert reply.headers["content-type"] == "text/html; charset=utf-8"
    assert {"default-src 'none'", "script-src 'self'"} <= set(reply.headers["content-security-policy"].split("; "))
    paths = api.http.get("/openapi.json").json()["paths"]
    assert [path for path in paths if path == "/" or path.startswith("/static")] == []


def test_the_chart_library_is_sent_only_once(api):
    tag = api.http.head("/static/plotly.min.js").headers["etag"]
    assert api.http.get("/static/plotly.min.js", headers={"If-None-Match": tag}).status_code == 304


@pytest.mark.parametrize("name", ["", "absent.js", "charts", "%2e%2e/settings.py"])
def test_no_other_file_is_served(api, name):
    reply = api.http.get(f"/static/{name}")
    assert (reply.status_code, reply.json()["code"]) == (404, "not_found")
