"""The time of a whole pricing on NOAA's catalog, through HTTP, Celery and Postgres. Needs Linux."""

import statistics
import time
from typing import Any

from benchmarks.stack import real_stack
from tests.support.api import Api

RUNS = 9
HURRICANES = {
    "perils": ["Tropical Cyclone"],
    "threshold": 5e11,
    "exhaustion": 1e12,
    "maturity_years": 3,
    "recovery_fraction": 0,
}


def upload(api: Api) -> dict[str, str]:
    return {"catalog_id": api.upload_noaa()["id"], "rate_series_id": api.upload_bank_of_canada()["id"]}


def fit(api: Api) -> dict[str, str]:
    """The ids of default fits."""
    request = api.price(HURRICANES, simulation={"scenarios": 1000}, **upload(api))["request"]
    return {name: request[name] for name in ("loss_model_id", "rate_model_id")}


def seconds(api: Api, terms: dict[str, Any], **request: Any) -> float:
    began = time.perf_counter()
    api.price(terms, **request)
    return time.perf_counter() - began


def main() -> None:
    with real_stack() as (api, _):
        first, *rest = (seconds(api, HURRICANES, **upload(api)) for _ in range(6))
        print(f"Both fits and a price: {statistics.median(rest):.2f} s; a worker's first, {first:.2f} s")
        models, everything = fit(api), HURRICANES | {"perils": list(api.upload_noaa()["perils"])}
        least = statistics.median(
            seconds(api, HURRICANES, simulation={"scenarios": 100}, **models) for _ in range(RUNS)
        )
        print(f"On 100 warm scenarios: {1e3 * least:.0f} ms")
        bonds: dict[str, dict[str, Any]] = {
            "hurricanes, 3 years": HURRICANES,
            "hurricanes, 3 years, quarterly floater": HURRICANES | {"coupon": {"spread": 0.08}},
            "all perils, 1 year": everything | {"maturity_years": 1, "threshold": 3e11, "exhaustion": 6e11},
            "all perils, 3 years": everything | {"threshold": 7e11, "exhaustion": 1.4e12},
        }
        for number, (name, terms) in enumerate(bonds.items()):
            cold, warm = [], []
            for run in range(RUNS):  # on another day, nothing that was kept applies
                request = models | {"valuation_date": f"2026-{2 + number:02}-{1 + run:02}"}
                cold.append(seconds(api, terms, **request))
                warm.append(seconds(api, terms | {"threshold": 1.1 * terms["threshold"]}, **request))
            before, after = statistics.median(cold), statistics.median(warm)
            print(f"{name}: cold {1e3 * before:.0f} ms, warm {1e3 * after:.0f} ms, {after / before:.2f}")


if __name__ == "__main__":
    main()
