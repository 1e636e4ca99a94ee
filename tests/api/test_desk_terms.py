"""Layers, coupons, live bonds and curves, through identities that must hold whatever the model."""

import numpy as np
import pytest

from tests.support.api import codes, pricing_request, refusal

NONE = {"type": "none"}
FEW = {"simulation": {"scenarios": 16_384}}
LAYER = {"threshold": 1e9, "exhaustion": 3e9, "recovery_fraction": 0, "coupon": {"spread": 0.08}}
LIVE = LAYER | {"start_date": "2025-02-10"}


def price(api, terms=None, **request):
    return api.price(LAYER | (terms or {}), **FEW | request)["result"]


@pytest.mark.parametrize(
    "change",
    [
        {"trigger": "annual_aggregate"},
        {"trigger": "per_occurrence"},
        {"exhaustion": None},
        {"event_deductible": {"amount": 2e8, "type": "franchise"}},
        {"event_deductible": {"amount": 2e8, "type": "ordinary"}},
        {"event_cap": 1e9},
        {"nth_event": 2},
        {"start_date": "2026-06-01"},
        {"start_date": "2025-06-01"},
        *(
            {"coupon": {"spread": 0.08} | each}
            for each in ({"floating": False}, {"frequency": 1}, {"day_count": "30/360"})
        ),
    ],
    ids=str,
)
def test_every_term_changes_the_price(api, change):
    assert abs(price(api, change)["price"] - price(api)["price"]) > 0.02


def test_adjacent_layers_add_up_to_the_one_that_spans_them(api):
    layers = [{"threshold": a * 1e9, "exhaustion": b * 1e9, "face_value": b - a} for a, b in ((1, 2), (2, 5), (1, 5))]
    positions = [{"term_sheet": pricing_request(LAYER | each)["term_sheet"]} for each in layers]
    low, high, both = api.run("portfolios", {"positions": positions, **FEW})["result"]["positions"]
    for name in ("price", "expected_loss"):
        assert low[name] + high[name] == pytest.approx(both[name], abs=1e-9)


@pytest.mark.parametrize("terms", [{}, LIVE], ids=["new", "live"])
@pytest.mark.parametrize("floating", [True, False])
def test_a_bond_at_its_par_spread_prices_at_par(api, terms, floating):
    spread = price(api, terms | {"coupon": {"spread": 0.02, "floating": floating}})["par_spread"]
    at_par = price(api, terms | {"coupon": {"spread": spread, "floating": floating}})
    assert at_par["clean_price"] == pytest.approx(100, abs=1e-8)
    if floating and not terms:
        assert at_par["discount_margin"] == pytest.approx(spread, abs=1e-9)


def test_a_hurricane_bond_gains_value_through_a_quiet_season(api):
    terms = {"perils": ["Hurricane"], "threshold": 1e8, "start_date": "2026-01-01", "maturity_years": 1}
    found = [
        price(api, terms, valuation_date=day, calibration=NONE) for day in ("2026-06-01", "2026-09-15", "2026-12-01")
    ]
    assert np.all(np.diff([each["price"] / each["riskless_price"] for each in found]) > 0.002)


def test_losses_to_date_erode_the_retention_and_then_the_principal(api):
    zero = {"start_date": "2025-02-10", "coupon": None}
    eroded = price(api, zero, losses_to_date=[{"date": "2025-08-01", "loss": 6e8}], calibration=NONE)
    lowered = price(api, zero | {"threshold": 4e8, "exhaustion": 2.4e9}, calibration=NONE)
    assert eroded["price"] == pytest.approx(lowered["price"], abs=3 * lowered["standard_error"])

    hit = price(api, LIVE, losses_to_date=[{"date": "2025-08-01", "loss": 1.5e9, "peril": "flood"}], initial_rate=0.03)
    assert hit["risk"]["principal_lost_to_date"] == pytest.approx(0.25)
    assert hit["accrued_interest"] == pytest.approx(75 * (0.08 + 0.03) * 52 / 360)  # since 10 November
    assert hit["clean_price"] == pytest.approx(hit["price"] - hit["accrued_interest"])


def test_a_bond_that_is_already_exhausted_is_worth_its_recovery(api):
    terms = LIVE | {"coupon": None, "recovery_fraction": 0.3}
    job = api.price(
        terms, losses_to_date=[{"date": "2025-08-01", "loss": 9e9}], discount_curve=[{"maturity_years": 5, "rate": 0.0}]
    )
    assert job["result"]["price"] == pytest.approx(30)
    assert "principal_exhausted" in codes(job)


def test_the_paths_reprice_a_given_curve(api):
    curve = [{"maturity_years": 1, "rate": -0.01}, {"maturity_years": 2, "rate": 0.06}]
    for years, zero in ((1, np.exp(0.01)), (2, np.exp(-0.12))):
        job = api.price({"threshold": 1e30, "maturity_years": years}, discount_curve=curve, calibration=NONE, **FEW)
        assert (job["result"]["price"], job["result"]["riskless_price"]) == pytest.approx((100 * zero,) * 2, abs=1e-9)
        assert job["result"]["physical"]["distribution"]["sd"] > 0.05
        assert "stale_initial_rate" not in codes(job)


def test_the_perils_shares_and_the_payments_add_up(api):
    result = price(api)
    assert sum(each["expected_loss"] for each in result["perils"].values()) == pytest.approx(
        result["risk"]["expected_loss"]
    )
    assert sum(each["present_value"] for each in result["payments"]) == pytest.approx(result["physical"]["price"])
    assert [each["payment_date"] for each in result["payments"]][:2] == ["2026-04-01", "2026-07-01"]


@pytest.mark.parametrize(
    ("terms", "changes", "field"),
    [
        ({"exhaustion": 3e9}, {}, "term_sheet.exhaustion"),
        ({"start_date": "2020-01-01"}, {}, "term_sheet.start_date"),
        ({"coupon": {"spread": 5}}, {}, "term_sheet.coupon.spread"),
        ({"coupon": {"spread": 0.05, "frequency": 5}}, {}, "term_sheet.coupon.frequency"),
        ({"coupon": {"spread": 0.05, "accrued_rate": 0.01}}, {}, "term_sheet.coupon.accrued_rate"),
        ({}, {"losses_to_date": [{"date": "2025-08-01", "loss": 1}]}, "losses_to_date"),
        (
            {"start_date": "2025-06-01"},
            {"losses_to_date": [{"date": "2026-08-01", "loss": 1}]},
            "losses_to_date.0.date",
        ),
        ({}, {"discount_curve": [{"maturity_years": 1, "rate": 0.01}] * 2}, "discount_curve"),
        ({}, {"calibration": {"type": "wang", "rate": 0.02}}, "calibration.rate"),
        ({}, {"calibration": {"type": "quotes"}}, "calibration.quotes"),
    ],
)
def test_terms_that_cannot_apply_are_refused(api, terms, changes, field):
    refusal(api.http.post("/v1/pricings", json=pricing_request(terms, **changes)), field)
