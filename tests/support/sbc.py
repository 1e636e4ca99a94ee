"""Simulation-based calibration (Talts and others, 2018), on synthetic data.

Each case draws parameters from the priors that docs/models.md states and data from them, with SciPy alone. If the
sampler is right, the truth's rank among its draws is uniform.
"""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from app.engine.losses import claims_model, events_model
from app.engine.losses.claims_model.quarters import ClaimsHistory
from app.engine.losses.dirichlet_process.anchors import Anchor
from app.engine.losses.dirichlet_process.base_measure import Gamma, Normal
from app.engine.losses.events_model.sampler import EventHistory, EventsModel
from app.engine.mcmc.chains import Sampling
from app.engine.rates import augmented, exact
from app.engine.rates.model import RatePriors
from app.engine.threads import Execution

Case = Callable[[np.random.Generator, Sampling], dict[str, tuple[Any, Any]]]
PERILS, CONCENTRATION, TYPICAL = 3, 2.0, 3.0
HYPERPRIORS = [(2, 0.75, 2), (1, 0.5, 1), (1, 0.75, 2), (1, 0.5, 1.5), (2, 0.75, 2), (2, 0.75, 2)]
MONTHS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]) / 365.25
PLAIN = EventsModel("none", CONCENTRATION, frequency_base=Normal(0.3, 0.6), typical_loss=TYPICAL)
DEFAULT = replace(PLAIN, seasonality="per_peril", families=(0, 1, 2, 3, 4), trend=True, overdispersion=True)


def clustered(rng: np.random.Generator, atom: Callable[[], Any]) -> list[Any]:
    """An atom for each peril, by Polya's urn."""
    atoms: list[Any] = []
    for i in range(PERILS):
        atoms.append(atom() if rng.random() < CONCENTRATION / (CONCENTRATION + i) else atoms[rng.integers(i)])
    return atoms


def scipy_law(family: int, shape: float, scale: float, power: float = 1.0) -> Any:
    if family == 5:
        return stats.gengamma(shape / power, -power, scale=scale)
    return [stats.invgamma, stats.lognorm, stats.gamma, stats.weibull_min, stats.lomax][family](shape, scale=scale)


def draw_seasons(rng: np.random.Generator, count: int) -> Any:
    """Each month's share of a year's events (count, 12)."""
    orders, angles = np.arange(1, 7), 2 * np.pi * (np.arange(12) + 0.5) / 12
    sds = rng.choice([0.3, 0.6, 1.2, 2.5, 5], (count, 1)) / orders ** rng.choice([2.0, 4.0], (count, 1))
    logs = sum(rng.normal(0, sds) @ wave(np.outer(orders, angles)) for wave in (np.sin, np.cos))
    return special.softmax(logs + np.log(MONTHS), axis=1)


def draw_parameters(rng: np.random.Generator, model: EventsModel) -> dict[str, Any]:
    def base(centre: float, width: float) -> Callable[[], float]:
        mean, shape = centre * np.exp(width * rng.normal()), 1 + np.exp(rng.normal())
        return lambda: rng.gamma(shape, mean / shape)

    bases = [(base(shape, width), base(scale * TYPICAL, 1.5)) for shape, width, scale in HYPERPRIORS]

    def atom() -> tuple[int, float, float, float]:
        family = rng.choice(model.families)
        return family, bases[family][0](), bases[family][1](), rng.gamma(4, 0.25) if family == 5 else 1.0

    family, shape, scale, power = map(np.array, zip(*clustered(rng, atom), strict=True))
    shares = draw_seasons(rng, PERILS) if model.seasonality == "per_peril" else np.tile(MONTHS, (PERILS, 1))
    return {
        "annual_rate": np.exp(clustered(rng, lambda: rng.normal(0.3, 0.6))),
        **{"family": family, "shape": shape, "scale": scale, "power": power, "seasonal_weight": shares / MONTHS},
        "trend": model.trend * rng.normal(0, 0.05, PERILS),
        "year_effect_sd": 0.001 + model.overdispersion * rng.exponential(0.2),
    }


