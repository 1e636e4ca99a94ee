"""Whether a price's 95% credible interval holds the true price, over catalogs simulated from the default model.

The true price is plain NumPy Monte Carlo under the parameters that made the catalog, with SciPy's laws.
"""

from datetime import date
from typing import Any

import numpy as np

from app.engine.bonds.contract import Bond
from app.engine.bonds.schedule import resolve
from app.engine.losses import events_model
from app.engine.losses.events import Span
from app.engine.losses.simulation.event_risk import event_source
from app.engine.losses.sources.fitted import FittedLosses
from app.engine.mcmc.chains import Sampling
from app.engine.pricing.credibility import credibility
from app.engine.pricing.outcomes import settle
from app.engine.pricing.scenarios import ScenarioSet
from app.engine.rates.curve import MarketCurve
from app.engine.threads import Execution
from tests.support import sbc
from tests.support.scenario_sets import RATES

CATALOGS, TERMS, YEARS = 400, 200_000, 2


def true_totals(rng: np.random.Generator, truth: dict[str, Any]) -> Any:
    variance = truth["year_effect_sd"] ** 2
    effects, totals = rng.gamma(YEARS / variance, variance, TERMS), np.zeros(TERMS)
    for i in range(2):
        law = sbc.scipy_law(*(truth[name][i] for name in ("family", "shape", "scale")))
        counts, grid = rng.poisson(truth["annual_rate"][i] * effects), np.linspace(0, 25, 5001)
        with np.errstate(all="ignore"):  # SciPy's inverse is slow, so it is read from a fine table
            logs = np.log(np.minimum(law.isf(law.sf(1.0) * np.exp(-grid)), 1e100))
        losses = np.exp(np.interp(rng.exponential(size=counts.sum()), grid, logs))
        totals += np.bincount(np.repeat(np.arange(TERMS), counts), losses, TERMS)
    return totals


def trial(seed: int, years: int) -> tuple[float, float, float]:
    """The true price, and the interval's ends. The layer starts at 1.5 times the catalog's 80th-percentile term."""
    rng, execution = np.random.default_rng(seed), Execution(2)
    truth, history = sbc.draw_catalog(rng, sbc.DEFAULT, years)
    recent = (history.peril < 2) & (history.year > 2010)
    start = 1.5 * max(
        1.0, float(np.quantile(np.bincount((history.year[recent] - 2011) // 2, history.loss[recent], 5), 0.8))
    )
    draws, _ = events_model.fit(history, sbc.DEFAULT, Sampling(2, 200, 1024, seed), execution)
    source = event_source(draws, (0, 1), Span(0.0, YEARS), 1.0)
    scenario_set = ScenarioSet(FittedLosses(source), RATES, MarketCurve(np.ones(1), np.zeros(1)), YEARS, 4096, seed)
    schedule = resolve(Bond((0, 1), start, YEARS, 0.0, exhaustion=2 * start), date(2026, 1, 1))
    found = credibility(scenario_set, next(settle(scenario_set, [schedule], execution)), execution)
    assert found is not None
    return 1.0 - np.clip(true_totals(rng, truth) / start - 1.0, 0.0, 1.0).mean(), *found.price


def main() -> None:
    for years in (15, 60):
        truth, low, high = np.array([trial(seed, years) for seed in range(CATALOGS)]).T
        print(
            f"{CATALOGS} catalogs of {years} years: covered {((low <= truth) & (truth <= high)).mean():.1%}, "
            f"below {(truth < low).mean():.1%}, above {(truth > high).mean():.1%}; "
            f"median width {np.median(high - low):.3f} of face value",
            flush=True,
        )


if __name__ == "__main__":
    main()
