"""Weights, payouts, resets, ranges and extensions, through HTTP."""

import math
from datetime import date
from itertools import pairwise

import pytest
from scipy import integrate, stats

from tests.support.api import pricing_request, refusal

LIVE = {
    **{"trigger": "annual_aggregate", "threshold": 2e9, "exhaustion": 4e9, "maturity_years": 3},
    **{"start_date": "2025-06-01", "coupon": {"spread": 0.08}},
}
STORM = {"date": "2025-09-01", "loss": 1.5e9, "peril": "Flood"}
FLAT = {"discount_curve": [{"maturity_years": 40, "rate": 0.0}], "initial_rate": 0.0}
SMALL = {"simulation": {"scenarios": 20_000}}


@pytest.fixture(scope="module")
def on_table(api):
    """Storms of 60 at 0.3 a year and of 120 at 0.1, all in September."""
    events = [{"rate": 0.3, "loss": 60}, {"rate": 0.1, "loss": 120}]
    table = api.create("loss-tables", json={"events": events, "season": [0] * 8 + [1, 0, 0, 0]})

    def price(terms, **request):
        terms = {"perils": ["All"], "trigger": "per_occurrence", "threshold": 100, "recovery_fraction": 0} | terms
        return api.price(terms, **{"loss_table_id": table["id"], "calibration": {"type": "none"}} | FLAT | request)[
            "result"
        ]

    return price


def agrees(figures, name, expected):
    return figures[name] == pytest.approx(expected, abs=3.5 * figures[f"{name}_error"] + 1e-12)


def leaves(tree, path=""):
    if not isinstance(tree, dict | list):
        return {path: tree}
    items = tree.items() if isinstance(tree, dict) else enumerate(tree)
    return {key: value for name, branch in items for key, value in leaves(branch, f"{path}.{name}").items()}


@pytest.mark.parametrize(
    ("terms", "loss"),
    [
        ({"weights": {"perils": {"Flood": 1, "wildfire": 1}}}, {}),
        ({"exhaustion": None, "payout": [{"loss": 2e9, "share": 0}, {"loss": 4e9, "share": 1}]}, {}),
        ({"resets": [{"year": n, "threshold": 2e9, "exhaustion": 4e9, "spread": 0.08} for n in (2, 3)]}, {}),
        ({"nth_event_period": "year"}, {}),
        ({}, {"range": {"low": 1.5e9, "high": 1.5e9}}),
    ],
)
def test_a_term_that_changes_nothing_gives_the_same_figures(api, terms, loss):
    request = {"calibration": {"type": "market"}, **SMALL}
    plain = api.price(LIVE, losses_to_date=[STORM], **request)["result"]
    assert leaves(api.price(LIVE | terms, losses_to_date=[STORM | loss], **request)["result"]) == leaves(plain)


def test_halving_every_peril_of_a_fitted_model_is_doubling_the_layer(api):
    halved = api.price(LIVE | {"weights": {"perils": {"Flood": 0.5, "Wildfire": 0.5}}}, **SMALL)["result"]
    doubled = api.price(LIVE | {"threshold": 4e9, "exhaustion": 8e9}, **SMALL)["result"]
    assert leaves(halved) == leaves(doubled)


def test_a_stepped_payout(on_table):
    payout = [{"loss": 50, "share": 0.25}, {"loss": 100, "share": 0.25}, {"loss": 100, "share": 1}]
    risk = on_table({"threshold": 50, "payout": payout, "maturity_years": 1})["risk"]
    small = sum(min(1, n / 4) * stats.poisson.pmf(n, 0.3) for n in range(20))
    assert agrees(risk, "expected_loss", 1 - math.exp(-0.1) * (1 - small))


def test_a_second_event_cover_by_the_term_and_by_the_year(on_table):
    terms = {"threshold": 50, "nth_event": 2, "maturity_years": 3}
    assert agrees(on_table(terms)["risk"], "trigger_probability", stats.poisson.sf(1, 1.2))
    yearly = on_table(terms | {"nth_event_period": "year"})["risk"]
    assert agrees(yearly, "trigger_probability", 1 - stats.poisson.cdf(1, 0.4) ** 3)


