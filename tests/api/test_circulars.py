"""Bonds from their offering circulars, through HTTP."""

import csv
import json
import math
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from app.engine import jit
from tests.support.api import codes, pricing_request, refusal
from tests.support.circulars import FIGURES, NO_INTEREST, SEASON, circular
from tests.support.environment import shared

NONE = {"type": "none"}
FLAT = [{"maturity_years": 40, "rate": 0.04}]


def priced(api, *changes, **request):
    return api.run("pricings", circular(*changes, **request))["result"]


def test_the_reference_values(api):
    for case in json.loads(shared("reference/risk_profiles.json").read_text())["cases"]:
        for expected in case["values"]:
            request = {"term_sheet": case["term_sheet"], "valuation_date": expected["valuation_date"]}
            found = api.run("pricings", request | {"discount_curve": NO_INTEREST, "calibration": NONE})["result"]
            assert found["risk"]["expected_loss"] == pytest.approx(expected["expected_loss"], abs=1e-6)
            assert found["clean_price"] == pytest.approx(expected["physical_clean_price"], abs=1e-3)


def test_it_needs_no_fit_and_no_kernel_and_warns_of_no_data(embedded, monkeypatch):
    for name, dispatcher in jit.KERNELS.items():
        module, _, function = name.rpartition(".")
        monkeypatch.setattr(f"{module}.{function}", None)
        monkeypatch.setattr(dispatcher, "_can_compile", False)
    with embedded() as api:
        job = api.run("pricings", circular(calibration={"type": "premium"}))
        assert (job["warnings"], job["result"]["total_standard_error"], job["result"]["scenarios"]) == ([], 0, None)
        assert api.run("pricings", job["request"])["result"] == job["result"]
        assert codes(api.run("pricings", circular(discount_curve=None, initial_rate=0.04, calibration=NONE))) == []
        assert "example_data" in codes(api.run("pricings", circular(discount_curve=None)))
        assert [api.http.get(f"/v1/{kind}-models").json()["items"] for kind in ("loss", "rate")] == [[], []]


def test_a_named_rate_series_gives_its_models_curve(api):
    zero = priced(api, None, {"coupon": None}, discount_curve=None, rate_series_id="example-rates")
    assert zero["riskless_price"] == api.price({"maturity_years": 3})["result"]["riskless_price"]


def test_an_all_or_nothing_zero_in_closed_form(api):
    result = priced(api, dict.fromkeys(FIGURES, 0.1), {"coupon": None}, discount_curve=FLAT, calibration={"rate": 0.02})
    survival, zero = 0.9**3, 100 * math.exp(-0.12)
    assert result["price"] == pytest.approx(zero * survival * math.exp(-0.06))
    assert result["risk"]["annual_expected_loss"] == pytest.approx((1 - survival) / 3)
    assert result["risk"]["full_year"]["expected_loss"] == pytest.approx(0.1)
    assert result["physical"]["distribution"]["sd"] == pytest.approx(zero * math.sqrt(survival * (1 - survival)))
    assert result["risk_neutral"]["trigger_probability"] == pytest.approx(1 - survival * math.exp(-0.06))
    changes = {name: each["price_change"] / result["price"] for name, each in result["sensitivities"].items()}
    assert changes == pytest.approx(
        {"rates": math.expm1(-3e-4), "frequency": survival**0.1 - 1, "severity": 0}, abs=1e-9
    )


def test_the_curve_itself_and_zones(api):
    line = [{"share": 0, "probability": 0.04}, {"share": 0.25, "probability": 0.035}, {"share": 1, "probability": 0.02}]
    zones = {"season": None, "perils": {"us_hurricane": 0.02, "japan_earthquake": 0.01}}
    winter = {"valuation_date": "2028-12-01", "calibration": NONE}
    by_curve = priced(api, dict.fromkeys(FIGURES) | zones | {"exceedance": line}, **winter)
    assert by_curve["price"] == pytest.approx(priced(api, zones | {"attachment_probability": 0.04}, **winter)["price"])
    assert by_curve["risk"]["trigger_probability"] == pytest.approx(1 - 0.96 ** (31 / 365.25 / 3))
    assert [part["share"] for part in by_curve["perils"].values()] == pytest.approx([0, 1])


def test_it_agrees_with_the_equivalent_loss_table(api, profile_table):
    table = {"perils": ["All"], "threshold": 0, "exhaustion": 1e6, "recovery_fraction": 0, "trigger": "per_occurrence"}
    request = circular(None, table | {"risk_profile": None}, loss_table_id=profile_table, calibration=NONE)
    simulated, exact = api.run("pricings", request)["result"], priced(api, calibration=NONE)
    assert simulated["price"] == pytest.approx(exact["price"], abs=3 * simulated["total_standard_error"])
    assert [simulated["risk"]["full_year"][name] for name in FIGURES] == pytest.approx(list(FIGURES.values()), abs=1e-6)
    for name in ("expected_loss", "trigger_probability", "exhaustion_probability"):
        assert simulated["risk"][name] == pytest.approx(exact["risk"][name], abs=3 * simulated["risk"][f"{name}_error"])


