"""CPU time from posterior draws to a physical price with a standard error of 1 basis point, beside NumPy's.

Each side is timed at the number of scenarios that it needs, set-up included, in turns. The prices must agree, and
catbond's must scatter over seeds no more than it reports.
"""

import math
import statistics
import time
from collections.abc import Callable
from datetime import date
from functools import partial

import numpy as np

from app.engine.bonds.contract import Bond
from app.engine.bonds.schedule import resolve
from app.engine.losses.events import Span
from app.engine.losses.simulation.event_risk import event_source
from app.engine.losses.sources.fitted import FittedLosses
from app.engine.pricing.calibration import physical_price
from app.engine.pricing.outcomes import settle
from app.engine.pricing.scenarios import ScenarioSet
from app.engine.rates.curve import ModelCurve
from app.engine.threads import Execution
from benchmarks.plain_monte_carlo import PlainMonteCarlo
from benchmarks.posteriors import Posteriors, fit_noaa

YEARS, TODAY, BASIS_POINT = 3, date(2026, 1, 1), 1e-4
RUNS, SEEDS, STEP = 7, 100, 2048
BONDS = {  # attachment and exhaustion
    "Layer": (5e11, 1e12),
    "All-or-nothing": (7.5e11, None),
    "Remote layer": (4.5e12, 9e12),
}
ScenarioPricer = Callable[[int, int], tuple[float, float]]  # from scenarios and a seed, a price and its standard error


def catbond(fitted: Posteriors, curve: ModelCurve, bond: Bond, scenarios: int, seed: int) -> tuple[float, float]:
    """As a grid of one cell with no calibration does it."""
    source = event_source(fitted.losses, bond.perils, Span(0.0, YEARS), fitted.floor)
    scenario_set = ScenarioSet(
        FittedLosses(source), fitted.rates, curve, YEARS, scenarios, seed, stratified=True, rate_paths=False
    )
    outcome = next(settle(scenario_set, [resolve(bond, TODAY)], Execution()))
    price, deviations, *_ = physical_price(outcome, scenario_set.sample)
    return price, scenario_set.sample.noise(deviations, outcome.riskless_value)


def numpy(fitted: Posteriors, zero: float, bond: Bond, scenarios: int, seed: int) -> tuple[float, float]:
    model, total, squares = PlainMonteCarlo(fitted.losses, bond.perils[0], YEARS, fitted.floor), 0.0, 0.0
    for losses in model.totals(np.random.default_rng(seed), scenarios):
        lost = (losses > bond.threshold).astype(float)
        if bond.exhaustion:
            lost = np.clip((losses - bond.threshold) / (bond.exhaustion - bond.threshold), 0.0, 1.0)
        total, squares = total + lost.sum(), squares + (lost * lost).sum()
    mean = total / scenarios
    return zero * (1.0 - mean), zero * math.sqrt((squares / scenarios - mean * mean) / scenarios)


def enough(price: ScenarioPricer, error: float) -> int:
    """Scenarios at which the root mean square of the reported error is just under `error`."""
    scenarios = 8 * STEP
    for _ in range(4):
        found = math.sqrt(statistics.fmean(price(scenarios, seed)[1] ** 2 for seed in range(8)))
        scenarios = STEP * math.ceil(scenarios * (found / error) ** 1.6 / STEP)
    while math.sqrt(statistics.fmean(price(scenarios, seed)[1] ** 2 for seed in range(24))) > error:
        scenarios += STEP * math.ceil(0.04 * scenarios / STEP)
    return scenarios


def cpu_seconds(price: ScenarioPricer, scenarios: int, seed: int) -> float:
    began = time.process_time()
    price(scenarios, seed)
    return time.process_time() - began


def main() -> None:
    fitted = fit_noaa({})
    curve = ModelCurve(fitted.rates)
    zero, hurricanes = float(curve.prices(np.array([float(YEARS)]))[0]), fitted.perils.index("Tropical Cyclone")
    for name, (attachment, exhaustion) in BONDS.items():
        bond = Bond((hurricanes,), attachment, YEARS, 0.0, exhaustion=exhaustion)
        ours, theirs = partial(catbond, fitted, curve, bond), partial(numpy, fitted, zero, bond)
        expected, error = theirs(20_000_000, 1)
        counts = enough(ours, BASIS_POINT), round(20_000_000 * (error / BASIS_POINT) ** 2)
        prices = [ours(counts[0], seed)[0] for seed in range(100, 100 + SEEDS)]
        price, scatter = statistics.fmean(prices), statistics.stdev(prices)
        if abs(price - expected) > 4.0 * math.hypot(error, scatter / math.sqrt(SEEDS)) or scatter > 1.3 * BASIS_POINT:
            raise SystemExit(f"{name}: catbond has {price:.6f} with scatter {scatter:.6f}, and NumPy {expected:.6f}")
        runs = [[cpu_seconds(*each, seed) for each in zip((ours, theirs), counts, strict=True)] for seed in range(RUNS)]
        own, baseline = np.median(runs, axis=0)
        setting_up = statistics.median(cpu_seconds(ours, 64, seed) for seed in range(RUNS))
        print(
            f"{name}, annual expected loss {(1 - expected / zero) / YEARS:.2%}: prices {100 * price:.4f} and "
            f"{100 * expected:.4f} +- {100 * error:.4f}; catbond's scatter {scatter / BASIS_POINT:.2f} bp\n"
            f"  catbond {counts[0]:,} scenarios in {1e3 * own:.1f} ms, of which set-up {1e3 * setting_up:.1f}; "
            f"NumPy {counts[1]:,} in {1e3 * baseline:.0f} ms; {baseline / own:.1f} times",
            flush=True,
        )


if __name__ == "__main__":
    main()
