"""Anchors, caps by peril, limited figures, seasons and tail scores, through HTTP."""

import csv

import numpy as np
import pytest
from scipy import stats

from tests.support.api import codes, refusal
from tests.support.environment import shared
from tests.support.sbc import MONTHS, scipy_law

STORMS = "Tropical Cyclone"
CDD, ICA = "CDD-2023.txt", "ICA-Historical-Normalised-Catastrophe-July-2024.xlsx"
INSURED = {"loss_column": "INSURANCE PAYMENTS"}


@pytest.fixture(scope="module")
def noaa(api):
    return api.upload_noaa()["id"]


def anchored(api, noaa, loss, factor):
    anchor = {"perils": [STORMS.lower()], "return_period": 100, "loss": loss, "factor": factor}
    fit = api.run("loss-models", {"catalog_id": noaa, "anchors": [anchor]})
    (point,) = (each for each in fit["result"]["anchors"]["curves"][0]["points"] if each["return_period"] == 100)
    assert fit["result"]["diagnostics"]["converged"]
    return fit, point


def test_a_vague_anchor_changes_nothing(api, noaa):
    fit, point = anchored(api, noaa, 5e11, 1e6)
    own, plain = point["with_anchors"], point["without_anchors"]
    assert own["loss"] == pytest.approx(
        plain["loss"], abs=3.5 * np.hypot(own["loss_error"], plain["loss_error"]) + 0.02 * plain["loss"]
    )
    assert not [code for code in codes(fit) if "anchor" in code]


def test_a_tight_anchor_is_met_by_forecasts_and_prices_and_says_that_it_fights_the_data(api, noaa):
    fit, point = anchored(api, noaa, 1.5e11, 1.05)
    assert point["with_anchors"]["credible_interval"] == pytest.approx([1.5e11 / 1.05, 1.5e11 * 1.05], rel=0.02)
    terms = {"perils": [STORMS], "trigger": "per_occurrence", "threshold": 1.5e11, "maturity_years": 1}
    job = api.price(terms, loss_model_id=fit["id"], simulation={"scenarios": 2**17})
    assert job["result"]["risk"]["trigger_probability"] == pytest.approx(0.01, rel=0.03)
    assert "anchor_conflicts" in codes(job) and "anchor_not_met" not in codes(job)


def test_anchors_that_contradict_each_other_are_not_met(api):
    anchors = [{"perils": ["Flood"], "return_period": 50, "loss": loss, "factor": 1.3} for loss in (2e9, 8e9)]
    assert "anchor_not_met" in codes(api.run("loss-models", {"anchors": anchors, "sampler": {"draws": 200}}))


@pytest.mark.parametrize(
    ("request_", "field"),
    [
        ({"anchors": [{"return_period": 100, "loss": 250, "factor": 1.3}]}, "anchors.0.loss"),
        ({"anchors": [{"return_period": 100, "loss": 1e12, "factor": 1.3}], "max_event_loss": 1e11}, "anchors.0.loss"),
        ({"anchors": [{"perils": ["Meteor"], "return_period": 100, "loss": 1e10, "factor": 1.3}]}, "anchors.0.perils"),
        ({"max_event_loss": {"Meteor": 1e12}}, "max_event_loss"),
        ({"max_event_loss": {"Flood": 1e6}}, "max_event_loss"),
    ],
)
def test_refusals(api, request_, field):
    refusal(api.http.post("/v1/loss-models", json=request_), field)


def test_a_cap_holds_for_its_own_peril(api):
    fit = api.run("loss-models", {"max_event_loss": {"flood": 2e10}, "sampler": {"draws": 200}})
    request = {"loss_model_id": fit["id"], "levels": [2e10], "simulation": {"scenarios": 3000}}
    found = [api.run("loss-forecasts", request | {"perils": [peril]})["result"] for peril in ("Flood", "Wildfire")]
    assert [each["per_occurrence"][0]["probability"] > 0 for each in found] == [False, True]


