"""Compile every kernel, by running the engine on a little synthetic data."""

from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from app.engine.bonds.contract import Bond
from app.engine.bonds.schedule import resolve
from app.engine.losses import claims_model, events_model, severity
from app.engine.losses.claims_model import quarters
from app.engine.losses.dirichlet_process.anchors import Anchor
from app.engine.losses.events import Span, totals
from app.engine.losses.secondary_uncertainty import draw_losses
from app.engine.losses.severity import goodness_of_fit
from app.engine.losses.simulation.event_risk import event_source
from app.engine.losses.simulation.predictive import PosteriorPredictive
from app.engine.losses.sources.fitted import FittedLosses
from app.engine.mcmc.chains import Sampling
from app.engine.pricing.pricer import ScenarioPricer
from app.engine.pricing.scenarios import ScenarioSet
from app.engine.profiles import joint
from app.engine.profiles.convolution import RiskProfile
from app.engine.profiles.curves import curve_from
from app.engine.profiles.zones import LEVEL
from app.engine.rates import augmented, exact
from app.engine.rates.curve import ModelCurve
from app.engine.rates.model import RatePriors
from app.engine.rates.paths import RateRisk
from app.engine.threads import Execution, random_stream

_SAMPLING = Sampling(chains=1, warmup=20, draws=20, seed=0)
_WINDOW = date(2001, 1, 1), date(2004, 12, 31)


def run_every_kernel() -> None:
    """Pricing comes first: a first request compiles its own fits, and then finds the rest done."""
    _price()
    _book()
    rng = np.random.default_rng(0)
    rates, steps = 0.03 + 0.001 * rng.normal(size=40), np.full(39, 0.02)
    priors = RatePriors(0.0, 0.1, 0.0, 3.0, 1.0, 1e-4)
    exact.fit(rates, steps, priors, _SAMPLING, Execution())

    days, perils = np.datetime64(_WINDOW[0]) + 30 * np.arange(40), np.arange(40) % 2
    losses = 1.0 + rng.lognormal(size=40)
    model = events_model.EventsModel("per_peril", 2.0, families=severity.TWO_PARAMETER, trend=True, overdispersion=True)
    events = events_model.EventHistory(2, perils, days, losses, 1.0, *_WINDOW)
    events_model.fit(events, model, _SAMPLING, Execution())
    _source().mean_excess(1.0)
    totals(_source().simulate(partial(random_stream, 0), np.zeros(1, np.int64)))
    draw_losses(rng, np.arange(2), *np.full((4, 1), 0.5))
    goodness_of_fit.fit_and_test(rng, severity.GAMMA, losses, 1.0, 2)
    augmented.fit(rates, steps, 2, priors, _SAMPLING, Execution())
    history = quarters.by_quarter(days, perils, losses, np.full(40, 10), *_WINDOW)
    claims_model.fit(history, claims_model.ClaimsModel(False, True, 1.0), _SAMPLING, Execution())
    events_model.fit(events, replace(model, anchors=(Anchor((0,), 10.0, 20.0, 1.0),)), _SAMPLING, Execution())


def _source() -> PosteriorPredictive:
    draws = dict.fromkeys(("annual_rate", "shape", "scale"), np.full((1, 4, 2), 2.0))
    return event_source(draws | {"year_effect_sd": np.ones((1, 4))}, (0, 1), Span(0.0, 1.0), 1.0)


def _price() -> None:
    rates = RateRisk(np.full(4, 0.01), np.ones(4), np.full(4, 0.01), 0.03)
    scenarios = ScenarioSet(FittedLosses(_source()), rates, ModelCurve(rates), 1.0, 128, 0, stratified=True)
    ScenarioPricer(scenarios, Bond((0, 1), 10.0, 1.0, 0.0), _WINDOW[0], Execution())


def _book() -> None:
    profile = RiskProfile(curve_from(0.02, None, None), LEVEL, zones={"anywhere": LEVEL})
    holding = joint.Holding(profile, resolve(Bond((), 0.0, 1.0, 0.0), _WINDOW[0]), _WINDOW[0])
    joint.SharedEvents([holding], 100, 0).losses([holding], [0.5], Execution())
