"""Pricing time and worker memory on NOAA's catalog, through HTTP, Celery and Postgres. Needs Linux."""

import statistics
import time
from typing import Any

from app.jobs.fitting.loss_models import MAX_STORED_VALUES
from benchmarks.stack import peak_megabytes, real_stack
from tests.support.api import pricing_request

RUNS = 5


def main() -> None:
    with real_stack(cold=True) as (api, worker):

        def upload() -> dict[str, Any]:
            return {"catalog_id": api.upload_noaa()["id"], "rate_series_id": api.upload_bank_of_canada()["id"]}

        def seconds(terms: dict[str, Any], **request: Any) -> float:
            began = time.perf_counter()
            api.price(terms, **request)
            return time.perf_counter() - began

        hurricanes = {"perils": ["Tropical Cyclone"], "threshold": 5e11, "maturity_years": 3}
        everything = hurricanes | {"perils": list(api.upload_noaa()["perils"])}
        data = upload()
        print(f"First price, with compiling: {seconds(hurricanes, **data):.1f} s")
        baseline = statistics.median(seconds(hurricanes, **upload()) for _ in range(RUNS))
        print(f"Baseline, both fits and a price: {baseline:.2f} s")
        for name, terms in (
            ("hurricanes, 3 years", hurricanes),
            ("all perils, 3 years", everything),
            ("all perils, 10 years", everything | {"maturity_years": 10, "threshold": 2e12}),
        ):
            stored = statistics.median(seconds(terms, **data) for _ in range(RUNS))
            print(f"From stored posteriors, {name}: {stored:.2f} s, {stored / baseline:.2f} of the baseline")

        usual = peak_megabytes(worker)
        print(f"Worker's peak memory so far: {usual:.0f} MB")
        pricing = pricing_request(hurricanes, simulation={"scenarios": 2_097_152}, **data)
        draws = MAX_STORED_VALUES // (4 * 7 * 16)  # chains x perils x parameters
        fits = [{"catalog_id": data["catalog_id"], "sampler": {"draws": draws, "seed": seed}} for seed in (0, 1)]
        for route, requests in (("pricings", [pricing, pricing]), ("loss-models", fits)):
            for address in [api.start(route, request) for request in requests]:
                assert api.finish(address)["status"] == "succeeded"
            peak = peak_megabytes(worker)
            print(f"After two of the largest {route} at once: {peak:.0f} MB, {peak / usual:.2f} times that")


if __name__ == "__main__":
    main()
