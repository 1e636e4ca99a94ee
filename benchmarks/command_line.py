"""`catbond price` beside the release's, on an empty kernel cache and then on a warm one. Needs Linux."""

import resource
import statistics
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.stack import released_tree
from tests.support import servers
from tests.support.environment import ROOT

RUNS = 5
BOND = "--peril Flood --peril Wildfire --threshold 3e9 --face-value 100 --maturity-years 2 --recovery-fraction 0.3"


def price(tree: Path, cache: str) -> tuple[float, float]:
    """The seconds that it takes, and those of CPU time."""
    env = servers.environment({"PYTHONPATH": tree, "NUMBA_CACHE_DIR": cache})
    for name in ("CATBOND_WARM_UP", "PYTHONDONTWRITEBYTECODE"):
        env.pop(name, None)
    began, used = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(["catbond", "price", *BOND.split()], env=env, check=True, capture_output=True)
    return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - used


def main() -> None:
    with released_tree() as release, tempfile.TemporaryDirectory() as cache:
        (old, _), (new, _) = (price(tree, cache) for tree in (release, ROOT))
        print(f"On an empty cache: the release {old:.1f} s, this tree {new:.1f} s, {old / new:.2f} times as quick")
        runs = [[price(tree, cache)[1] for tree in (release, ROOT)] for _ in range(RUNS)]
    old, new = map(statistics.median, zip(*runs, strict=True))
    print(f"On a warm one, in CPU time: {old:.2f} s and {new:.2f} s, {old / new:.2f} times as quick")


if __name__ == "__main__":
    main()
