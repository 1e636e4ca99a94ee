import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.api.bodies import MAX_NESTING, is_too_deep
from app.api.rate_limit import Buckets
from tests.support import small
from tests.support.api import pricing_request, refusal
from tests.support.servers import wait_until


def test_bodies_are_limited_whether_or_not_their_length_is_declared(embedded):
    with embedded(max_upload_bytes=len(small.CSV), max_request_bytes=10) as api:
        api.create("catalogs", content=small.CSV)
        for route, content, setting in (
            ("catalogs", small.CSV + b"\n", "CATBOND_MAX_UPLOAD_BYTES"),
            ("catalogs", iter([small.CSV, b"\n"]), "CATBOND_MAX_UPLOAD_BYTES"),
            ("pricings", b" " * 11, "CATBOND_MAX_REQUEST_BYTES"),
        ):
            reply = api.http.post(f"/v1/{route}", content=content)
            assert (reply.status_code, reply.json()["code"]) == (413, "body_too_large")
            assert setting in reply.json()["detail"]


@pytest.mark.parametrize("route", ["pricings", "catalogs"])
@pytest.mark.parametrize("depth", [MAX_NESTING + 1, 100_000])
def test_deep_nesting_is_refused_by_name(api, route, depth):
    content = b'{"a":' * depth + b"1" + b"}" * depth
    assert str(MAX_NESTING) in refusal(api.http.post(f"/v1/{route}", content=content), "body")["detail"]


@given(st.text('"\\[]{}a'), st.integers(MAX_NESTING - 1, MAX_NESTING + 1), st.sampled_from([1, 30_000]))
def test_brackets_within_strings_are_not_nesting(text, depth, repeats):
    value = text
    for level in range(depth - 1):
        value = [text, value] if level % 2 else {text: value}
    assert is_too_deep(json.dumps([text * repeats, value]).encode()) == (depth > MAX_NESTING)


def test_a_full_queue_refuses_jobs_until_it_has_room(embedded, gate):
    with embedded(max_queued_jobs=1) as api:
        waiting = api.start("pricings", pricing_request())
        reply = api.http.post("/v1/rate-models", json=small.fit())
        assert (reply.status_code, reply.json()["code"], reply.headers["Retry-After"]) == (429, "queue_full", "5")
        api.http.post(f"{waiting}/cancel")
        wait_until(lambda: len(gate.inside) == 2, "the pricing's fits to leave the queue")
        api.start("rate-models", small.fit())


def test_each_key_has_its_own_allowance_and_health_has_none(embedded):
    with embedded(api_keys="a,b", max_requests_per_minute=2) as api:
        replies = [api.http.get("/v1/catalogs", headers={"Authorization": f"Bearer {key}"}) for key in "aaab"]
        assert [reply.status_code for reply in replies] == [200, 200, 429, 200]
        assert 1 <= int(replies[2].headers["Retry-After"]) <= 30
        assert all(api.http.get("/healthz").status_code == 200 for _ in range(3))


def test_an_allowance_refills_evenly_up_to_a_minute_of_it():
    times = iter([0, 0, 0, 20, 30, 1000, 1000, 1000])
    buckets = Buckets(2, lambda: next(times))
    assert [buckets.take("a") for _ in range(8)] == pytest.approx([0, 0, 30, 10, 0, 0, 0, 30])