def test_limited_figures_agree_with_an_fft(api, noaa):
    fit = api.run("loss-models", {"catalog_id": noaa, "overdispersion": False, "sampler": {"draws": 50}})
    request = {"loss_model_id": fit["id"], "perils": [STORMS], "return_periods": [10, 100]}
    result = api.run("loss-forecasts", request | {"event_limit": 2e12})["result"]
    assert result["mean_loss"]["value"] == "infinite"

    draws = api.http.get(f"/v1/loss-models/{fit['id']}/draws").json()["parameters"]
    rates, *laws = (np.ravel(draws[f"{STORMS}/{name}"]) for name in ("annual_rate", "family", "shape", "scale"))
    step, cells, mixture = 2.5e8, 8000, 0.0
    for rate, family, shape, scale in zip(rates, *laws, strict=True):
        law = scipy_law(int(family), shape, scale)
        above = np.minimum(law.sf(step * (np.arange(cells) + 0.5)) / law.sf(1e9), 1)
        mixture += np.exp(rate * (np.fft.rfft(-np.diff(above, prepend=1, append=0), 65_536) - 1)) / len(rates)
    mass, totals = np.fft.irfft(mixture), step * np.arange(65_536)

    limited = result["limited"]
    expected = [(limited["mean_loss"], mass @ totals)]
    for each in limited["return_periods"]:
        at_risk = totals[np.searchsorted(np.cumsum(mass), 1 - 1 / each["return_period"])]
        tail = at_risk + each["return_period"] * mass @ np.maximum(totals - at_risk, 0)
        expected += [(each["aggregate"], at_risk), (each["tail_value_at_risk"], tail)]
    assert [found["value"] for found, _ in expected] == pytest.approx([value for _, value in expected], rel=0.005)

    usual = api.run("loss-forecasts", request | {"simulation": {"scenarios": 2000}})["result"]["limited"]
    assert usual["event_limit"] == pytest.approx(10 * 201_297.5e6) and "10 times" in usual["note"]


def test_a_dry_season_is_dry(api, noaa):
    weights = api.run("loss-models", {"catalog_id": noaa})["result"]["perils"][STORMS]["seasonal_weights"]
    assert sum(weight["mean"] * length for weight, length in zip(weights[:4], MONTHS, strict=False)) < 0.0075


@pytest.mark.parametrize("country", ["United States", "Australia"])
def test_a_backtest_scores_months_and_tails(api, noaa, country):
    """The months are set beside a Dirichlet prior of six events spread over the year."""
    catalog = api.upload_australia("NORMALISED LOSS VALUE (2022)")["id"] if country == "Australia" else noaa
    request = {"catalog_id": catalog, "models": [{}], "sampler": {"chains": 1, "warmup": 50, "draws": 300}}
    (model,) = api.run("backtests", request)["result"]["models"]
    rows = csv.DictReader(api.http.get(f"/v1/catalogs/{catalog}/events.csv").text.lstrip("\ufeff").splitlines())
    events = [(row["peril"], int(row["date"][:4]), int(row["date"][5:7]) - 1) for row in rows]
    years, dirichlet = [each["year"] for each in model["years"]], 0.0
    for peril, year, month in (event for event in events if event[1] in years):
        before = [m for p, y, m in events if p == peril and y < year]
        dirichlet += np.log((before.count(month) + 6 * MONTHS[month]) / (len(before) + 6))
    assert sum(each["month_log_score"] for each in model["years"]) > dirichlet

    pooled, perils = model["tails"][:4], model["tails"][4:]
    for total in pooled:
        own = [each for each in perils if each["return_period"] == total["return_period"]]
        assert total["passed"] == sum(each["passed"] for each in own) and total["peril"] is None
        assert 0.8 < total["expected"] / (len(years) * len(own) / total["return_period"]) < 1.001
        assert total["passed"] < stats.poisson.ppf(0.999, total["expected"])


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("events-US-1980-2023.csv", {}),
        ("events-US-1980-2024-with-TBD.csv", {}),
        (CDD, INSURED),
        (CDD, INSURED | {"observed_from": "2008-01-01"}),
        (CDD, INSURED | {"observed_from": "2008-01-01", "reporting_threshold": 25e6}),
        (ICA, {"loss_column": "NORMALISED LOSS VALUE (2022)"}),
        ("icat_hurricanes_2012.csv", {"loss_column": "CURRENT DAMAGE ($ 2012)"}),
    ],
)
def test_every_public_catalog_converges(api, name, settings):
    catalog = api.create("catalogs", content=shared(f"data/catalogs/{name}").read_bytes(), params=settings)
    assert api.run("loss-models", {"catalog_id": catalog["id"]})["result"]["diagnostics"]["converged"]


def test_a_slow_fit_takes_more_steps_unless_its_sampler_is_fixed(api):
    request = {"priors": {"concentration": 0.05}, "seasonality": "none"}
    fixed, free = (api.run("loss-models", request | more)["result"] for more in ({"sampler": {"thin": 1}}, {}))
    assert not fixed["diagnostics"]["converged"] and free["diagnostics"]["converged"]
    again = api.run("loss-models", request | {"sampler": {"thin": free["diagnostics"]["thin"]}})["result"]
    assert again["perils"] == free["perils"]
