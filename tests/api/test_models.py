import numpy as np
import pytest

from scripts import make_example_data as truth
from tests.support.api import codes

FAMILIES = ["inverse_gamma", "lognormal", "gamma", "weibull", "pareto"]  # as docs/models.md lists them
STEADY = {"trend": False, "overdispersion": False}


@pytest.fixture(scope="module")
def loss_model(api):
    return api.run("loss-models", {})


def summaries(tree):
    if isinstance(tree, dict) and "hpd95" in tree:
        yield tree
    elif isinstance(tree, dict | list):
        for branch in tree.values() if isinstance(tree, dict) else tree:
            yield from summaries(branch)


@pytest.mark.parametrize(("route", "count"), [("loss-models", 9 * 17 + 1), ("rate-models", 3)])
def test_every_parameter_of_the_example_converges_and_has_its_draws(api, route, count):
    job = api.run(route, {})
    found = list(summaries(job["result"]))
    assert len(found) == count
    assert job["result"]["diagnostics"]["max_r_hat"] == max(summary["r_hat"] for summary in found) <= 1.01
    assert job["result"]["diagnostics"]["min_ess_bulk"] == min(summary["ess_bulk"] for summary in found) >= 1000
    assert all(abs(summary["geweke"]) < 4.5 for summary in found)
    assert codes(job) == ["example_data"]
    draws = api.http.get(f"/v1/{route}/{job['id']}/draws").json()["parameters"]
    draws = {name: np.array(chains) for name, chains in draws.items()}
    assert {chains.shape for chains in draws.values()} == {(4, 2500)}
    for name, peril in job["result"].get("perils", {}).items():  # a shape and a scale are those of the likeliest law
        given = draws.pop(f"{name}/family") == FAMILIES.index(peril["severity"]["family"])
        draws |= {key: draws[key][given] for key in (f"{name}/shape", f"{name}/scale")}
    means = sorted(chains.mean() for chains in draws.values())
    assert means == pytest.approx(sorted(summary["mean"] for summary in found))


def test_the_loss_model_recovers_the_examples_parameters(loss_model):
    for name, (rate, (shape, scale), season) in truth.PERILS.items():
        peril = loss_model["result"]["perils"][name]
        found = (peril["annual_rate"], peril["severity"]["shape"], peril["severity"]["scale"])
        for summary, value in zip(found, (rate, shape, scale), strict=True):
            assert abs(summary["mean"] - value) < 3.5 * summary["sd"], name
        if peril["event_count"] > 40:
            assert np.corrcoef([month["mean"] for month in peril["seasonal_weights"]], season)[0, 1] > 0.6, name


def test_the_examples_two_frequent_perils_share_a_cluster(api):
    """The example has no trend. Allowing one leaves the last year's rates too unsure to pair."""
    clusters = api.run("loss-models", STEADY)["result"]["clusters"]
    assert ["Severe Storm", "Windstorm"] in clusters["frequency"]["partition"]


def test_the_rate_model_recovers_the_examples_parameters(api):
    result = api.run("rate-models", {})["result"]
    for name, value in {"alpha": truth.ALPHA, "beta": truth.BETA, "sigma_squared": truth.SIGMA_SQUARED}.items():
        assert abs(result["parameters"][name]["mean"] - value) < 3 * result["parameters"][name]["sd"]
    assert result["shift"] == 0
    assert result["feller_probability"] > 0.95  # 2 alpha is six times sigma squared


def test_an_identical_fit_is_reused_and_another_seed_is_not(api, loss_model):
    assert loss_model["request"]["priors"]["concentration"] == 9
    assert api.run("loss-models", loss_model["request"]) == loss_model
    assert api.run("loss-models", {"sampler": {"seed": 1, "draws": 50}})["id"] != loss_model["id"]


@pytest.mark.parametrize("sampler", [{"warmup": 0, "draws": 4, "chains": 1}, {"warmup": 5, "draws": 40}])
@pytest.mark.parametrize("kind", ["loss", "rate"])
def test_a_fit_that_has_not_converged_says_so_and_so_does_its_price(api, kind, sampler):
    fit = api.run(f"{kind}-models", {"sampler": sampler})
    pricing = api.price(**{f"{kind}_model_id": fit["id"]})
    assert not fit["result"]["diagnostics"]["converged"]
    assert not pricing["result"]["converged"]
    assert "not_converged" in set(codes(fit)) & set(codes(pricing))


def test_exposure_is_the_window_and_not_the_span_of_the_events(api):
    events = [{"date": f"{2010 + n % 10}-06-01", "peril": "Hail", "loss": 1 + n / 10} for n in range(400)]
    for first, years in (("2010-01-01", 10), ("2000-01-01", 20)):
        catalog = api.create("catalogs", json={"events": events, "observed_from": first, "observed_to": "2019-12-31"})
        rate = api.run("loss-models", {"catalog_id": catalog["id"]} | STEADY)["result"]["perils"]["Hail"]["annual_rate"]
        assert rate["mean"] == pytest.approx(400 / years, rel=0.01)


def test_rates_that_are_zero_but_for_rounding_are_shifted(api):
    observations = [{"date": f"2020-01-{day:02}", "rate": 1e-300} for day in range(1, 20)]
    series = api.create("rate-series", json={"observations": observations})
    assert api.run("rate-models", {"rate_series_id": series["id"]})["result"]["shift"] == 0.005