def draw_catalog(rng: np.random.Generator, model: EventsModel, years: int = 15) -> tuple[dict[str, Any], EventHistory]:
    """The window starts in July and ends in September. A catalog too wild for floating point is drawn again."""
    while True:
        truth, exposure = draw_parameters(rng, model), np.tile(MONTHS, (years, 1))
        exposure[0, :6] = exposure[-1, 9:] = 0
        effects = rng.gamma(truth["year_effect_sd"] ** -2, truth["year_effect_sd"] ** 2, years)
        yearly = truth["annual_rate"][:, None] * np.exp(np.outer(truth["trend"], np.arange(1 - years, 1))) * effects
        counts = rng.poisson(yearly[..., None] * exposure * truth["seasonal_weight"][:, None]).reshape(PERILS, -1)
        if not 0 < counts.sum() < 20_000:
            continue
        peril, month = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
        losses = []
        for i, count in enumerate(counts.sum(axis=1)):
            law = scipy_law(*(truth[name][i] for name in ("family", "shape", "scale", "power")))
            with np.errstate(all="ignore"):
                losses.append(law.isf(rng.uniform(law.sf(model.caps[i] if model.caps else np.inf), law.sf(1.0), count)))
        loss, days = np.concatenate(losses), (np.datetime64(f"{2021 - years}-01") + month).astype("datetime64[D]")
        if np.all((loss >= 1) & (loss < 1e12)):
            return truth, EventHistory(PERILS, peril, days, loss, 1.0, date(2021 - years, 7, 1), date(2020, 9, 30))


def true_level(truth: dict[str, Any], perils: tuple[int, ...], period: float) -> float:
    laws = {i: scipy_law(*(truth[name][i] for name in ("family", "shape", "scale", "power"))) for i in perils}

    def excess(log_loss: float) -> float:
        rates = (truth["annual_rate"][i] * law.sf(np.exp(log_loss)) / law.sf(1.0) for i, law in laws.items())
        return float(sum(rates) + np.log1p(-1 / period))

    with np.errstate(over="ignore"):
        return float(np.exp(optimize.brentq(excess, 0, 300)))


def events(
    model: EventsModel, rng: np.random.Generator, sampling: Sampling, anchored: Any = (), **fault: Any
) -> dict[str, Any]:
    """A `fault` misstates the catalog to the sampler."""
    truth, history = draw_catalog(rng, model)
    if anchored:  # an honest vendor's: the true level, and an error as large as stated
        anchors = (
            Anchor(perils, 25.0, true_level(truth, perils, 25.0) * rng.lognormal(0, 0.2), 0.2) for perils in anchored
        )
        model = replace(model, anchors=tuple(anchors))
    draws = events_model.fit(replace(history, **fault), model, sampling, Execution())[0]
    first = {
        name: (np.ravel(value)[0], draws[name].reshape(sampling.draws, -1)[:, 0])
        for name, value in truth.items()
        if name in draws
    }
    return first | {
        "shared law": (truth["shape"][0] == truth["shape"][1], draws["shape"][0, :, 0] == draws["shape"][0, :, 1])
    }