def test_a_reset_moves_the_layer_and_the_full_year_is_that_of_today(on_table):
    resets = [{"year": 2, "threshold": 50, "spread": 0.3}]
    terms = {"start_date": "2026-01-01", "maturity_years": 3, "coupon": {"spread": 0.1, "frequency": 1}}
    new = on_table(terms | {"resets": resets})
    alive = [math.exp(-rate) for rate in (0.1, 0.5, 0.9)]
    annuities = [days / 360 * chance for days, chance in zip((365, 365, 366), alive, strict=True)]
    price = 100 * (0.1 * annuities[0] + 0.3 * sum(annuities[1:]) + alive[-1])
    assert new["price"] == pytest.approx(price, abs=3.5 * new["standard_error"])
    assert agrees(new, "par_spread", (1 - alive[-1]) / sum(annuities))
    assert agrees(new["risk"]["full_year"], "attachment_probability", -math.expm1(-0.1))
    later = on_table(terms | {"resets": resets}, valuation_date="2027-02-01")
    assert agrees(later["risk"]["full_year"], "attachment_probability", -math.expm1(-0.4))
    assert later["accrued_interest"] == pytest.approx(100 * 0.3 * 31 / 360)


def test_a_risk_profile_can_reset_its_spread(api):
    profile = {"expected_loss": 0, "attachment_probability": 0}
    sheet = {"risk_profile": profile, "face_value": 100, "maturity_years": 2, "resets": [{"year": 2, "spread": 0.09}]}
    sheet["coupon"] = {"spread": 0.05, "day_count": "act/act"}
    request = {"term_sheet": sheet, "valuation_date": "2026-01-01", "calibration": {"type": "none"}}
    assert api.run("pricings", request | FLAT)["result"]["price"] == pytest.approx(114)


NEARLY = {"date": "2025-09-20", "loss": 98, "range": {"low": 70, "high": 150}}
ENDING = {"start_date": "2025-06-01", "maturity_years": 1, "exhaustion": 140, "coupon": {"spread": 0}}
FINAL = stats.triang(28 / 80, 70, 80)
DEVELOPMENT = integrate.quad(FINAL.sf, 100, 140)[0] / 40


def test_a_storm_just_under_the_attachment_costs_what_its_range_implies(on_table):
    assert on_table(ENDING, losses_to_date=[{"date": "2025-09-20", "loss": 98}])["price"] == pytest.approx(100)
    found = on_table(ENDING, losses_to_date=[NEARLY])
    risk = found["risk"]
    assert agrees(risk, "trigger_probability", FINAL.sf(100)) and agrees(risk, "expected_development", DEVELOPMENT)
    assert (risk["principal_lost_to_date"], risk["annual_expected_loss"]) == (0, 0)
    assert found["price"] == pytest.approx(100 * (1 - DEVELOPMENT), abs=3.5 * found["standard_error"])


def test_the_market_takes_an_unsettled_loss_at_its_mean_when_no_season_is_left(on_table):
    market = {"type": "market", "spread": 0.12, "floor": 0.0}
    found = on_table(ENDING, losses_to_date=[NEARLY], calibration=market)
    assert found["price"] == pytest.approx(100 * (1 - DEVELOPMENT), abs=3.5 * found["standard_error"])


def test_a_range_on_a_period_table_has_an_error(api):
    table = api.create("loss-tables", content="year,event,loss\n4,1,1\n", params={"periods": 10})
    terms = ENDING | {"perils": ["All"], "threshold": 100, "recovery_fraction": 0, "trigger": "per_occurrence"}
    risk = api.price(terms, loss_table_id=table["id"], losses_to_date=[NEARLY])["result"]["risk"]
    assert agrees(risk, "expected_loss", DEVELOPMENT) and 0 < risk["expected_loss_error"] < 0.002


