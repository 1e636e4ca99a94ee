"""The default model: its intervals, its warnings, its backtests and awkward catalogs."""

import numpy as np
import pytest

from tests.support.api import codes, refusal

NONE = {"type": "none"}


def catalog(api, years, rate=lambda year: 4.0, perils=("Hail",), loss=lambda rng: 1 + rng.lognormal()):
    """Synthetic."""
    rng = np.random.default_rng(0)
    events = [
        {"date": f"{year}-{rng.integers(1, 13):02}-15", "peril": peril, "loss": loss(rng)}
        for year in range(2025 - years, 2025)
        for peril in perils
        for _ in range(rng.poisson(rate(year)))
    ]
    window = {"observed_from": f"{2025 - years}-01-01", "observed_to": "2024-12-31", "reporting_threshold": 1}
    return api.create("catalogs", json={"events": events, **window})["id"]


def width(api, catalog_id, scenarios):
    terms = {"perils": ["Hail"], "threshold": 35, "exhaustion": 60}
    request = {"catalog_id": catalog_id, "simulation": {"scenarios": scenarios}, "calibration": NONE}
    result = api.price(terms, discount_curve=[{"maturity_years": 2, "rate": 0.03}], **request)["result"]
    (low, high), losses = result["physical"]["credible_interval"], result["risk"]["expected_loss_credible_interval"]
    assert low < result["price"] < high
    assert 100 * np.exp(-0.06) * (1 - np.array(losses)) == pytest.approx([high, low])
    return high - low


def test_more_years_narrow_the_interval_and_more_scenarios_do_not(api):
    short, long = catalog(api, 20), catalog(api, 80)
    assert width(api, short, 16_384) == pytest.approx(width(api, short, 65_536))
    assert width(api, long, 16_384) < 0.75 * width(api, short, 16_384)


def test_the_interval_of_a_bond_that_any_event_triggers(api):
    fit = api.run("loss-models", {"overdispersion": False})
    rates = api.http.get(f"/v1/loss-models/{fit['id']}/draws").json()["parameters"]["Tornado/annual_rate"]
    terms = {"perils": ["Tornado"], "threshold": 0, "maturity_years": 1, "recovery_fraction": 0}
    found = api.price(terms, loss_model_id=fit["id"])["result"]["risk"]["expected_loss_credible_interval"]
    assert found == pytest.approx(-np.expm1(-np.quantile(rates, [0.025, 0.975])), rel=0.08)


def test_the_prices_by_family_average_to_the_price(api):
    result = api.price({"perils": ["Wildfire"]}, calibration=NONE)["result"]
    families = result["severity_families"]["Wildfire"].values()
    mean = np.average([each["price"] for each in families], weights=[each["probability"] for each in families])
    assert mean == pytest.approx(result["price"], abs=result["standard_error"])
    given = result["severity_families"]["Wildfire"]
    assert given["inverse_gamma"]["expected_loss"] > given["weibull"]["expected_loss"]


def test_trend_and_overdispersion_are_found_where_they_are_and_vanish_elsewhere(api):
    flat = api.run("loss-models", {"catalog_id": catalog(api, 60, lambda year: 30)})["result"]
    assert abs(flat["perils"]["Hail"]["trend"]["mean"]) < 0.004 and flat["year_effect_sd"]["hpd95"][0] < 0.005
    effects = dict(enumerate(np.random.default_rng(1).gamma(6.25, 0.16, 60), 1965))
    rough = catalog(api, 60, lambda year: 300 * np.exp(0.03 * (year - 2024)) * effects[year])
    result = api.run("loss-models", {"catalog_id": rough})["result"]
    hail = result["perils"]["Hail"]
    for found, truth in ((hail["trend"], 0.03), (hail["annual_rate"], 300), (result["year_effect_sd"], 0.4)):
        assert abs(found["mean"] - truth) < 3 * found["sd"] < 0.5 * truth
    assert result["diagnostics"]["converged"]


def test_no_event_exceeds_the_largest_allowed(api):
    fit = api.run("loss-models", {"max_event_loss": 5e10, "sampler": {"warmup": 100, "draws": 250}})
    request = {"loss_model_id": fit["id"], "levels": [4e10, 5e10], "simulation": {"scenarios": 10_000}}
    result = api.run("loss-forecasts", request)["result"]
    assert [point["probability"] > 0 for point in result["per_occurrence"]] == [True, False]
    assert result["infinite_mean_probability"] == 0 < result["mean_loss"]["error"]
    refusal(api.http.post("/v1/loss-models", json={"max_event_loss": 1e8}), "max_event_loss")


def test_a_desks_warnings(api):
    heavy = catalog(api, 10, lambda year: 0.6, loss=lambda rng: rng.random() ** -3)
    job = api.price(
        {"perils": ["Hail"], "threshold": 1e12}, catalog_id=heavy, calibration=NONE, valuation_date="2030-01-01"
    )
    wanted = {"few_events", "infinite_mean", "threshold_beyond_record", "stale_catalog"}
    assert wanted <= set(codes(job))
    assert not wanted & set(codes(api.price({"perils": ["Hail"], "threshold": 30}, catalog_id=catalog(api, 80))))


def test_one_event(api):
    events = {"events": [{"date": "2020-06-01", "peril": "Quake", "loss": 5e8}], "observed_from": "2000-01-01"}
    job = api.price({"perils": ["Quake"], "threshold": 4e8}, catalog_id=api.create("catalogs", json=events)["id"])
    assert job["result"]["converged"] and "few_events" in codes(job)
    assert 0.02 < job["result"]["risk"]["trigger_probability"] < 0.5


def test_identical_losses_give_a_price_that_counts_events(api):
    fit = api.run("loss-models", {"catalog_id": catalog(api, 20, loss=lambda rng: 10), "overdispersion": False})
    job = api.price(
        {"perils": ["Hail"], "threshold": 15, "maturity_years": 1}, loss_model_id=fit["id"], calibration=NONE
    )
    rates = np.ravel(api.http.get(f"/v1/loss-models/{fit['id']}/draws").json()["parameters"]["Hail/annual_rate"])
    assert job["result"]["risk"]["trigger_probability"] == pytest.approx(
        1 - ((1 + rates) * np.exp(-rates)).mean(), abs=0.004
    )


def test_sixty_four_perils(api):
    perils = [f"Peril {number}" for number in range(64)]
    request = {"catalog_id": catalog(api, 20, lambda year: 1.0, perils), "sampler": {"warmup": 100, "draws": 250}}
    found = api.run("loss-models", request | {"seasonality": "none"})["result"]["perils"].values()
    assert sum(peril["annual_rate"]["mean"] for peril in found) == pytest.approx(64, rel=0.15)


def test_a_backtest_sees_only_the_past(api):
    """Events come ten times as often from 2023, which no forecast of 2023 can know."""
    request = {"catalog_id": catalog(api, 25, lambda year: 40 if year >= 2023 else 4), "first_year": 2022}
    default, paper = api.run("backtests", request)["result"]["models"]
    assert [year["year"] for year in default["years"]] == [2022, 2023, 2024]
    for model in (default, paper):
        assert model["years"][1]["count_interval"][1] < 15 and model["years"][1]["count_pit"] > 0.999
    assert paper["count_log_score"]["difference"] < 0
    refusal(api.http.post("/v1/backtests", json=request | {"last_year": 2025}), "last_year")
    refusal(api.http.post("/v1/backtests", json={"models": [{}, {"max_event_loss": 1}]}), "models.1.max_event_loss")