def claims(inverse: bool, rng: np.random.Generator, sampling: Sampling) -> dict[str, Any]:
    """Beta's prior is so wide that a slope beyond 3 leaves counts that no array holds. Those data are drawn again."""
    season = np.arange(12) % 4
    while True:
        kappa, theta = np.array(clustered(rng, lambda: rng.gamma([3, 3], [0.1, 0.5]))).T
        alpha, beta = np.array(clustered(rng, lambda: rng.gamma(9, 0.25))), rng.normal(0, 10)
        counts = rng.poisson(np.exp(np.minimum(alpha[:, None] + beta * (season + 1), 30))).astype(float)
        if counts.sum(axis=1).min() > 0 and counts.max() < 1e5:
            break
    totals = rng.gamma(np.maximum(counts, 1) * kappa[:, None]) / theta[:, None]
    totals = (counts > 0) * (1 / totals if inverse else totals)
    history = ClaimsHistory(
        np.arange(PERILS), counts, totals, season, np.ones(12), date(2018, 1, 1), date(2020, 12, 31)
    )
    model = claims_model.ClaimsModel(inverse, True, CONCENTRATION, (Gamma(3, 10), Gamma(3, 2)), Gamma(9, 4))
    draws = claims_model.fit(history, model, sampling, Execution())[0]
    own = {
        name: (truth[0], draws[name][0, :, 0]) for name, truth in (("kappa", kappa), ("theta", theta), ("alpha", alpha))
    }
    return own | {"beta": (beta, draws["beta"][0])}


def rates(method: str, rng: np.random.Generator, sampling: Sampling) -> dict[str, Any]:
    alpha, beta = stats.truncnorm.rvs([-3, -2], np.inf, [0.03, 0.6], [0.01, 0.3], random_state=rng)
    variance, steps, series = 0.03 / rng.gamma(6), rng.uniform(0.02, 0.15, 30), [0.04]
    for step in steps:
        unit = variance * -np.expm1(-beta * step) / (4 * beta)
        series.append(unit * rng.noncentral_chisquare(4 * alpha / variance, series[-1] * np.exp(-beta * step) / unit))
    given = (RatePriors(0.03, 0.01, 0.6, 0.3, 6, 0.03), sampling, Execution())
    fitted = (
        exact.fit(np.array(series), steps, *given)
        if method == "exact"
        else augmented.fit(np.array(series), steps, 20, *given)
    )
    return {
        name: (truth, fitted[0][name][0])
        for name, truth in (("alpha", alpha), ("beta", beta), ("sigma_squared", variance))
    }


NAMES = ("inverse_gamma", "lognormal", "gamma", "weibull", "pareto", "generalized_inverse_gamma")
CASES: dict[str, Case] = {
    **{name: partial(events, replace(PLAIN, families=(family,))) for family, name in enumerate(NAMES)},
    "average": partial(events, replace(PLAIN, families=DEFAULT.families)),
    "average, capped": partial(events, replace(PLAIN, families=DEFAULT.families, caps=(30.0, np.inf, 8.0))),
    "anchored": partial(events, replace(PLAIN, families=DEFAULT.families), anchored=[(0,), (0, 1)]),
    "trend": partial(events, replace(PLAIN, trend=True)),
    "overdispersion": partial(events, replace(PLAIN, overdispersion=True)),
    "all the defaults": partial(events, DEFAULT),
    "claims, gamma": partial(claims, False),
    "claims, inverse gamma": partial(claims, True),
    "CIR, exact": partial(rates, "exact"),
    "CIR, augmented": partial(rates, "augmented"),
}
BIASED: dict[str, Case] = {
    "truncation ignored": partial(events, replace(PLAIN, families=(3,)), reporting_threshold=0.0),
    "a window 3 years too long": partial(events, PLAIN, observed_from=date(2003, 7, 1)),
}


def p_values(case: Case, data_sets: int, thin: int = 10) -> dict[str, float]:
    """For each parameter, Kolmogorov and Smirnov's test of uniform ranks among 49 draws, with ties broken at random."""

    def ranks(seed: int) -> dict[str, float]:
        rng = np.random.default_rng(seed)
        found = {
            name: (truth, draws[::thin])
            for name, (truth, draws) in case(rng, Sampling(1, 200, 49 * thin, seed)).items()
        }
        return {
            name: ((d < truth).sum() + rng.random() * (1 + (d == truth).sum())) / 50
            for name, (truth, d) in found.items()
        }

    found = [ranks(seed) for seed in range(data_sets)]
    return {name: float(stats.kstest([each[name] for each in found], "uniform").pvalue) for name in found[0]}
