import json

import pytest

from tests.support.api import pricing_request, refusal

JSON = {"Content-Type": "application/json"}


def post(api, route, body):
    """json.dumps writes NaN and lone surrogates, as careless clients do."""
    return api.http.post(f"/v1/{route}", content=json.dumps(body), headers=JSON)


def test_an_unknown_peril_is_answered_with_the_known_ones(api):
    problem = refusal(post(api, "pricings", pricing_request({"perils": ["Flood", "Meteor"]})), "term_sheet.perils")
    assert problem["code"] == "unknown_peril"
    assert all(peril in problem["detail"] for peril in ("Meteor", "Hailstorm", "Winter Storm"))


@pytest.mark.parametrize(
    ("term", "value"),
    [
        *[("recovery_fraction", value) for value in (1, -0.1, 30, float("nan"))],
        *[("threshold", value) for value in (float("nan"), float("inf"), -1, "3e9", True, None, 10**400)],
        *[("maturity_years", value) for value in (0, -1, 31)],
        ("face_value", 0),
        ("perils", []),
        ("perils", ["Flood", "flood"]),
        ("treshold", 1),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_bad_terms(api, term, value):
    refusal(post(api, "pricings", pricing_request({term: value})), f"term_sheet.{term}")


@pytest.mark.parametrize("rate", [250, 2.5])
def test_a_premium_in_the_wrong_unit(api, rate):
    problem = refusal(post(api, "pricings", pricing_request(calibration={"rate": rate})), "calibration.rate")
    assert "0.025" in problem["detail"]


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"calibration": {"type": "none", "rate": 0.02}}, "calibration.rate"),
        ({"initial_rate": 4.5}, "initial_rate"),
        ({"initial_rate": -0.001}, "initial_rate"),
        ({"valuation_date": 20260101}, "valuation_date"),
        ({"valuation_date": "2026-02-30"}, "valuation_date"),
        ({"simulation": {"scenarios": 10**9}}, "simulation.scenarios"),
        ({"simulation": {"seed": -1}}, "simulation.seed"),
        ({"simulation": {"seed": True}}, "simulation.seed"),
        ({"simulation": {"scenarios": 1000.5}}, "simulation.scenarios"),
        ({"catalog_id": "absent"}, "catalog_id"),
        ({"catalog_id": "example-rates"}, "catalog_id"),
        ({"catalog_id": "a\x00"}, "catalog_id"),
        ({"catalog_id": "\ud800"}, "catalog_id"),
        ({"loss_model_id": "absent"}, "loss_model_id"),
        ({"rate_model_id": "a", "rate_series_id": "b"}, "rate_series_id"),
    ],
)
def test_bad_requests(api, changes, field):
    refusal(post(api, "pricings", pricing_request(**changes)), field)


def test_nothing_sent_is_ignored(api):
    refusal(api.http.post("/v1/pricings?seed=1", json=pricing_request()), "seed")


def test_a_posterior_too_large_to_store(api):
    assert (
        refusal(post(api, "loss-models", {"sampler": {"draws": 250_000}}), "sampler.draws")["code"] == "limit_exceeded"
    )


@pytest.mark.parametrize(
    ("years", "scenarios", "field"), [(5, 1000, "term_sheet.maturity_years"), (3, 2_000_000, "simulation.scenarios")]
)
def test_a_pricing_of_too_many_events(api, years, scenarios, field):
    events = [{"date": "2020-06-01", "peril": "Hail", "loss": 1 + n} for n in range(500)]
    terms, catalog = {"perils": ["Hail"], "maturity_years": years}, api.create("catalogs", json={"events": events})
    request = pricing_request(terms, catalog_id=catalog["id"], simulation={"scenarios": scenarios})
    assert refusal(post(api, "pricings", request), field)["code"] == "limit_exceeded"


def test_a_refused_pricing_starts_no_fit(embedded):
    with embedded() as api:
        refusal(post(api, "pricings", pricing_request(initial_rate=-0.5)), "initial_rate")
        assert api.http.get("/v1/loss-models").json()["items"] == []


@pytest.mark.parametrize("route", ["pricings", "loss-models", "catalogs", "rate-series"])
@pytest.mark.parametrize(
    "content",
    [b"", b"{", b"[]", b"\xff\xfe\x00", b'{"\\ud800": 1e999}', b'{"a":' * 100_000],
    ids=lambda c: repr(c[:12]),
)
def test_malformed_bodies_get_a_problem_document(api, route, content):
    reply = api.http.post(f"/v1/{route}", content=content, headers=JSON)
    assert reply.status_code in (400, 422)
    assert reply.json()["status"] == reply.status_code


@pytest.mark.parametrize("path", ["/v1/pricings/absent", "/v1/catalogs/%00", "/v1/loss-models/absent/draws", "/absent"])
def test_not_found(api, path):
    reply = api.http.get(path)
    assert (reply.status_code, reply.json()["code"]) == (404, "not_found")