def test_an_extension_holds_principal_at_its_own_spread(on_table):
    extension = {"attachment_share": 0.5, "months": 24, "spread": 0.01}
    terms = {"start_date": "2026-01-01", "maturity_years": 2, "coupon": {"spread": 0}, "extension": extension}
    chance, found = math.exp(-0.2) * -math.expm1(-0.3), on_table(terms)
    assert agrees(found["risk"], "extension_probability", chance)
    held, plain = found["risk"]["extension_probability"], on_table(terms | {"extension": None})
    assert found["price"] - plain["price"] == pytest.approx(100 * held * 0.01 * 731 / 360)
    assert (found["payments"][-1]["payment_date"], plain["risk"]["extension_probability"]) == ("2030-01-01", None)
    assert sum(each["present_value"] for each in found["payments"]) == pytest.approx(found["price"])

    quarters = [(date(2028 + n // 4, 1 + 3 * (n % 4), 1) - date(2028, 1, 1)).days for n in range(9)]
    fractions = [(last - first) / 360 for first, last in pairwise(quarters)]
    discounts = [math.prod(1 / (1 + 0.03 * part) for part in fractions[: n + 1]) for n in range(8)]
    cost = (0.03 - 0.01) * sum(part * discount for part, discount in zip(fractions, discounts, strict=True))
    market = {"type": "market", "spread": 0.2, "floor": 0.03}
    dear, free = (on_table(terms | change, calibration=market)["price"] for change in ({}, {"extension": None}))
    assert free - dear == pytest.approx(100 * held * cost / (1 + 0.03 * 365 / 1440) ** 8, rel=1e-4)


def test_a_grid_moves_a_payout_and_its_resets_with_the_threshold(api):
    def terms(move):
        payout = [{"loss": 2.5e9 + move, "share": 0.5}, {"loss": 4e9 + move, "share": 1}]
        resets = [{"year": 3, "threshold": 3e9 + move}]
        return LIVE | {"threshold": 2e9 + move, "exhaustion": None, "payout": payout, "resets": resets}

    grid = api.run("price-grids", pricing_request(terms(0), thresholds=[3e9], maturities=[1, 3], **SMALL))
    assert grid["result"]["cells"][1]["price"] == pytest.approx(api.price(terms(1e9), **SMALL)["result"]["price"])


EXTENSION = {"attachment_share": 0.8, "months": 12, "spread": 0.01}
PROFILE = dict.fromkeys(("perils", "threshold", "recovery_fraction")) | {"risk_profile": {"expected_loss": 0.02}}


@pytest.mark.parametrize(
    ("terms", "field"),
    [
        ({"weights": {"regions": {"FL": 1}}}, "weights.regions"),
        ({"weights": {"perils": {"Hail": 0.5}}}, "weights.perils"),
        ({"weights": {"perils": {"Flood": 0, "Wildfire": 0}}}, "weights.perils"),
        ({"payout": [{"loss": 4e9, "share": 1}], "exhaustion": 5e9}, "payout"),
        ({"payout": [{"loss": 1e9, "share": 1}]}, "payout.0.loss"),
        ({"payout": [{"loss": 4e9, "share": 1}, {"loss": 5e9, "share": 0.5}]}, "payout.1.share"),
        ({"resets": [{"year": 2, "threshold": 4e9}]}, "resets.0"),
        ({"resets": [{"year": 3, "threshold": 3e9}]}, "resets.0.year"),
        ({"resets": [{"year": 2, "spread": 0.05}]}, "resets.0.spread"),
        ({"resets": [{"year": 2, "exhaustion": 5e9}]}, "resets.0.exhaustion"),
        (PROFILE | {"extension": EXTENSION}, "extension"),
        (PROFILE | {"resets": [{"year": 2, "threshold": 1}]}, "resets.0.threshold"),
        (PROFILE | {"payout": [{"loss": 1, "share": 1}]}, "payout"),
        (PROFILE | {"weights": {"perils": {"Flood": 1}}}, "weights"),
        (PROFILE | {"nth_event_period": "year"}, "nth_event_period"),
    ],
)
def test_a_term_that_cannot_be_honoured_is_refused_by_name(api, terms, field):
    refusal(api.http.post("/v1/pricings", json=pricing_request(terms)), f"term_sheet.{field}")


def test_a_range_must_hold_its_loss(api):
    request = pricing_request(LIVE, losses_to_date=[STORM | {"range": {"low": 2e9, "high": 3e9}}])
    refusal(api.http.post("/v1/pricings", json=request), "losses_to_date.0.range")
