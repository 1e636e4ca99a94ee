"""The job that reports a loss model's predictive law."""

import math
from dataclasses import asdict

import numpy as np

from app.engine.forecasts import counts
from app.engine.forecasts.limited import LimitedLosses
from app.engine.forecasts.losses import Amount, LossForecast
from app.engine.losses.calendar import phase
from app.engine.losses.events import Span
from app.engine.losses.simulation.predictive import PosteriorPredictive
from app.engine.mcmc.batches import error_of_mean
from app.engine.threads import Execution, random_stream
from app.errors import InvalidFieldError
from app.jobs.handlers import evidence_warnings, limits, models
from app.jobs.handlers.fitting import fits, loss_models
from app.jobs.handlers.sources import loss_model
from app.jobs.lifecycle.service import Outcome, Service
from app.schemas.common import Notice
from app.schemas.forecasts import LossForecastRequest, LossForecastResult
from app.store.database import Database
from app.store.resources import LOSS_FORECASTS, LOSS_MODELS, load_columns
from app.store.tables import Job, Json, now

_FEWEST_BEYOND = 10  # scenarios beyond a return period's loss
_TIMES_THE_RECORD = 10


def submit(service: Service, request: LossForecastRequest) -> Job:
    fit = models.named_model(service.database, LOSS_MODELS, request, "catalog_id")
    catalog_id = fits.data_id(fit, request.catalog_id, service.settings.default_catalog_id)
    known = loss_model.catalog_perils(service.database, fits.catalog_of(service.database, catalog_id), fit)
    perils, scenarios = known.match(request.perils or list(known.annual_rows), "perils"), request.simulation.scenarios
    limits.check_events(request.horizon_years * sum(known.annual_rows[p] for p in perils), scenarios, "horizon_years")
    if scenarios < (needed := _FEWEST_BEYOND * max(request.return_periods)):
        detail = f"A return period of {max(request.return_periods):g} needs at least {math.ceil(needed):,}"
        raise InvalidFieldError("simulation.scenarios", detail)
    if request.event_limit and not known.single_events:
        raise InvalidFieldError("event_limit", "The claims model has no single events", code="needs_single_events")
    fit = fit or loss_models.default_fit(service, catalog_id)
    start = request.start_date or now().date()
    filled = {"loss_model_id": fit.id, "catalog_id": None, "perils": perils, "start_date": start}
    return service.enqueue(LOSS_FORECASTS, request.model_copy(update=filled), needs=(fit.id,))


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    request = LossForecastRequest.model_validate(job.request)
    assert request.perils and request.start_date
    fit = models.usable_model(database, LOSS_MODELS, job.request["loss_model_id"], "loss_model_id")
    catalog = fits.catalog_of(database, fit.dataset_id)
    known = loss_model.catalog_perils(database, catalog, fit)
    span, simulation = Span(phase(request.start_date), request.horizon_years), request.simulation
    source = loss_model.predictive(database, fit, catalog, known.numbers(request.perils), span)
    limits.check_events(source.rows, simulation.scenarios, "horizon_years")

    forecast = LossForecast(
        source, known.single_events, simulation.scenarios, simulation.seed, execution.part(0.0, 0.8)
    )
    curves = forecast.curves(request.levels or forecast.default_levels())
    mean, infinite = forecast.mean()
    result = {
        "counts": asdict(counts.describe(source.intensities(random_stream(simulation.seed, 3)).sum(axis=0))),
        "mean_loss": _in_words(mean),
        "infinite_mean_probability": infinite,
        "aggregate": [asdict(total) | {"probability_below": 1.0 - total.probability} for total, _ in curves],
        "per_occurrence": [asdict(largest) for _, largest in curves if largest] or None,
        "return_periods": [
            asdict(each) | {"tail_value_at_risk": _in_words(each.tail_value_at_risk)}
            for each in forecast.return_periods(request.return_periods)
        ],
        "converged": fits.converged([fit]),
    }
    if known.single_events:
        columns = load_columns(database, fit.request["catalog_id"])
        record = float(columns["loss"][np.isin(columns["peril"], known.numbers(request.perils))].max())
        result["limited"] = _limited(source, request, record, execution.part(0.8, 1.0))
    warnings = [*fits.inherited_warnings([fit]), *evidence_warnings.stale_catalog(catalog, request.start_date)]
    warnings += evidence_warnings.few_events(fit, request.perils)
    if math.isinf(mean.value):
        detail = (
            f"With posterior probability {infinite:.2g} the tail has no finite mean, so the expected loss and every "
            "tail value at risk are infinite. Probabilities and quantiles hold."
        )
        advice = " `limited` has finite ones, with each event capped." if known.single_events else ""
        warnings.append(Notice(code="infinite_mean", detail=detail + advice))
    return Outcome(LossForecastResult.model_validate(result), warnings)


def _limited(source: PosteriorPredictive, request: LossForecastRequest, record: float, execution: Execution) -> Json:
    """`record` is the largest loss that the perils have had."""
    limit, simulation = request.event_limit or _TIMES_THE_RECORD * record, request.simulation
    losses = LimitedLosses(source, limit, simulation.scenarios, simulation.seed, execution)
    reached = source.occurrence_probability(limit)
    usual = f"{_TIMES_THE_RECORD} times the catalog's largest event of these perils, {record:,.0f}. Set event_limit"
    return {
        "event_limit": limit,
        "note": f"Each event counts for at most {limit:,.0f}, "
        + ("as you asked" if request.event_limit else f"which is {usual} to the most that one event could cost")
        + f". The span has a {100 * reached.mean():.2g}% chance of a larger one, and the figures rise with the limit.",
        "limit_probability": reached.mean(),
        "limit_probability_error": error_of_mean(reached),
        "mean_loss": asdict(losses.mean()),
        "return_periods": list(map(asdict, losses.tails(request.return_periods))),
    }


def _in_words(amount: Amount) -> Json:
    return {"value": "infinite" if math.isinf(amount.value) else amount.value, "error": amount.error}
