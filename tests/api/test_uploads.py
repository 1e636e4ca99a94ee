import pytest

from tests.support.api import codes, refusal

EVENTS = [
    {"date": "2019-03-01", "peril": "Flood", "loss": 30.0, "claims": 12, "name": "Crue de l'Outaouais"},
    {"date": "2020-07-04", "peril": "flood", "loss": 20.0},
    {"date": "2021-01-05", "peril": "Hail", "loss": 5.0},
    {"date": "2009-01-05", "peril": "Hail", "loss": 50.0},
]
CSV = "date,peril,loss\n" + "".join(f"{event['date']},{event['peril']},{event['loss']}\n" for event in EVENTS)
SETTINGS = {"reporting_threshold": 20, "observed_from": "2010-01-01", "observed_to": "2021-06-30"}


@pytest.mark.parametrize(
    ("request_", "first_row"),
    [
        ({"json": {"events": EVENTS, **SETTINGS}}, 1),
        ({"json": {"events": EVENTS}, "params": SETTINGS}, 1),
        ({"content": CSV, "params": SETTINGS}, 2),
        ({"content": CSV, "params": SETTINGS, "headers": {"Content-Type": "application/x-www-form-urlencoded"}}, 2),
        ({"files": {"file": CSV}, "params": SETTINGS}, 2),
        ({"files": {"file": CSV}, "data": SETTINGS}, 2),
    ],
)
def test_every_way_to_upload_gives_one_reading(api, request_, first_row):
    reply = api.http.post("/v1/catalogs", **request_)
    catalog = reply.json()
    assert (catalog["event_count"], catalog["total_loss"], catalog["perils"]) == (2, 50, {"Flood": 2})
    assert catalog["skipped"] == [
        {"row": first_row + 2, "reason": "below_reporting_threshold"},
        {"row": first_row + 3, "reason": "outside_window"},
    ]
    assert catalog["warnings"] == []
    assert api.http.get(reply.headers["Location"]).json() == catalog


def test_what_is_inferred_draws_a_warning(api):
    catalog = api.create("catalogs", json={"events": EVENTS})
    assert (catalog["observed_from"], catalog["observed_to"]) == ("2009-01-01", "2021-12-31")
    assert catalog["reporting_threshold"] == 5
    assert codes(catalog) == ["inferred_window", "inferred_reporting_threshold"]


@pytest.mark.parametrize(
    ("request_", "field"),
    [
        ({"json": {"events": [EVENTS[0] | {"loss": -1}]}}, "events.0.loss"),
        ({"json": {"events": EVENTS, "reporting_threshold": 1e9}}, "events"),
        ({"json": {"events": EVENTS, "reporting_threshold": 1e-300}}, "reporting_threshold"),
        ({"json": {"events": EVENTS, "observed_from": "2020-01-01", "observed_to": "2019-01-01"}}, "observed_to"),
        ({"json": {"events": EVENTS, "name": "a"}, "params": {"name": "b"}}, "name"),
        ({"json": {"events": EVENTS}, "params": {"loss_unit": 1e6}}, "loss_unit"),
        ({"json": {"events": [EVENTS[0] | {"peril": str(n)} for n in range(65)]}}, "events"),
        ({"content": CSV, "params": {"treshold": 1}}, "treshold"),
        ({"content": CSV, "params": {"loss_unit": "nan"}}, "loss_unit"),
        ({"files": {"one": CSV, "two": CSV}}, "file"),
    ],
)
def test_bad_catalogs(api, request_, field):
    refusal(api.http.post("/v1/catalogs", **request_), field)


def observations(*pairs):
    return {"observations": [{"date": f"2020-01-{day:02}", "rate": rate} for day, rate in pairs]}


def test_a_rate_series_is_sorted_and_repeats_are_counted(api):
    series = api.create("rate-series", json=observations((9, 0.03), (2, 0.01), (5, 0.02), (2, 0.01)))
    assert (series["observation_count"], series["last_rate"], series["last_date"]) == (3, 0.03, "2020-01-09")
    assert series["mean_rate"] == pytest.approx(0.02)
    assert series["skipped"] == [{"row": 4, "reason": "repeated"}]


def test_bad_rate_series(api):
    for body, field in [
        (observations((1, 0.01), (2, 0.01), (3, 0.02), (3, 0.03)), "observations"),
        (observations((1, 0.01), (2, 0.01)), "observations"),
        (observations((1, 4.5), (2, 4.5), (3, 4.5)), "observations.0.rate"),
    ]:
        refusal(api.http.post("/v1/rate-series", json=body), field)
    assert codes(api.create("rate-series", json=observations((1, 0.9), (2, 0.8), (3, 0.9)))) == ["unusual_rates"]


def test_collections_page_newest_first(embedded):
    with embedded() as api:
        ids = [api.create("catalogs", json={"events": EVENTS})["id"] for _ in range(3)]
        first = api.http.get("/v1/catalogs", params={"limit": 2}).json()
        second = api.http.get("/v1/catalogs", params={"limit": 2, "cursor": first["next_cursor"]}).json()
    assert [item["id"] for item in first["items"] + second["items"]] == [*reversed(ids), "example-catalog"]
    assert second["next_cursor"] is None
