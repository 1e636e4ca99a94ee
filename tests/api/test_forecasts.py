import numpy as np
import pytest
from scipy import stats

from tests.support.api import codes, refusal


def draws_of(api, route, model_id):
    found = api.http.get(f"/v1/{route}/{model_id}/draws").json()["parameters"]
    return {name: np.ravel(values) for name, values in found.items()}


def test_a_loss_forecast_follows_from_the_draws(api):
    fit = api.run("loss-models", {"severity": "inverse_gamma", "trend": False, "overdispersion": False})
    request = {"loss_model_id": fit["id"], "perils": ["hurricane"], "horizon_years": 2, "levels": [0, 1e9]}
    job = api.run("loss-forecasts", request)
    result, draws = job["result"], draws_of(api, "loss-models", fit["id"])
    mean, law = (
        2 * draws["Hurricane/annual_rate"],
        stats.invgamma(draws["Hurricane/shape"], scale=draws["Hurricane/scale"]),
    )
    assert result["counts"]["bins"][3]["probability"] == pytest.approx(stats.poisson.pmf(3, mean).mean())
    assert result["aggregate"][0]["probability_below"] == pytest.approx(np.exp(-mean).mean())
    above = -np.expm1(-mean * law.sf(1e9) / law.sf(25e6))
    assert result["per_occurrence"][1]["probability"] == pytest.approx(above.mean())
    assert result["per_occurrence"][1]["credible_interval"] == pytest.approx(
        np.quantile(above, [0.025, 0.975]), rel=0.01
    )

    assert result["infinite_mean_probability"] == pytest.approx((draws["Hurricane/shape"] <= 1).mean())
    assert (
        result["mean_loss"] == result["return_periods"][0]["tail_value_at_risk"] == {"value": "infinite", "error": None}
    )
    assert "infinite_mean" in codes(job)


def test_a_forecast_needs_nothing_and_agrees_with_a_pricing(api):
    forecast = api.run("loss-forecasts", {"start_date": "2026-01-01"})
    curve = forecast["result"]["aggregate"]
    assert curve[0]["probability"] > 0.99 and curve[-1]["probability"] < 0.002
    assert np.all(np.diff([point["probability"] for point in curve]) <= 0)
    point = curve[len(curve) // 2]
    risk = api.price({"perils": forecast["request"]["perils"], "threshold": point["loss"], "maturity_years": 1})[
        "result"
    ]["risk"]
    error = np.hypot(point["probability_error"], risk["trigger_probability_error"])
    assert risk["trigger_probability"] == pytest.approx(point["probability"], abs=3 * error)


def test_a_return_period_beyond_the_scenarios_is_refused(api):
    refusal(api.http.post("/v1/loss-forecasts", json={"return_periods": [50_000]}), "simulation.scenarios")


def test_a_rate_forecast_is_a_mixture_of_noncentral_chi_squares(api):
    job = api.run("rate-forecasts", {"horizons": [2], "initial_rate": 0.03})
    (found,), draws = job["result"]["horizons"], draws_of(api, "rate-models", job["request"]["rate_model_id"])
    alpha, beta, variance = draws["alpha"], draws["beta"], draws["sigma_squared"]
    unit = variance * -np.expm1(-2 * beta) / (4 * beta)
    law = stats.ncx2(4 * alpha / variance, 0.03 * np.exp(-2 * beta) / unit, scale=unit)
    assert found["mean_rate"] == pytest.approx(law.mean().mean())
    for level, rate in found["quantiles"].items():
        error = 3.5 * found["quantile_errors"][level]
        assert law.cdf(rate - error).mean() < float(level) < law.cdf(rate + error).mean()
    assert 100 * found["zero_price"] == pytest.approx(api.price(initial_rate=0.03)["result"]["riskless_price"])


def test_a_loss_model_has_its_severity_table_but_a_price_does_not_wait_for_one(embedded):
    with embedded() as api:
        fit = api.price()["request"]["loss_model_id"]
        assert api.http.get(f"/v1/loss-models/{fit}").json()["result"]["severity_table"] is None
        table = api.finish(f"/v1/loss-models/{fit}")["result"]["severity_table"]
    assert list(table["pooled"]["families"]) == ["inverse_gamma", "lognormal", "gamma", "weibull", "pareto"]
    assert sum(peril["event_count"] for peril in table["perils"].values()) == table["pooled"]["event_count"]
    assert table["pooled"]["families"]["gamma"]["anderson_darling_p_value"] < 0.01  # the example's tails are heavy
