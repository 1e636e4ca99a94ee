import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import small
from tests.support.api import WAIT, pricing_request, refusal

KEY = {"Idempotency-Key": "order-1"}


@pytest.mark.parametrize(
    ("route", "sent", "status"),
    [
        ("pricings", {"json": pricing_request()}, 202),
        ("rate-models", {"json": small.fit()}, 202),
        ("catalogs", {"content": small.CSV}, 201),
        ("catalogs", {"files": {"file": small.CSV}}, 201),  # each has a boundary of its own
    ],
)
def test_copies_sent_together_create_one_resource(embedded, database_url, gate, route, sent, status):
    with embedded(database_url=database_url) as api, ThreadPoolExecutor(8) as pool:
        before = len(api.http.get(f"/v1/{route}").json()["items"])
        replies = list(pool.map(lambda _: api.http.post(f"/v1/{route}", headers=KEY, **sent), range(8)))
        made = replies[0].json()["id"]
        answers = {(reply.status_code, reply.json()["id"], reply.headers["Location"]) for reply in replies}
        assert answers == {(status, made, f"/v1/{route}/{made}")}
        assert sum("Idempotent-Replayed" in reply.headers for reply in replies) == 7
        assert len(api.http.get(f"/v1/{route}").json()["items"]) == before + 1


def test_a_repeat_can_wait_and_may_lay_its_json_out_differently(embedded):
    with embedded() as api:
        first = api.http.post("/v1/rate-models", json=small.fit(), headers=KEY)
        content = json.dumps(small.fit(), sort_keys=True, indent=2)
        again = api.http.post("/v1/rate-models", content=content, headers=KEY | WAIT)
        assert (again.status_code, again.json()["id"], again.json()["status"]) == (200, first.json()["id"], "succeeded")


def test_a_key_holds_through_a_cancellation_a_restart_and_a_full_queue(embedded, tmp_path, gate):
    with embedded(data_dir=tmp_path) as api:
        fit = api.start("rate-models", small.fit())
        assert api.http.post("/v1/rate-models", json=small.fit(), headers=KEY).headers["Location"] == fit
        assert api.http.post(f"{fit}/cancel", headers=KEY).json()["status"] == "cancelled"
    with embedded(data_dir=tmp_path, max_queued_jobs=1) as api:
        api.start("pricings", pricing_request())
        assert api.http.post("/v1/rate-models", json=small.fit(), headers=KEY).headers["Location"] == fit


def test_a_key_is_for_one_request_of_one_caller(embedded):
    with embedded(api_keys="a,b") as api:

        def post(route="catalogs", caller="a", content=small.CSV):
            return api.http.post(f"/v1/{route}", content=content, headers=KEY | {"Authorization": f"Bearer {caller}"})

        assert post(content=b"nonsense").status_code == 422  # a refusal does not use the key up
        made = post().json()["id"]
        for other in (post(content=small.CSV + b"2020-01-01,Flood,5"), post("catalogs?name=x"), post("rate-series")):
            assert refusal(other, "Idempotency-Key")["code"] == "idempotency_key_reused"
        assert post(caller="b").json()["id"] != made


@pytest.mark.parametrize("keys", [[""], ["k" * 256], ["a", "b"]])
def test_a_key_that_is_not_one_is_refused(api, keys):
    headers = [("Idempotency-Key", key) for key in keys]
    refusal(api.http.post("/v1/catalogs", content=small.CSV, headers=headers), "Idempotency-Key")
