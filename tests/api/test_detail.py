"""The detail `price`, and what makes a quote quick."""

import time

import pytest
from sqlalchemy import event

from app.jobs.lifecycle import watcher
from app.schemas.figures import Figures
from app.schemas.pricings import CIRCULAR_REQUEST
from app.store import deletion
from app.store.database import Database
from app.store.resources import RATE_SERIES
from tests.support.api import pricing_request, refusal

LAYER = {"trigger": "per_occurrence", "threshold": 1e9, "exhaustion": 3e9, "coupon": {"spread": 0.08}}
RATES = {"observations": [{"date": f"2025-0{n}-01", "rate": 0.03 + 0.001 * (n % 3)} for n in range(1, 9)]}


@pytest.mark.parametrize(
    "request_",
    [
        pricing_request(LAYER),
        pricing_request(LAYER, calibration={"type": "market"}),
        CIRCULAR_REQUEST,
        CIRCULAR_REQUEST | {"calibration": {"type": "wang"}},
    ],
)
def test_the_price_alone_has_the_figures_of_full_detail(api, request_):
    full, brief = (api.run("pricings", request_ | {"detail": detail})["result"] for detail in ("full", "price"))
    assert Figures.model_validate(brief) == Figures.model_validate(full)
    assert [brief["physical"]["distribution"], brief["sensitivities"], brief["risk_neutral"]] == [None] * 3


def test_a_fit_gets_fewer_scenarios_than_quotes_do_and_its_own_noise_is_the_larger(api):
    result = api.price(LAYER, detail="price")["result"]
    assert result["scenarios"] == 32_768 and result["standard_error"] < 0.5 * result["total_standard_error"]
    quotes = {"type": "quotes", "quotes": [{"term_sheet": pricing_request(LAYER)["term_sheet"], "price": 100}]}
    assert api.price(LAYER, detail="price", calibration=quotes)["result"]["scenarios"] == 131_072


def test_a_warm_quote_reads_no_dataset_or_posterior_and_is_woken_with_no_poll(embedded, monkeypatch):
    with embedded() as api:
        for _ in range(2):
            api.price(LAYER, detail="price")
        statements = []
        event.listen(
            api.http.app.state.service.database.engine, "before_cursor_execute", lambda *a: statements.append(a[2])
        )
        monkeypatch.setattr(watcher, "_POLL_SECONDS", 1000.0)
        began = time.monotonic()
        api.price(LAYER | {"threshold": 1.1e9})
        assert time.monotonic() - began < 200  # its wait would otherwise run out, after 300
        assert statements and not [each for each in statements if "datasets" in each or "posteriors" in each]


def test_data_that_another_process_has_deleted_is_unknown(embedded):
    with embedded() as api:
        series, settings = api.create("rate-series", json=RATES)["id"], api.http.app.state.service.settings
        request = {
            "term_sheet": CIRCULAR_REQUEST["term_sheet"],
            "valuation_date": "2026-12-15",
            "rate_series_id": series,
        }
        refusal(api.http.post("/v1/pricings", json=request | {"initial_rate": -0.5}), "initial_rate")
        other = Database(settings)
        deletion.remove(other, RATE_SERIES.get(other, series))
        other.engine.dispose()
        assert refusal(api.http.post("/v1/pricings", json=request), "rate_series_id")["code"] == "unknown_id"
