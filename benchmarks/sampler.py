"""The loss sampler's speed beside JAGS's, and the time of a whole default fit. Needs Linux and `jags`."""

import json
import os
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from app.engine.arrays import Floats
from benchmarks.stack import real_stack
from tests.support import servers
from tests.support.api import Api, reference
from tests.support.environment import shared
from tests.support.stack import Launcher

RUNS, FITS = 3, 5
MOST_SDS_APART = 0.1
BASELINE = "benchmarks/jags_baseline.py"
EVENTS = (32, 45, 9, 203, 67, 23, 24)  # of each peril in NOAA's catalog


def estimator() -> Callable[[Floats], float]:
    """The ESS of one chain. Every side of every comparison is measured by this one."""
    effective_size: Callable[[Floats], float] = runpy.run_path(str(shared(BASELINE)))["effective_size"]
    return effective_size


def lowest_effective_size(draws: Floats) -> float:
    """Of draws (parameters, chains, draws)."""
    effective_size = estimator()
    return min(sum(map(effective_size, chains)) for chains in draws)


def draws_of(api: Api, route: str, fit: Any, names: list[str]) -> Floats:
    parameters = api.http.get(f"/v1/{route}/{fit['id']}/draws").json()["parameters"]
    return np.array([parameters[name] for name in names])


def against_jags() -> None:
    expected, ours, runs = reference("noaa"), [], []
    perils = sorted(expected["perils"])
    names = [f"{peril}/{name}" for name in ("shape", "scale", "annual_rate") for peril in perils]  # as JAGS has them
    with real_stack() as (api, _):
        request = {"catalog_id": api.upload_noaa()["id"], **expected["loss_model"]}
        for seed in range(RUNS):
            fit = api.run("loss-models", request | {"sampler": {"seed": seed}})
            runs.append(draws_of(api, "loss-models", fit, names))
            ours.append(lowest_effective_size(runs[-1]) / fit["result"]["diagnostics"]["sampling_cpu_seconds"])
    baselines = [json.loads(subprocess.check_output([sys.executable, shared(BASELINE)])) for _ in range(RUNS)]
    jags = [baseline["ess_per_cpu_second"] for baseline in baselines]

    for name, speeds in (("catbond", ours), ("JAGS", jags)):
        print(f"{name:8} lowest ESS per CPU second: {', '.join(f'{speed:,.0f}' for speed in speeds)}")
    print(f"Ratio of the medians: {statistics.median(ours) / statistics.median(jags):.0f}")

    pooled = np.concatenate(runs, axis=1).reshape(len(names), -1)
    units = np.repeat([1.0, expected["catalog"]["reporting_threshold"], 1.0], len(perils))
    means = units * np.mean([baseline["means"] for baseline in baselines], axis=0)
    gaps = np.abs(pooled.mean(axis=1) - means) / pooled.std(axis=1)
    print(f"Posterior means differ by at most {gaps.max():.3f} sd, in {names[gaps.argmax()]}", flush=True)
    if not gaps.max() <= MOST_SDS_APART:
        raise SystemExit("catbond and JAGS disagree.")


def synthetic_catalog(api: Api, factor: int) -> Any:
    """Seven perils over 45 years, with `factor` times NOAA's counts. Each has its own season and tail."""
    rng, lines = np.random.default_rng(0), ["date,peril,loss"]
    for peril, count in enumerate(factor * np.array(EVENTS)):
        years = 45 * rng.random(count) ** 0.6
        seasons = rng.vonmises(peril, 1.0, count) / (2 * np.pi) % 1
        days = (np.datetime64("1980") + years.astype(int)).astype("datetime64[D]") + (365 * seasons).astype(int)
        losses = 1e9 * (1 + rng.lognormal(0.2 * peril, 1 + 0.1 * peril, count))
        lines += [f"{day},Peril {peril},{loss:.0f}" for day, loss in zip(days, losses, strict=True)]
    window = {"reporting_threshold": 1e9, "observed_from": "1980-01-01", "observed_to": "2024-12-31"}
    return api.create("catalogs", params=window, content="\n".join(lines).encode())


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def whole_fits() -> None:
    """From request to reply on an embedded service, so summaries and storing count. The cases take turns."""
    with ExitStack() as exits:

        def service(threads: int) -> tuple[Api, int]:
            folder, port = Path(exits.enter_context(tempfile.TemporaryDirectory())), servers.free_port()
            server = Launcher(exits, folder, {"CATBOND_DATA_DIR": folder, "CATBOND_THREADS": threads}).server(port)
            return Api.at(port), server.process.pid

        one, two = service(1), service(2)
        cases = {
            "NOAA, 1 thread": (*one, one[0].upload_noaa()),
            "NOAA, 2 threads": (*two, two[0].upload_noaa()),
            f"{sum(EVENTS):,} synthetic events": (*two, synthetic_catalog(two[0], 1)),
            f"{10 * sum(EVENTS):,} synthetic events": (*two, synthetic_catalog(two[0], 10)),
        }
        figures = np.empty((1 + FITS, len(cases), 5))
        for seed, rows in enumerate(figures):
            for row, (api, pid, catalog) in zip(rows, cases.values(), strict=True):
                began, used = time.perf_counter(), cpu_seconds(pid)
                fit = api.run("loss-models", {"catalog_id": catalog["id"], "sampler": {"seed": seed}})
                row[:2] = time.perf_counter() - began, cpu_seconds(pid) - used
                found = fit["result"]["diagnostics"]
                row[2:] = found["sampling_cpu_seconds"], found["min_ess_bulk"], found["max_r_hat"]

    medians = np.median(figures[1:], axis=0)  # the first fits load the kernels
    for name, (wall, cpu, sampling, size, r_hat) in zip(cases, medians, strict=True):
        print(
            f"Default fit, {name}: {wall:.2f} s, {cpu:.2f} CPU s of which {sampling:.2f} sampling; "
            f"lowest ESS {size:,.0f}, highest R-hat {r_hat:.3f}"
        )
    print(f"Two threads against one: {medians[0, 0] / medians[1, 0]:.2f} times as fast")
    print(f"Ten times the events: {medians[3, 0] / medians[2, 0]:.2f} times as long")


def main() -> None:
    against_jags()
    whole_fits()


if __name__ == "__main__":
    main()