def test_every_real_deal_prices_as_a_three_year_bond(api):
    deals = list(csv.DictReader(shared("data/market/deals.csv").read_text().splitlines()))
    for deal in deals:
        loss, attachment = float(deal["expected_loss"]), float(deal["attachment_probability"] or 0) or None
        profile = {"expected_loss": loss, "attachment_probability": attachment, "exhaustion_probability": None}
        result = priced(api, profile, {"coupon": {"spread": float(deal["spread"])}}, detail="price")
        assert result["risk"]["full_year"]["expected_loss"] == pytest.approx(loss, abs=1e-9)
        assert 0 < result["price"] < result["riskless_price"]


def test_a_floaters_margin_yield_and_duration_agree_with_quantlib_off_par(api):
    """Under 30/360 on a flat quarterly rate, the margin is the quarterly yield less that rate."""
    rate, basis = 0.04, ql.Thirty360(ql.Thirty360.BondBasis)
    days = [date(2026 + quarter // 4, 1 + 3 * (quarter % 4), 1) for quarter in range(13)]
    result = priced(api, None, {"coupon": {"spread": 0.08, "day_count": "30/360"}}, calibration=NONE)
    years = [payment["years"] for payment in result["payments"]]
    curve = [{"maturity_years": t, "rate": (n + 1) * math.log1p(rate / 4) / t} for n, t in enumerate(years)]
    schedule = ql.Schedule([ql.Date(day.day, day.month, day.year) for day in days])
    theirs, today = ql.FixedRateBond(0, 100, schedule, [rate + 0.08], basis, ql.Unadjusted), schedule[0]
    for price in (82.5, 104.0):
        terms, view = {"coupon": {"spread": 0.08, "day_count": "30/360"}}, {"type": "price", "clean_price": price}
        ours = priced(api, None, terms, discount_curve=curve, calibration=view)
        convention = (basis, ql.Compounded, ql.Quarterly)
        found = theirs.bondYield(ql.BondPrice(price, ql.BondPrice.Clean), *convention, today, 1e-12)
        duration = ql.BondFunctions.duration(theirs, found, *convention, ql.Duration.Modified, today)
        figures = [ours[name] for name in ("discount_margin", "yield_to_maturity", "spread_duration", "par_spread")]
        assert figures == pytest.approx([found - rate, found, duration, found - rate], abs=1e-9)


@pytest.mark.parametrize("day", ["2026-02-10", "2026-09-10"])
def test_price_to_margin_to_price_for_a_fitted_model(api, day):
    terms, setting = {"start_date": "2025-06-01", "coupon": {"spread": 0.06}}, {"simulation": {"scenarios": 2000}}
    there = api.price(terms, valuation_date=day, calibration={"type": "price", "clean_price": 97.25}, **setting)[
        "result"
    ]
    view = {"type": "margin", "rate": there["discount_margin"]}
    back = api.price(terms, valuation_date=day, calibration=view, **setting)["result"]
    assert (there["clean_price"], back["clean_price"]) == pytest.approx((97.25, 97.25), abs=1e-9)
    assert (there["total_standard_error"], back["standard_error"], there["credible_interval"]) == (0, 0, None)


def test_a_discount_note(api):
    view = {"discount_curve": FLAT, "calibration": {"type": "price", "price": 93.75}}
    note = {"maturity_date": "2027-01-01", "coupon": {"spread": 0, "frequency": 1, "day_count": "act/365"}}
    assert priced(api, None, note, **view)["discount_margin"] == pytest.approx(math.exp(0.04) * (100 / 93.75 - 1))
    assert "no_coupon" in codes(api.run("pricings", circular(None, note | {"coupon": None}, **view)))


def test_issue_and_the_end_of_risk_stand_apart_from_the_start_and_maturity(api):
    terms = {"issue_date": "2025-12-10", "risk_end_date": "2026-09-01", "maturity_date": "2027-01-08"}
    coupon = {"coupon": {"spread": 0.08, "floating": False}}
    result = priced(api, None, terms | coupon, calibration=NONE)
    assert result["risk"]["trigger_probability"] == pytest.approx(1 - 0.955 ** sum(SEASON[:8]))
    assert result["accrued_interest"] == pytest.approx(8 * 22 / 360)
    assert result["riskless_price"] == pytest.approx(100 + 8 * 394 / 360)
    ended = api.price(
        terms | coupon | {"maturity_years": None}, valuation_date="2026-10-01", calibration={"type": "wang"}
    )["result"]
    assert (ended["risk"]["expected_loss"], ended["price"]) == (0, pytest.approx(ended["riskless_price"]))


@pytest.mark.parametrize("premium", [0, 0.025])
def test_a_forward_start_is_at_par_on_its_start_date(api, premium):
    figures = []
    for start, maturity in (("2026-01-01", "2027-01-01"), ("2027-01-01", "2028-01-01")):
        terms = {"start_date": start, "maturity_date": maturity, "coupon": {"spread": 0.02}}
        result = priced(api, dict.fromkeys(FIGURES, 0.02), terms, discount_curve=FLAT, calibration={"rate": premium})
        names = ("par_spread", "multiple", "discount_margin", "expected_yield", "yield_to_maturity", "spread_duration")
        figures.append([result[name] for name in names])
    assert figures[1] == pytest.approx(figures[0], abs=1e-9)
    assert figures[1][0] == pytest.approx(0.02 + premium, abs=0.001)


def test_a_hurricane_bond_in_winter_has_a_price(api):
    terms = {"start_date": "2025-06-01", "maturity_date": "2026-06-01", "coupon": None}
    job = api.run("pricings", circular(None, terms, calibration={"type": "premium"}))
    assert job["result"]["price"] == pytest.approx(100 * math.exp(-0.025 * 151.25 / 365.25))
    assert (job["result"]["risk_neutral"], "no_risk_neutral_weights" in codes(job)) == (None, True)


def test_a_grid_of_maturities(api):
    cells = api.run("price-grids", circular(maturities=[1, 3]))["result"]["cells"]
    assert cells[0]["expected_loss"] == pytest.approx(0.03)
    assert cells[1]["price"] == priced(api)["price"]


def test_a_table_that_is_the_whole_distribution_has_no_error_of_its_own(api):
    rows = [{"period": 1, "loss": 0, "weight": 0.9}, {"period": 2, "loss": 1000, "weight": 0.1}]
    table = api.create("loss-tables", json={"rows": rows, "whole_distribution": True})["id"]
    terms = {"perils": ["All"], "threshold": 100, "maturity_years": 1, "recovery_fraction": 0}
    job = api.price(terms, loss_table_id=table, discount_curve=NO_INTEREST, calibration=NONE)
    assert (job["result"]["price"], job["result"]["total_standard_error"]) == (pytest.approx(90), 0)
    assert "few_triggers" not in codes(job)
    longer = api.price(terms | {"maturity_years": 3}, loss_table_id=table, discount_curve=NO_INTEREST)["result"]
    assert longer["total_standard_error"] == longer["standard_error"]
    assert longer["risk"]["full_year"]["expected_loss"] == pytest.approx(0.1)


def test_a_fitted_models_full_year_is_that_of_a_one_year_bond(api):
    setting = {"simulation": {"scenarios": 30_000}}
    year = api.price({"threshold": 1e9, "maturity_years": 1}, **setting)["result"]["risk"]
    live = {"threshold": 1e9, "start_date": "2025-03-01", "maturity_years": 3}
    full = api.price(live, losses_to_date=[{"date": "2025-07-01", "loss": 9e8}], **setting)["result"]["risk"][
        "full_year"
    ]
    assert (full["expected_loss"], full["attachment_probability"]) == (
        year["expected_loss"],
        year["trigger_probability"],
    )


@pytest.mark.parametrize(
    ("request_", "field"),
    [
        (circular({"expected_loss": 2.5}), "term_sheet.risk_profile.expected_loss"),
        (circular({"attachment_probability": 0.02}), "term_sheet.risk_profile.attachment_probability"),
        (circular({"exhaustion_probability": 0.04}), "term_sheet.risk_profile.exhaustion_probability"),
        (circular({"expected_loss": None}), "term_sheet.risk_profile.expected_loss"),
        (circular({"season": None, "perils": {"mars": 1}}), "term_sheet.risk_profile.perils"),
        (circular({"perils": {"us_hurricane": 0.6}}), "term_sheet.risk_profile.perils"),
        (circular({"season": list(np.full(12, 0.05))}), "term_sheet.risk_profile.season"),
        (circular(None, {"maturity_date": "2025-12-31"}), "term_sheet.maturity_date"),
        (circular(None, {"issue_date": "2029-01-01"}), "term_sheet.issue_date"),
        (circular(None, {"risk_end_date": "2029-01-02"}), "term_sheet.risk_end_date"),
        (circular(None, {"risk_end_date": "2026-01-01"}), "term_sheet.risk_end_date"),
        (circular(None, {"maturity_years": 3}), "term_sheet.maturity_years"),
        (circular(None, {"threshold": 1e9}), "term_sheet.threshold"),
        (circular(None, {"nth_event": 2}), "term_sheet.nth_event"),
        (circular(catalog_id="example-catalog"), "term_sheet.risk_profile"),
        (circular(losses_to_date=[{"date": "2026-01-01", "loss": 1}]), "losses_to_date"),
        (circular(calibration={"type": "price"}), "calibration.price"),
        (circular(calibration={"type": "margin", "rate": 6.5}), "calibration.rate"),
        (pricing_request({"threshold": None}), "term_sheet.threshold"),
    ],
)
def test_a_refusal_names_its_field(api, request_, field):
    refusal(api.http.post("/v1/pricings", json=request_), field)
