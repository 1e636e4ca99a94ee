"""Scenarios a second on one core for a three-year quarterly floater, beside QuantLib's. Needs g++ and its headers.

Both price NOAA's floods, about one a year, on the reference model's posterior and a flat curve. catbond also draws
rate paths, and gives every figure of a grid's cell.
"""

import math
import statistics
import subprocess
import tempfile
import time
from datetime import date
from pathlib import Path

import numpy as np

from app.engine.bonds.contract import Bond, Coupon
from app.engine.bonds.schedule import resolve
from app.engine.losses.events import Span
from app.engine.losses.simulation.event_risk import event_source
from app.engine.losses.sources.fitted import FittedLosses
from app.engine.pricing.calibration import Uncalibrated
from app.engine.pricing.figures import Figures, figures
from app.engine.pricing.outcomes import settle
from app.engine.pricing.scenarios import ScenarioSet
from app.engine.rates.curve import MarketCurve
from app.engine.threads import Execution
from benchmarks.posteriors import Posteriors, fit_noaa
from tests.support.api import reference

RATE, SPREAD, ATTACHMENT, EXHAUSTION = 0.03, 0.08, 30, 60  # the layer is in reporting thresholds
SCENARIOS, REPEATS, RUNS = 2**20, 100, 5


def catbond(fitted: Posteriors, peril: int, seed: int) -> tuple[float, Figures]:
    """Scenarios a CPU second, and the figures."""
    began, floor = time.process_time(), fitted.floor
    bond = Bond((peril,), floor * ATTACHMENT, 3, 0.0, exhaustion=floor * EXHAUSTION, coupon=Coupon(SPREAD))
    source = event_source(fitted.losses, [peril], Span(0.0, 3.0), floor)
    scenario_set = ScenarioSet(
        FittedLosses(source),
        fitted.rates,
        MarketCurve(np.ones(1), np.array([RATE])),
        3,
        SCENARIOS,
        seed,
        stratified=True,
    )
    outcome = next(settle(scenario_set, [resolve(bond, date(2026, 1, 1))], Execution()))
    found, _ = figures(outcome, Uncalibrated(), 100.0)
    return SCENARIOS / (time.process_time() - began), found


def main() -> None:
    fitted = fit_noaa(reference("noaa")["loss_model"])
    floods = fitted.perils.index("Flooding")
    draws = np.column_stack([fitted.losses[name][..., floods].ravel() for name in ("annual_rate", "shape", "scale")])
    text = "\n".join(f"{rate} {shape} {scale / fitted.floor}" for rate, shape, scale in draws)
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "floater"), Path(__file__).with_name("quantlib_floater.cpp")
        subprocess.run(["g++", "-O3", "-march=native", "-std=c++17", source, "-o", program, "-lQuantLib"], check=True)

        def quantlib(repeats: int, events: str) -> list[float]:
            arguments = map(str, (program, repeats, RATE, SPREAD, ATTACHMENT, EXHAUSTION, events))
            scenarios, seconds, *rest = map(float, subprocess.check_output([*arguments], input=text, text=True).split())
            return [scenarios / seconds, *rest]

        catbond(fitted, floods, 0)  # compiles
        runs = [(catbond(fitted, floods, n), quantlib(REPEATS, "posterior"), quantlib(5, "beta")) for n in range(RUNS)]

    (_, found), (_, price, error, events), shipped = runs[0]
    print(f"Prices: catbond {found.price:.3f} +- {found.standard_error:.3f}, QuantLib {price:.3f} +- {error:.3f}")
    if abs(found.price - price) > 4.0 * math.hypot(error, found.standard_error):
        raise SystemExit("The prices differ")
    ours, theirs, beta = (statistics.median(run[side][0] for run in runs) for side in range(3))
    print(f"Scenarios a second, with {events:.1f} events in each: catbond {ours:,.0f}, QuantLib {theirs:,.0f}")
    gain = error**2 * REPEATS * 10_000 / (found.standard_error**2 * SCENARIOS)
    print(f"  {ours / theirs:.1f} times, or {gain * ours / theirs:.0f} times to an equal error")
    print(f"QuantLib on its own BetaRisk, which gives {shipped[3]:.1f} events: {beta:,.0f}, or {ours / beta:.1f} times")


if __name__ == "__main__":
    main()
