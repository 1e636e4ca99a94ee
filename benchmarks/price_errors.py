"""The errors that a price reports, beside its scatter when the fits and the scenarios are all reseeded."""

import statistics

from benchmarks.stack import real_stack

FITS = 50
SCENARIOS = 524_288
BONDS = {
    "hurricanes, 2 years, above 1e12": {"perils": ["Tropical Cyclone"], "threshold": 1e12, "maturity_years": 2},
    "severe storms, 3 years, above 1.5e11": {"perils": ["Severe Storm"], "threshold": 1.5e11, "maturity_years": 3},
}


def main() -> None:
    with real_stack() as (api, _):
        catalog, series = api.upload_noaa()["id"], api.upload_bank_of_canada()["id"]
        requests = [
            {
                "loss_model_id": api.run("loss-models", {"catalog_id": catalog, "sampler": {"seed": seed}})["id"],
                "rate_model_id": api.run("rate-models", {"rate_series_id": series, "sampler": {"seed": seed}})["id"],
                "simulation": {"scenarios": SCENARIOS, "seed": seed},
            }
            for seed in range(FITS)
        ]
        for name, terms in BONDS.items():
            results = [api.price(terms, **request)["result"] for request in requests]
            scatter = statistics.stdev(result["price"] for result in results)
            print(f"{name}: scatter {scatter:.4f}")
            for field in ("standard_error", "total_standard_error"):
                error = statistics.mean(result[field] for result in results)
                print(f"  {field} {error:.4f}, {error / scatter:.2f} of the scatter")


if __name__ == "__main__":
    main()
