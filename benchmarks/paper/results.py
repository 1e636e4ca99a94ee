"""Everything that the page shows, through the public routes."""

import csv
from dataclasses import dataclass
from typing import Any

from tests.support.api import Api
from tests.support.paper import simulated_catalog

THRESHOLD, INITIAL_RATE = 759.3e6, 0.009267  # the paper's
PAPER_SETTINGS = {"severity": "inverse_gamma", "seasonality": "linear", "trend": False, "overdispersion": False}


@dataclass(frozen=True)
class Results:
    catalog: Any
    events: list[dict[str, str]]
    series: Any
    observations: list[dict[str, str]]
    losses: Any
    claims: Any
    claims_draws: Any
    rates: dict[str, Any]
    rate_draws: Any
    prices: list[Any]
    grid: Any


def compute(api: Api, catalog: Any, series: Any, threshold: float) -> Results:
    def draws(route: str, fit: Any) -> Any:
        return api.http.get(f"/v1/{route}/{fit['id']}/draws").json()["parameters"]

    def rows(path: str) -> list[dict[str, str]]:
        return list(csv.DictReader(api.http.get(path).raise_for_status().text.lstrip("\ufeff").splitlines()))

    losses = api.run("loss-models", {"catalog_id": catalog["id"], **PAPER_SETTINGS})
    synthetic = api.create("catalogs", json=simulated_catalog())
    claims = api.run("loss-models", {"catalog_id": synthetic["id"], "model": "claims"})
    methods = {
        "Augmented, the paper's priors": {"method": "augmented", "priors": "paper"},
        "Augmented, our priors": {"method": "augmented"},
        "Exact, our priors": {},
    }
    rates = {name: api.run("rate-models", {"rate_series_id": series["id"], **own}) for name, own in methods.items()}
    setting = {
        "loss_model_id": losses["id"],
        "rate_model_id": rates["Exact, our priors"]["id"],
        "initial_rate": INITIAL_RATE,
        "valuation_date": "2021-01-01",
    }
    clusters = losses["result"]["clusters"]["severity"]["partition"]
    bond = {
        "perils": clusters[0],
        "threshold": threshold,
        "face_value": 100,
        "maturity_years": 2,
        "recovery_fraction": 0,
    }
    prices = [api.run("pricings", setting | {"term_sheet": bond | {"perils": perils}}) for perils in clusters]
    axes = {"peril_sets": "clusters", "maturities": list(range(1, 11)), "calibration": {"type": "wang"}}
    return Results(
        catalog=catalog,
        events=rows(f"/v1/catalogs/{catalog['id']}/events.csv"),
        series=series,
        observations=rows(f"/v1/rate-series/{series['id']}/observations.csv"),
        losses=losses["result"],
        claims=claims["result"],
        claims_draws=draws("loss-models", claims),
        rates={name: fit["result"] for name, fit in rates.items()},
        rate_draws=draws("rate-models", rates["Augmented, our priors"]),
        prices=prices,
        grid=api.run("price-grids", setting | axes | {"term_sheet": bond})["result"]["cells"],
    )
