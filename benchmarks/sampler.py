"""The lowest effective sample size per CPU second on the reference model, beside JAGS's. Needs `jags`."""

import json
import runpy
import statistics
import subprocess
import sys

import numpy as np

from benchmarks.stack import real_stack
from tests.support.api import reference
from tests.support.environment import shared

RUNS = 3
TARGET = 500


def main() -> None:
    script = shared("benchmarks/jags_baseline.py")
    effective_size = runpy.run_path(str(script))["effective_size"]  # one estimator for both sides
    ours = []
    with real_stack() as (api, _):
        request = {"catalog_id": api.upload_noaa()["id"], **reference("noaa")["loss_model"]}
        for seed in range(RUNS):
            fit = api.run("loss-models", request | {"sampler": {"seed": seed}})
            draws = api.http.get(f"/v1/loss-models/{fit['id']}/draws").json()["parameters"].values()
            lowest = min(sum(effective_size(np.array(chain)) for chain in chains) for chains in draws)
            ours.append(lowest / fit["result"]["diagnostics"]["sampling_cpu_seconds"])
    jags = [json.loads(subprocess.check_output([sys.executable, script]))["ess_per_cpu_second"] for _ in range(RUNS)]

    for name, speeds in (("catbond", ours), ("JAGS", jags)):
        print(f"{name:8} lowest ESS per CPU second: {', '.join(f'{speed:,.0f}' for speed in speeds)}")
    print(f"Ratio of the medians: {statistics.median(ours) / statistics.median(jags):.0f} (target {TARGET})")


if __name__ == "__main__":
    main()
