"""Send seeded requests to this tree and to a released commit, and compare every figure that the release gives.

Requests state what a later version has another default for: the seasons, and the number of scenarios.
"""

import argparse
import math
import sys
from collections.abc import Iterator
from itertools import product
from typing import Any

from benchmarks.stack import RELEASE, embedded_stack, released_tree
from tests.support.api import Api, pricing_request
from tests.support.environment import shared

_UNREPEATABLE = ("sampling_cpu_seconds", "severity_table")
_LINEAR, _SOURCES = {"seasonality": "linear"}, {"loss_model_id", "loss_table_id"}
_LAYER = {"trigger": "per_occurrence", "threshold": 1e9, "exhaustion": 3e9, "coupon": {"spread": 0.08}}
_TERMS: list[dict[str, Any]] = [
    {},
    _LAYER,
    {"trigger": "annual_aggregate", "threshold": 1.5e9, "maturity_years": 2.5, "event_cap": 1e9},
    _LAYER | {"start_date": "2025-03-10", "nth_event": 2, "threshold": 3e8},
]


def jobs(api: Api) -> Iterator[tuple[str, Any]]:
    def run(route: str, body: Any) -> tuple[str, Any]:
        if route in ("pricings", "price-grids", "portfolios"):
            body = body | {"simulation": {"scenarios": 131_072} | body.get("simulation", {})}
        if route in ("pricings", "price-grids", "portfolios", "loss-forecasts") and not body.keys() & _SOURCES:
            fit = api.run("loss-models", _LINEAR | {"catalog_id": body.pop("catalog_id", None), "sampler": sampler})
            body = body | {"loss_model_id": fit["id"]}
        job = api.run(route, body)
        return route, {"result": job["result"], "warnings": [warning["code"] for warning in job["warnings"]]}

    noaa, sampler = api.upload_noaa()["id"], {"chains": 2, "warmup": 200, "draws": 500, "seed": 3}
    table = api.create(
        "loss-tables",
        params={"sample_id": 1, "periods": 1000},
        content=shared("data/loss-tables/gul_S1_splt.csv").read_bytes(),
    )
    claims_model = {"model": "claims", "catalog_id": api.upload_australia("Original Loss Value")["id"]}
    for settings in ({"catalog_id": noaa} | _LINEAR, {"severity": "weibull", "seasonality": "linear"}, claims_model):
        yield run("loss-models", settings | {"sampler": sampler})
    yield run("rate-models", {"method": "augmented", "sampler": sampler})
    yield run(
        "backtests",
        {"catalog_id": noaa, "first_year": 2021, "sampler": sampler, "models": [{"name": "Linear"} | _LINEAR]},
    )
    yield run("loss-forecasts", {"catalog_id": noaa, "start_date": "2026-01-01"})
    yield run("rate-forecasts", {})

    quotes = {"type": "quotes", "quotes": [{"term_sheet": pricing_request()["term_sheet"], "price": 89}]}
    for terms, view in product(_TERMS, [*({"type": name} for name in ("premium", "wang", "lane", "none")), quotes]):
        yield run("pricings", pricing_request(terms, calibration=view, simulation={"scenarios": 30_000, "seed": 5}))
    claims = api.run("loss-models", claims_model | {"sampler": sampler})["id"]
    yield run("pricings", pricing_request({"perils": ["Hailstorm"]}, loss_model_id=claims))
    yield run("pricings", pricing_request(simulation={"sampling": "random"}))
    yield run("pricings", pricing_request({"perils": ["Tropical Cyclone"], "threshold": 2e11}, catalog_id=noaa))
    for years in (1, 3):
        terms = {"perils": list(table["perils"]), "threshold": 1e6, "exhaustion": 3e6, "maturity_years": years}
        yield run("pricings", pricing_request(terms, loss_table_id=table["id"]))
    yield run("price-grids", pricing_request(peril_sets="clusters", maturities=[1, 2], thresholds=[5e8, 1e9]))
    positions = [{"term_sheet": pricing_request(terms)["term_sheet"]} for terms in _TERMS]
    yield run("portfolios", {"positions": positions, "valuation_date": "2026-01-01", "horizon_years": 1})


def figures(value: Any, path: str = "") -> dict[str, Any]:
    if isinstance(value, dict | list):
        members = value.items() if isinstance(value, dict) else enumerate(value)
        parts = (figures(member, f"{path}.{name}") for name, member in members if name not in _UNREPEATABLE)
        return {name: figure for part in parts for name, figure in part.items()}
    return {path: value}


def agree(name: str, old: Any, new: Any) -> bool:
    """To rounding. A credible interval is simulated apart from its price, so that is only checked to be there."""
    if isinstance(old, float) and isinstance(new, float):
        return "credible_interval" in name or math.isclose(old, new, rel_tol=1e-8, abs_tol=1e-12)
    return bool(old == new)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default=RELEASE)
    with (
        released_tree(parser.parse_args().commit) as tree,
        embedded_stack(tree) as released,
        embedded_stack() as current,
    ):
        pairs = list(zip(jobs(released), jobs(current), strict=True))
    compared, differing = 0, []
    for number, ((route, old), (_, new)) in enumerate(pairs):
        before, after = figures(old), figures(new)
        compared += len(before)
        # A later version may add fields and warnings, but must keep those that there were.
        changed = [name for name in before if "warnings" not in name and not agree(name, before[name], after.get(name))]
        differing += [f"{number} {route}{name}: {before[name]} is now {after.get(name)}" for name in changed]
        differing += [f"{number} {route}: no warning {code}" for code in set(old["warnings"]) - set(new["warnings"])]
    print(*differing[:50], f"{len(pairs)} jobs, {compared:,} figures: {len(differing)} differ", sep="\n")
    sys.exit(bool(differing))


if __name__ == "__main__":
    main()
