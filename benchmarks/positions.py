"""A spreadsheet of risk profiles, marked with its tail through HTTP. Needs Linux. The positions are synthetic."""

import random
import statistics
import time
from datetime import date, timedelta

from app.engine.profiles.zones import SEASONS
from benchmarks.reader import service
from benchmarks.stack import peak_megabytes
from tests.support.api import Api

RUNS = 5
_HEADER = "Name,Face value,Start date,Maturity date,Spread (%),EL (%),PA (%),PE (%),Perils,Clean price"


def spreadsheet(count: int) -> str:
    """No two share their dates or their figures."""
    rng, lines = random.Random(count), [_HEADER]
    for number in range(count):
        start, loss = date(2026, 12, 1) - timedelta(rng.randrange(900)), rng.uniform(0.5, 6.0)
        other = rng.choice([*SEASONS][1:])
        zones = rng.choice(["us_hurricane", f"us_hurricane 70%; {other} 30%", other])
        dates = f"{start},{start + timedelta(rng.randrange(1090, 1470))}"
        figures = ",".join(f"{figure:.2f}" for figure in (2 + 2 * loss, loss, 1.35 * loss, 0.7 * loss))
        lines.append(f"Bond {number},{rng.randrange(1, 20)}e6,{dates},{figures},{zones},{rng.uniform(97, 105):.2f}")
    return "\n".join(lines)


def mark(api: Api, content: str) -> tuple[float, float]:
    """The seconds to read it, and to mark it."""
    began = time.perf_counter()
    stored, read = api.create("positions", content=content), time.perf_counter()
    result = api.run("portfolios", {"positions_id": stored["id"], "valuation_date": "2026-12-15"})["result"]
    assert len(result["positions"]) == content.count("\n")
    return read - began, time.perf_counter() - read


def main() -> None:
    files = [spreadsheet(count) for count in (100, 1000)]
    with service() as (port, pid):
        api = Api.at(port)
        mark(api, files[0])
        runs = [[mark(api, content) for content in files] for _ in range(RUNS)]
        (_, few), (reading, many) = (
            [*map(statistics.median, zip(*own, strict=True))] for own in zip(*runs, strict=True)
        )
        print(f"100 positions: {few:.2f} s. 1,000: {many:.2f} s, {many / few:.1f} times; reading, {reading:.2f} s")
        print(f"The service's peak: {peak_megabytes(pid):.0f} MB")


if __name__ == "__main__":
    main()
