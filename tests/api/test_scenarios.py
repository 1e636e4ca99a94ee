"""How scenarios are sampled, and their reuse between requests."""

import numpy as np
import pytest

from app.engine.losses.simulation.event_risk import EventRisk
from tests.support.api import pricing_request, refusal
from tests.support.paper import simulated_catalog

FEW = {"scenarios": 2000}
LAYER = {"threshold": 1e9, "exhaustion": 3e9, "coupon": {"spread": 0.08}}
TABLE = "year,day,event,peril,loss\n1,40,1,Flood,2e9\n2,200,2,Wildfire,5e9\n2,250,4,Hailstorm,2e9\n2,300,3,Flood,1e9\n"


@pytest.mark.parametrize("terms", [{}, LAYER | {"trigger": "annual_aggregate"}, {"threshold": 4e10}], ids=str)
def test_stratified_scenarios_give_plain_monte_carlos_price_with_less_noise(api, terms):
    jobs = [api.price(terms, simulation={"scenarios": 2**17} | own) for own in ({}, {"sampling": "random"})]
    assert [job["request"]["simulation"]["sampling"] for job in jobs] == ["stratified", "random"]
    stratified, plain = (job["result"] for job in jobs)
    errors = stratified["standard_error"], plain["standard_error"]
    assert stratified["price"] == pytest.approx(plain["price"], abs=3 * np.hypot(*errors))
    assert errors[0] < errors[1] / 2


def test_a_table_cannot_be_stratified(api):
    table = api.create("loss-tables", content=TABLE, params={"periods": 10})["id"]
    assert api.price(loss_table_id=table, simulation=FEW)["request"]["simulation"]["sampling"] == "random"
    request = pricing_request(loss_table_id=table, simulation={"sampling": "stratified"})
    refusal(api.http.post("/v1/pricings", json=request), "simulation.sampling")


def test_new_terms_simulate_nothing(api, monkeypatch):
    api.price(simulation=FEW)
    monkeypatch.setattr(EventRisk, "simulate", None)
    assert api.price(LAYER, simulation=FEW)["result"]["price"] > 0
    assert api.price(simulation=FEW | {"seed": 987}, status="failed")


def run_of_requests(api):
    """Each differs from the first in one thing that scenarios could turn on."""
    table = api.create("loss-tables", content=TABLE, params={"periods": 10})["id"]
    small = {"sampler": {"draws": 200, "warmup": 100}}
    claims = {"model": "claims", "catalog_id": api.create("catalogs", json=simulated_catalog())["id"]}
    fits = [api.run("loss-models", small | each)["id"] for each in ({}, {"trend": False}, claims)]
    rates = [api.run("rate-models", small | each)["id"] for each in ({}, {"priors": "paper"})]
    live, history = {"start_date": "2025-07-01", "maturity_years": 2.5}, [{"date": "2025-08-01", "loss": 2e6}]
    changes = [
        ({}, {}),
        ({"threshold": 2e9}, {}),
        ({"perils": ["Flood"]}, {}),
        ({"maturity_years": 3}, {}),
        ({"coupon": {"spread": 0.08, "frequency": 12}}, {}),
        (live, {"losses_to_date": history}),
        (live, {"losses_to_date": history * 100}),
        ({}, {"valuation_date": "2026-08-01"}),
        ({}, {"initial_rate": 0.1}),
        ({}, {"discount_curve": [{"maturity_years": 2, "rate": 0.01}]}),
        ({}, {"rate_model_id": rates[1]}),
        ({}, {"loss_model_id": fits[1]}),
        *(({}, {"simulation": FEW | each}) for each in ({"scenarios": 3000}, {"seed": 1}, {"sampling": "random"})),
    ]
    first = {"simulation": FEW, "rate_model_id": rates[0], "calibration": {"type": "none"}}
    for source in ({"loss_model_id": fits[0]}, {"loss_model_id": fits[2]}, {"loss_table_id": table}):
        for terms, request in changes:
            if "loss_table_id" not in source or "loss_model_id" not in request:
                yield api.price(LAYER | {"perils": ["Flood", "Hailstorm"]} | terms, **first | source | request)[
                    "result"
                ]


def test_what_was_asked_before_changes_no_figure(embedded):
    with embedded() as cached, embedded(scenario_cache_bytes=0) as uncached:
        for warm, cold in zip(run_of_requests(cached), run_of_requests(uncached), strict=True):
            assert warm == cold
