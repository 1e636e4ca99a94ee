"""How far a price moves with the samplers' seed, beside the simulation noise that it reports."""

import math
import statistics

from benchmarks.stack import real_stack

FITS = 30
DEFAULT_SCENARIOS, MANY_SCENARIOS = 131_072, 1_048_576
BONDS = {
    "hurricanes, 2 years, above 1e12": {"perils": ["Tropical Cyclone"], "threshold": 1e12, "maturity_years": 2},
    "severe storms, 3 years, above 4.5e10": {"perils": ["Severe Storm"], "threshold": 4.5e10, "maturity_years": 3},
}


def main() -> None:
    with real_stack() as (api, _):
        catalog, series = api.upload_noaa()["id"], api.upload_bank_of_canada()["id"]
        requests = [
            {
                "loss_model_id": api.run("loss-models", {"catalog_id": catalog, "sampler": {"seed": seed}})["id"],
                "rate_model_id": api.run("rate-models", {"rate_series_id": series, "sampler": {"seed": seed}})["id"],
                "simulation": {"scenarios": MANY_SCENARIOS, "seed": seed},
            }
            for seed in range(FITS)
        ]
        for name, terms in BONDS.items():
            results = [api.price(terms, **request)["result"] for request in requests]
            error = statistics.mean(result["standard_error"] for result in results)
            noise = math.sqrt(max(0.0, statistics.variance(result["price"] for result in results) - error**2))
            reported = error * math.sqrt(MANY_SCENARIOS / DEFAULT_SCENARIOS)
            print(f"{name}: posterior noise {noise:.3f}, {noise / reported:.2f} of the standard error {reported:.3f}")


if __name__ == "__main__":
    main()
