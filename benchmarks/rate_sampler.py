"""The CIR sampler's lowest ESS per CPU second, beside that of NumPyro's NUTS. Needs Linux and NumPyro.

NUTS runs twice: on the likelihood of each observation, and on the sums that make catbond's cheap.
"""

import os
import statistics
from functools import partial

import numpy as np
from scipy import stats

from app.engine.arrays import Floats
from app.engine.mcmc.chains import Sampling
from app.engine.rates import likelihood, model
from app.ingest.rates import rate_series
from app.schemas.datasets import RateFileSettings
from benchmarks import nuts
from benchmarks.sampler import MOST_SDS_APART, draws_of, lowest_effective_size
from benchmarks.stack import embedded_stack
from tests.support.api import reference
from tests.support.environment import shared

RUNS = 5
NAMES = ["alpha", "beta", "sigma_squared"]
PRIORS = model.RatePriors(0.0, 0.1, 0.0, 3.0, 1.0, 1e-4)
MOST_SD_ERROR, MOST_LIKELIHOOD_ERROR = 0.1, 1e-5


def bank_of_canada() -> tuple[Floats, Floats]:
    """The rates, and the years between them."""
    settings = reference("cir")["rate_series"]
    query = {name: settings[name] for name in ("rate_column", "observed_from", "observed_to")}
    columns = rate_series.read(
        shared(f"data/{settings['file']}").read_bytes(), RateFileSettings(**query, rate_basis="continuous")
    )[1]
    return columns["rate"], np.diff(columns["date"]).astype(float) / model.DAYS_PER_YEAR


def scipy_likelihood(point: Floats, rates: Floats, steps: Floats) -> float:
    alpha, beta, variance = point
    unit = variance * -np.expm1(-beta * steps) / (4 * beta)
    centres = rates[:-1] * np.exp(-beta * steps) / unit
    return float(stats.ncx2.logpdf(rates[1:], 4 * alpha / variance, centres, scale=unit).sum())


def report(name: str, runs: list[tuple[Floats, float]]) -> tuple[float, Floats]:
    """The median speed, and all the draws (3, draws)."""
    speeds = [lowest_effective_size(draws) / seconds for draws, seconds in runs]
    print(f"{name}, lowest ESS per CPU second: {', '.join(f'{speed:,.0f}' for speed in speeds)}")
    return statistics.median(speeds), np.hstack([draws.reshape(3, -1) for draws, _ in runs])


def main() -> None:
    runs = []
    with embedded_stack() as api:
        request = {"rate_series_id": api.upload_bank_of_canada()["id"]}
        for seed in range(RUNS):
            fit = api.run("rate-models", request | {"sampler": {"seed": seed}})
            seconds = fit["result"]["diagnostics"]["sampling_cpu_seconds"]
            runs.append((draws_of(api, "rate-models", fit, NAMES), seconds))
    our_speed, ours = report("catbond", runs)

    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # or XLA's idle threads would be on the baseline's clock
    rates, steps = bank_of_canada()
    picture, sampling = model.first_picture(rates, steps, PRIORS), Sampling(**fit["request"]["sampler"])
    baselines: dict[str, nuts.Likelihood] = {
        "NUTS by observation": partial(nuts.by_observation, rates=rates, step=steps[0]),
        "NUTS by sums": partial(nuts.by_sums, transitions=likelihood.condense(rates, steps)),
    }
    for name, log_likelihood in baselines.items():
        sample = nuts.compile_sampler(log_likelihood, PRIORS, picture, sampling)
        found = [sample(seed) for seed in range(RUNS)]
        speed, theirs = report(name, [(draws, seconds) for draws, seconds, _ in found])
        gap = (np.abs(ours.mean(axis=1) - theirs.mean(axis=1)) / theirs.std(axis=1)).max()
        spread = np.abs(ours.std(axis=1) / theirs.std(axis=1) - 1).max()
        error = np.abs([log_likelihood(*at) - scipy_likelihood(at, rates, steps) for at in theirs.T[::500]]).max()
        print(f"  Ratio of the medians: {our_speed / speed:.1f}")
        print(f"  Posterior means differ by at most {gap:.3f} sd, and sds by {spread:.1%}")
        print(f"  {sum(run[2] for run in found)} divergences; its log likelihood is SciPy's to {error:.0e}", flush=True)
        if not (gap <= MOST_SDS_APART and spread <= MOST_SD_ERROR and error <= MOST_LIKELIHOOD_ERROR):
            raise SystemExit(f"catbond and {name} disagree.")


if __name__ == "__main__":
    main()
