"""The time and memory to load large synthetic files, and the time to refuse oversized ones. Needs Linux."""

import io
import random
import statistics
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from app.ingest.limits import MAX_UNPACKED_BYTES
from app.settings import Settings
from benchmarks.stack import peak_megabytes
from tests.support import servers
from tests.support.api import Api
from tests.support.stack import Launcher

SMALL, LARGE, REPEATS = 100_000, 1_000_000, 3
MOST_MEGABYTES, MOST_RATIO = 1000, 12
PERILS = ("Flood", "Hail", "Wildfire", "Wind")
LAYER = {"perils": ["All"], "trigger": "annual_aggregate", "threshold": 1e9, "exhaustion": 2e9, "maturity_years": 3}


@dataclass(frozen=True)
class Load:
    seconds: float
    megabytes: float  # the server's peak
    idle: list[float]  # the seconds that other requests took before the upload
    busy: list[float]  # and during it


def loss_table(rows: int) -> tuple[bytes, dict[str, int]]:
    """Ten events a period, in Open Results Data's columns."""
    rng, periods = random.Random(1), rows // 10
    header = "Period,PeriodWeight,EventId,Year,Month,Day,Hour,Minute,SummaryId,SampleId,Loss,ImpactedExposure\n"
    lines = (
        f"{n // 10 + 1},{1 / periods:.6f},{n + 1},{n // 10 + 1},{rng.randint(1, 12)},{rng.randint(1, 28)},0,0,1,1,"
        f"{1 + rng.lognormvariate(15, 2):.2f},{rng.lognormvariate(20, 1):.2f}\n"
        for n in range(rows)
    )
    return (header + "".join(lines)).encode(), {"periods": periods}


def event_table(rows: int) -> tuple[bytes, dict[str, int]]:
    """Five events a year, in the columns of Moody's RMS."""
    rng, lines = random.Random(1), ["EVENTID,RATE,PERSPVALUE,STDDEVI,STDDEVC,EXPVALUE\n"]
    for n in range(rows):
        mean, rate = 1 + rng.lognormvariate(15, 2), rng.expovariate(rows / 5)
        lines.append(f"{n + 1},{rate:.6e},{mean:.2f},{0.3 * mean:.2f},{0.5 * mean:.2f},{40 * mean:.2f}\n")
    return "".join(lines).encode(), {}


def catalog(rows: int) -> tuple[bytes, dict[str, int]]:
    rng = random.Random(1)
    lines = (
        f"{date(1980, 1, 1) + timedelta(rng.randrange(16_000))},{rng.choice(PERILS)},"
        f"{1 + rng.lognormvariate(15, 2):.2f},Event {n}\n"
        for n in range(rows)
    )
    return ("date,peril,loss,name\n" + "".join(lines)).encode(), {}


@contextmanager
def service() -> Iterator[tuple[int, int]]:
    """The port and process id of a new embedded service, so that its peak memory is one upload's."""
    with ExitStack() as exits:
        folder, port = Path(exits.enter_context(tempfile.TemporaryDirectory())), servers.free_port()
        yield port, Launcher(exits, folder, {"CATBOND_DATA_DIR": folder}).server(port).process.pid


def timed(call: Callable[..., Any], *args: Any, **options: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = call(*args, **options)
    return time.perf_counter() - began, result


def upload(api: Api, route: str, content: bytes, query: dict[str, int]) -> Any:
    """An event table is priced too."""
    stored = api.create(route, content=content, params=query)
    if stored.get("kind") == "event":
        api.price(LAYER, loss_table_id=stored["id"])
    return stored


def load(route: str, rows: int, content: bytes, query: dict[str, int]) -> Load:
    with service() as (port, pid), ThreadPoolExecutor(1) as pool:
        other = Api.at(port)
        other.price()  # loads the kernels, and fits the rates

        def other_request() -> float:
            time.sleep(0.02)
            seconds, reply = timed(other.http.get, "/v1/rate-series")
            reply.raise_for_status()
            return seconds

        idle, busy = [other_request() for _ in range(30)], []
        loading = pool.submit(timed, upload, Api.at(port), route, content, query)
        while not loading.done():
            busy.append(other_request())
        seconds, stored = loading.result()
        assert stored["event_count"] == rows
        return Load(seconds, peak_megabytes(pid), idle, busy)


def scaling(route: str, make: Callable[[int], tuple[bytes, dict[str, int]]]) -> tuple[bool, float]:
    """Whether the targets are met, and the large file's seconds. The sizes take turns, so both meet the same load."""
    files = {rows: make(rows) for rows in (SMALL, LARGE)}
    turns = [{rows: load(route, rows, *file) for rows, file in files.items()} for _ in range(REPEATS)]
    seconds = {rows: statistics.median(turn[rows].seconds for turn in turns) for rows in files}
    peaks = {rows: max(turn[rows].megabytes for turn in turns) for rows in files}
    print(f"{make.__name__}, the median time and the highest peak of {REPEATS} runs:")
    for rows, (content, _) in files.items():
        print(f"  {rows:,} rows, {len(content) / 1e6:.0f} MB: {seconds[rows]:.2f} s, peak {peaks[rows]:.0f} MB")
    ratio = seconds[LARGE] / seconds[SMALL]
    print(f"  {ratio:.1f}x the time for {LARGE // SMALL}x the rows")
    idle = statistics.median(wait for turn in turns for wait in turn[LARGE].idle)
    busy = [wait for turn in turns for wait in turn[LARGE].busy]
    print(
        f"  {len(busy)} other requests meanwhile: median {1e3 * statistics.median(busy):.0f} ms, "
        f"{statistics.median(busy) / idle:.0f}x the idle {1e3 * idle:.1f} ms; longest {max(busy):.2f} s"
    )
    return ratio <= MOST_RATIO and peaks[LARGE] <= MOST_MEGABYTES, seconds[LARGE]


def swollen_workbook() -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(MAX_UNPACKED_BYTES + 2**20))
    return content.getvalue()


def refusals(baseline: float) -> bool:
    oversized = b"1" * (Settings.model_fields["max_upload_bytes"].default + 1)
    files = {"A file over the size limit": oversized, "A workbook that unpacks past the limit": swollen_workbook()}
    statuses = set()
    with service() as (port, pid):
        before = peak_megabytes(pid)
        for name, content in files.items():
            seconds, reply = timed(Api.at(port).http.post, "/v1/loss-tables", content=content)
            statuses.add(reply.status_code)
            print(
                f"{name}: {reply.status_code} in {seconds:.2f} s, {seconds / baseline:.3f}x the large table's time; "
                f"peak memory {peak_megabytes(pid) / before:.2f}x the idle {before:.0f} MB"
            )
    return statuses == {413}


def main() -> None:
    tables_pass, seconds = scaling("loss-tables", loss_table)
    events_pass, _ = scaling("loss-tables", event_table)
    catalogs_pass, _ = scaling("catalogs", catalog)
    if not (refusals(seconds) and tables_pass and events_pass and catalogs_pass):
        sys.exit(f"A load took over {MOST_MEGABYTES} MB or {MOST_RATIO}x the time, or a file was not refused.")


if __name__ == "__main__":
    main()
