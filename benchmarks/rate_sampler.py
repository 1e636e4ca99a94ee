"""The CIR sampler's lowest ESS per CPU second, beside that of NumPyro's NUTS. Needs Linux and NumPyro."""

import os
import statistics

import numpy as np
from scipy import stats

from app.engine.arrays import Floats
from app.engine.mcmc.chains import Sampling
from app.engine.rates import likelihood, model
from app.engine.rates.likelihood import Transitions
from app.ingest import rate_series
from app.schemas.datasets import RateFileSettings
from benchmarks import nuts
from benchmarks.sampler import MOST_SDS_APART, draws_of, lowest_effective_size
from benchmarks.stack import embedded_stack
from tests.support.api import reference
from tests.support.environment import shared

RUNS, TARGET = 5, 20
NAMES = ["alpha", "beta", "sigma_squared"]
PRIORS = model.RatePriors(0.0, 0.1, 0.0, 3.0, 1.0, 1e-4)
MOST_SD_ERROR, MOST_LIKELIHOOD_ERROR = 0.1, 1e-5


def bank_of_canada() -> tuple[Floats, Floats]:
    """The rates, and the years between them."""
    settings = reference("cir")["rate_series"]
    query = {name: settings[name] for name in ("rate_column", "observed_from", "observed_to")}
    columns = rate_series.read(shared(f"data/{settings['file']}").read_bytes(), RateFileSettings(**query))[1]
    return columns["rate"], np.diff(columns["date"]).astype(float) / model.DAYS_PER_YEAR


def likelihood_error(point: Floats, transitions: Transitions, rates: Floats, steps: Floats) -> float:
    """Of the baseline's, against SciPy's on every observation."""
    alpha, beta, variance = point
    unit = variance * -np.expm1(-beta * steps) / (4 * beta)
    exact = stats.ncx2.logpdf(rates[1:], 4 * alpha / variance, rates[:-1] * np.exp(-beta * steps) / unit, scale=unit)
    return abs(float(nuts.log_likelihood(alpha, beta, variance, transitions) - exact.sum()))


def main() -> None:
    ours = []
    with embedded_stack() as api:
        request = {"rate_series_id": api.upload_bank_of_canada()["id"]}
        for seed in range(RUNS):
            fit = api.run("rate-models", request | {"sampler": {"seed": seed}})
            ours.append(
                (draws_of(api, "rate-models", fit, NAMES), fit["result"]["diagnostics"]["sampling_cpu_seconds"])
            )

    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # or XLA's idle threads would be on the baseline's clock
    rates, steps = bank_of_canada()
    transitions, sampling = likelihood.condense(rates, steps), Sampling(**fit["request"]["sampler"])
    sample = nuts.compile_sampler(transitions, PRIORS, model.first_picture(rates, steps, PRIORS), sampling)
    baselines = [sample(seed) for seed in range(RUNS)]
    sides = {"catbond": ours, "NUTS": [(draws, seconds) for draws, seconds, _ in baselines]}

    print(f"Each side has {sampling.chains} chains of {sampling.warmup} + {sampling.draws:,} draws.")
    medians = []
    for name, runs in sides.items():
        speeds = [lowest_effective_size(draws) / seconds for draws, seconds in runs]
        medians.append(statistics.median(speeds))
        print(f"{name:8} lowest ESS per CPU second: {', '.join(f'{speed:,.0f}' for speed in speeds)}", end="; ")
        print(f"median {statistics.median(seconds for _, seconds in runs):.3f} CPU s")
    print(f"Ratio of the medians: {medians[0] / medians[1]:.1f} (target {TARGET})")

    first, second = (np.hstack([draws.reshape(3, -1) for draws, _ in runs]) for runs in sides.values())
    gap = (np.abs(first.mean(axis=1) - second.mean(axis=1)) / second.std(axis=1)).max()
    spread = np.abs(first.std(axis=1) / second.std(axis=1) - 1).max()
    error = np.max([likelihood_error(point, transitions, rates, steps) for point in second.T[::500]])
    print(f"Posterior means differ by at most {gap:.3f} sd, and sds by {spread:.1%}.")
    print(f"NUTS diverged {sum(run[2] for run in baselines)} times. Its log likelihood is SciPy's to {error:.0e}.")
    if not (gap <= MOST_SDS_APART and spread <= MOST_SD_ERROR and error <= MOST_LIKELIHOOD_ERROR):
        raise SystemExit("catbond and NUTS disagree.")


if __name__ == "__main__":
    main()
