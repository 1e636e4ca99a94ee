"""How pricing time and memory go with threads, workers, scenarios and events, through HTTP, Celery and Postgres.

Needs Linux. Every request has a seed of its own, so none finds its scenarios in the cache.
"""

import itertools
import statistics
import time
from typing import Any

from app.jobs.handlers.fitting.loss_models import MAX_STORED_VALUES
from benchmarks.pricing import HURRICANES, fit, seconds
from benchmarks.stack import peak_megabytes, real_stack
from tests.support.api import Api, pricing_request

RUNS, JOBS, MILLION = 5, 16, 1_000_000
_seeds = itertools.count(1)


def simulation(scenarios: int = 131_072) -> dict[str, int]:
    return {"scenarios": scenarios, "seed": next(_seeds)}


def together(api: Api, route: str, requests: list[dict[str, Any]]) -> float:
    began = time.perf_counter()
    for address in [api.start(route, request) for request in requests]:
        assert api.finish(address)["status"] == "succeeded"
    return time.perf_counter() - began


def threads() -> None:
    with real_stack(threads=1) as (one, _), real_stack(threads=2) as (two, _):
        sides = [(api, fit(api)) for api in (one, two)]
        everything = HURRICANES | {"perils": list(one.upload_noaa()["perils"])}
        for name, terms, count in (
            ("hurricanes", HURRICANES, 131_072),
            ("hurricanes", HURRICANES, MILLION),
            ("all perils", everything, 131_072),
        ):
            runs = [
                [seconds(api, terms, simulation=simulation(count), **models) for api, models in sides]
                for _ in range(RUNS)
            ]
            slow, quick = map(statistics.median, zip(*runs, strict=True))
            print(f"Threads, {name}, {count:,}: {slow:.2f} s and {quick:.2f} s, {slow / quick:.2f} times")


def workers() -> None:
    with real_stack(1, threads=1, concurrency=1) as (one, _), real_stack(2, threads=1, concurrency=1) as (two, _):
        sides = [(api, fit(api)) for api in (one, two)]

        def batch(api: Api, models: dict[str, str]) -> float:
            return together(
                api, "pricings", [pricing_request(HURRICANES, simulation=simulation(), **models) for _ in range(JOBS)]
            )

        slow, quick = map(statistics.median, zip(*([batch(*side) for side in sides] for _ in range(RUNS)), strict=True))
        print(f"Workers, {JOBS} pricings: {slow:.2f} s and {quick:.2f} s, {slow / quick:.2f} times")


def sizes() -> None:
    with real_stack() as (api, worker):
        models, storms = fit(api), HURRICANES | {"perils": ["Severe Storm"], "exhaustion": None}

        def median(terms: dict[str, Any], count: int) -> float:
            return statistics.median(seconds(api, terms, simulation=simulation(count), **models) for _ in range(RUNS))

        few, many = median(HURRICANES, MILLION // 10), median(HURRICANES, MILLION)
        print(f"Ten times the scenarios: {few:.2f} s and {many:.2f} s, {many / few:.1f} times")
        seconds(
            api, HURRICANES | {"perils": list(api.upload_noaa()["perils"])}, simulation=simulation(MILLION), **models
        )
        print(f"The worker's peak, with a full cache: {peak_megabytes(worker):.0f} MB")
        few, many = (median(storms | {"maturity_years": n, "threshold": 8e10 * n}, 131_072) for n in (1, 10))
        print(f"Ten times the events, by a longer term: {few:.2f} s and {many:.2f} s, {many / few:.1f} times")

        pricings = [pricing_request(HURRICANES, simulation=simulation(2_097_152), **models) for _ in range(2)]
        draws, catalog = MAX_STORED_VALUES // (4 * 7 * 16), api.upload_noaa()["id"]  # chains x perils x parameters
        fits = [{"catalog_id": catalog, "sampler": {"draws": draws, "seed": seed}} for seed in (0, 1)]
        for route, requests in (("pricings", pricings), ("loss-models", fits)):
            together(api, route, requests)
            print(f"After two of the largest {route} at once: {peak_megabytes(worker):.0f} MB")


if __name__ == "__main__":
    threads()
    workers()
    sizes()
