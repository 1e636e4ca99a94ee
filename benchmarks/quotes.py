"""What a desk waits for, through HTTP on the tutorial's files, beside the release. Needs Linux.

The two sides take turns, and each figure is a median. Their prices must agree.
"""

import itertools
import math
import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from app.schemas.pricings import CIRCULAR_REQUEST
from benchmarks.stack import embedded_stack, peak_megabytes, real_stack, released_tree
from tests.support.api import Api
from tests.support.environment import shared

QUOTES, BOOKS, BONDS = 31, 3, 300
Json = dict[str, Any]


class Desk:
    def __init__(self, api: Api) -> None:
        rates = shared("data/rates/DTB3_2026.csv").read_bytes()
        self.api, self.catalog = api, api.upload_noaa()
        series = api.create("rate-series", content=rates, params={"observed_from": "2015-01-01"})
        self.setting = {"catalog_id": self.catalog["id"], "rate_series_id": series["id"]}
        self.setting |= {"valuation_date": "2026-01-01", "initial_rate": 0.036}
        self.stored = f"/v1/pricings/{self.quote(0)['id']}"

    def quote(self, number: int, **more: Any) -> Any:
        """The tutorial's bond, at a new threshold."""
        low = 250e9 + 1e9 * number
        terms = {
            "perils": ["Tropical Cyclone"],
            "trigger": "per_occurrence",
            "threshold": low,
            "exhaustion": low + 1e11,
        }
        return self.api.run("pricings", self.setting | {"term_sheet": _floater(terms, 3)} | more)

    def profile(self, number: int, **more: Any) -> Any:
        sheet: Any = CIRCULAR_REQUEST["term_sheet"]
        sheet = sheet | {"risk_profile": sheet["risk_profile"] | {"expected_loss": 0.02 + 1e-5 * number}}
        return self.api.run(
            "pricings", CIRCULAR_REQUEST | {"term_sheet": sheet, "calibration": {"type": "market"}} | more
        )

    def get(self, number: int) -> Any:
        return self.api.http.get(self.stored).json()

    def book(self, number: int) -> Any:
        """Each layer starts at about the 1-in-25-year total of its pair of perils."""
        usual = dict(zip(self.catalog["perils"], (45e9, 30e9, 6e9, 90e9, 380e9, 25e9, 20e9), strict=True))
        pairs = zip(itertools.cycle(itertools.combinations(usual, 2)), range(BONDS), strict=False)
        lows = [(pair, (1 + n / BONDS) * max(usual[peril] for peril in pair), 1 + n % 4) for pair, n in pairs]
        positions = [
            {
                "term_sheet": _floater(
                    {"perils": pair, "trigger": "annual_aggregate", "threshold": low, "exhaustion": 2 * low}, years
                )
            }
            for pair, low, years in lows
        ]
        return self.api.run("portfolios", self.setting | {"positions": positions, "simulation": {"seed": number}})


def _floater(terms: Json, years: int) -> Json:
    return terms | {"face_value": 100, "maturity_years": years, "recovery_fraction": 0, "coupon": {"spread": 0.08}}


def in_turns(calls: dict[str, Callable[[int], Any]], runs: int) -> tuple[dict[str, float], Json]:
    """Each one's median seconds, and its last reply."""
    seconds, replies = {name: list[float]() for name in calls}, {}
    for number, name in itertools.product(range(1, 1 + runs), calls):
        time.sleep(0.05)  # what a service does after its reply is not charged to the next
        began = time.perf_counter()
        replies[name] = calls[name](number)
        seconds[name].append(time.perf_counter() - began)
    return {name: statistics.median(own) for name, own in seconds.items()}, replies


def check(old: Json, new: Json) -> None:
    if abs(old["price"] - new["price"]) > 4.0 * math.hypot(old["total_standard_error"], new["total_standard_error"]):
        raise SystemExit(f"The release has {old['price']}, and this tree {new['price']}")


def quotes(name: str, old: Desk, new: Desk) -> None:
    calls: dict[str, Callable[[int], Any]] = {"release": old.quote, "full": new.quote, "GET": new.get}
    calls |= {"price": partial(new.quote, detail="price"), "profile": partial(new.profile, detail="price")}
    calls |= {"profile, full": new.profile}
    found, replies = in_turns(calls, QUOTES)
    check(replies["release"]["result"], replies["full"]["result"])
    print(f"{name}: " + ", ".join(f"{call} {1e3 * seconds:.1f} ms" for call, seconds in found.items()))
    print(f"  Full detail is {found['release'] / found['full']:.1f} times as quick as the release")
    print(
        "  Over a GET: " + ", ".join(f"{call} {found[call] / found['GET']:.1f}" for call in list(calls)[3:]), flush=True
    )


def books(old: Desk, new: Desk) -> None:
    found, replies = in_turns({"release": old.book, "book": new.book}, BOOKS)
    check(*(reply["result"]["value"] for reply in replies.values()))
    before, after = found.values()
    print(f"A book of {BONDS}: {before:.1f} s and {after:.1f} s, {before / after:.1f} times as quick")


def main() -> None:
    with released_tree() as tree:
        with real_stack(tree=tree) as (released, _), real_stack() as (current, worker):
            desks = Desk(released), Desk(current)
            quotes("Through Celery", *desks)
            books(*desks)
            print(f"The worker's peak: {peak_megabytes(worker):.0f} MB")
        with embedded_stack(tree) as released, embedded_stack() as current:
            quotes("Embedded", Desk(released), Desk(current))


if __name__ == "__main__":
    main()
