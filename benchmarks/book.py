"""A book of 100 bonds beside one bond over the same perils, through HTTP, Celery and Postgres. Needs Linux."""

import statistics
import time
from typing import Any

from benchmarks.stack import peak_megabytes, real_stack

RUNS, BONDS = 5, 100


def layer(perils: list[str], number: int) -> dict[str, Any]:
    threshold = 1e11 + 2e9 * number
    return {
        "perils": perils,
        "trigger": ("annual_aggregate", "per_occurrence", "term_aggregate")[number % 3],
        "threshold": threshold,
        "exhaustion": 2 * threshold,
        "face_value": 100,
        "maturity_years": 3,
        "recovery_fraction": 0,
        "coupon": {"spread": 0.08},
    }


def main() -> None:
    with real_stack() as (api, worker):
        catalog = api.upload_noaa()
        data = {"catalog_id": catalog["id"], "rate_series_id": api.upload_bank_of_canada()["id"]}

        def seconds(route: str, request: dict[str, Any]) -> float:
            times = []
            for seed in range(1 + RUNS):  # the first fits and compiles
                began = time.perf_counter()
                api.run(route, data | request | {"simulation": {"seed": seed}})
                times.append(time.perf_counter() - began)
            return statistics.median(times[1:])

        for name, perils in (("hurricanes", ["Tropical Cyclone"]), ("all perils", list(catalog["perils"]))):
            one = seconds("pricings", {"term_sheet": layer(perils, 0)})
            book = seconds("portfolios", {"positions": [{"term_sheet": layer(perils, n)} for n in range(BONDS)]})
            print(f"{name}: one bond {one:.2f} s, {BONDS} bonds {book:.2f} s, {book / one:.1f} times (target 10)")
        print(f"Worker's peak memory: {peak_megabytes(worker):.0f} MB (target 2,000)")


if __name__ == "__main__":
    main()
