"""The time from `make run` to its price, on an empty kernel cache and on a full one. Installing is not counted."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.support import servers
from tests.support.environment import ROOT


def run(folder: Path, name: str) -> tuple[float, float]:
    """On a new database, the seconds until the price, and until every kernel is ready."""
    log = folder / f"{name}.log"
    settings = {"CATBOND_DATA_DIR": folder / name, "NUMBA_CACHE_DIR": folder, "CATBOND_WARM_UP": True}
    command, began = [sys.executable, ROOT / "scripts/run_example.py", "--port", servers.free_port()], time.monotonic()
    with (
        log.open("w") as output,
        servers.Process(
            command, lambda: True, env=servers.environment(settings), stdout=output, stderr=subprocess.STDOUT
        ),
    ):
        servers.wait_until(lambda: "Physical price" in log.read_text(), "the price", seconds=600)
        priced = time.monotonic() - began
        servers.wait_until(lambda: "The kernels are ready" in log.read_text(), "the warm-up", seconds=600)
        return priced, time.monotonic() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        (empty, ready), (full, _) = (run(Path(folder), name) for name in ("empty", "full"))
    print(f"First price: {empty:.1f} s on an empty cache, and {full:.1f} s on a full one, {empty / full:.1f} times")
    print(f"On an empty cache, every kernel is ready after {ready:.0f} s")


if __name__ == "__main__":
    main()
