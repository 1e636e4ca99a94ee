"""The default model beside the paper's settings, forecasting the last 20 years of each public catalog."""

from benchmarks.stack import embedded_stack


def main() -> None:
    with embedded_stack() as api:
        catalogs = {
            "NOAA": api.upload_noaa(),
            "Australia, normalised": api.upload_australia("Normalised Loss Value (2022)"),
        }
        for name, catalog in catalogs.items():
            result = api.run("backtests", {"catalog_id": catalog["id"]})["result"]
            years = [year["year"] for year in result["models"][0]["years"]]
            print(f"{name}, {years[0]}-{years[-1]}: {result['events']} events")
            for model in result["models"]:
                print(
                    f"  {model['name']}: {model['expected_events']:.0f} forecast; 90% intervals hold "
                    f"{model['count_coverage']:.0%} of counts and {model['loss_coverage']:.0%} of losses"
                )
                for score in ("count_log_score", "loss_crps"):
                    own = model[score]
                    print(f"    {score} {own['mean']:.3f}, {own['difference']:+.3f} ± {own['difference_error']:.3f}")
                for tail in (tail for tail in model["tails"] if tail["peril"] is None):
                    print(
                        f"    1 in {tail['return_period']}: passed {tail['passed']} times, for {tail['expected']:.1f}"
                    )


if __name__ == "__main__":
    main()
