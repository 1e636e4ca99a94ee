from concurrent.futures import ThreadPoolExecutor

import pytest
from sqlalchemy import func, select

from app.errors import ProblemError
from app.store import jobs
from app.store.resources import CATALOGS, SEVERITY_TABLES, load_columns
from app.store.tables import Base, Job, now
from tests.support import small
from tests.support.servers import wait_until


def hidden_job(dataset_id):
    return Job(kind=SEVERITY_TABLES.kind, request={}, engine_version="0", due_at=now(), dataset_id=dataset_id)


def row_counts(database):
    with database.read() as session:
        return [session.scalar(select(func.count()).select_from(table)) for table in Base.metadata.sorted_tables]


def test_every_collection_can_delete(api):
    paths = api.http.get("/openapi.json").json()["paths"]
    for path in (path for path in paths if path.endswith("/{id}")):
        assert "delete" in paths[path]
        assert api.http.delete(path.format(id="absent")).status_code == 404


def test_things_are_deleted_in_order_and_leave_nothing_behind(embedded, database_url, database):
    with embedded(database_url=database_url) as api:
        rates, before = api.run("rate-models", small.fit())["id"], row_counts(database)
        catalog = api.create("catalogs", content=small.CSV, headers={"Idempotency-Key": "k"})["id"]
        model = api.run("loss-models", small.fit(catalog_id=catalog))["id"]
        terms = {"perils": ["Flood"], "threshold": 300}
        pricing = api.price(terms, loss_model_id=model, rate_model_id=rates, simulation={"scenarios": 2000})["id"]
        jobs.add(database, hidden_job(catalog))

        for path, user in ((f"catalogs/{catalog}", model), (f"loss-models/{model}", pricing)):
            reply = api.http.delete(f"/v1/{path}")
            assert (reply.status_code, reply.json()["code"]) == (409, "in_use")
            assert user in reply.json()["detail"]
        assert api.http.delete(f"/v1/rate-models/{model}").status_code == 404
        for path in (f"pricings/{pricing}", f"loss-models/{model}", f"catalogs/{catalog}"):
            assert api.http.delete(f"/v1/{path}").status_code == 204
            assert api.http.get(f"/v1/{path}").status_code == 404
        assert row_counts(database) == before


def test_default_data_stays(api):
    assert "default" in api.http.delete("/v1/catalogs/example-catalog").json()["detail"]


def test_deleting_a_running_job_stops_it(embedded, gate):
    with embedded() as api:
        fit = api.start("rate-models", small.fit())
        wait_until(lambda: gate.inside, "the fit to begin")
        assert api.http.delete(fit).status_code == 204
        wait_until(lambda: not gate.inside, "the fit to stop")


def test_data_that_was_deleted_a_moment_ago_is_a_refusal_and_not_a_fault(database):
    with pytest.raises(ProblemError, match="deleted"):
        jobs.add(database, hidden_job("gone"))
    with pytest.raises(ProblemError, match="deleted"):
        load_columns(database, "gone")


def test_a_deletion_just_after_the_lookup_gets_the_reply_of_one_just_before(api, monkeypatch):
    catalog = api.create("catalogs", content=small.CSV)["id"]

    def replies():
        found = api.http.post("/v1/loss-models", json=small.fit(catalog_id=catalog)), api.http.get(f"{address}/years")
        return [(reply.status_code, reply.json()["code"]) for reply in found]

    address, row = f"/v1/catalogs/{catalog}", CATALOGS.find(api.http.app.state.service.database, catalog)
    assert api.http.delete(address).status_code == 204
    before = replies()
    monkeypatch.setattr(type(CATALOGS), "find", lambda *_: row)
    assert replies() == before == [(422, "unknown_id"), (404, "not_found")]


def test_of_a_deletion_and_a_new_reference_exactly_one_wins(embedded, database_url, database, gate):
    with embedded(database_url=database_url) as api, ThreadPoolExecutor(2) as pool:
        for _ in range(10):
            catalog = api.create("catalogs", content=small.CSV)["id"]
            fit = pool.submit(api.http.post, "/v1/loss-models", json=small.fit(catalog_id=catalog))
            deletion = pool.submit(api.http.delete, f"/v1/catalogs/{catalog}")
            kept = CATALOGS.find(database, catalog) if deletion.result() else None
            assert (fit.result().status_code, deletion.result().status_code) == ((202, 409) if kept else (422, 204))
