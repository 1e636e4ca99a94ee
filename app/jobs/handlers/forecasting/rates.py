"""The job that reports a rate model's predictive law."""

from dataclasses import asdict

from app.engine.forecasts.rates import forecast
from app.engine.threads import Execution, random_stream
from app.jobs.handlers import models
from app.jobs.handlers.fitting import fits, rate_models
from app.jobs.lifecycle.service import Outcome, Service
from app.schemas.forecasts import RateForecastRequest, RateForecastResult, RateHorizon
from app.store.database import Database
from app.store.resources import RATE_FORECASTS, RATE_MODELS
from app.store.tables import Job


def submit(service: Service, request: RateForecastRequest) -> Job:
    fit = models.named_model(service.database, RATE_MODELS, request, "rate_series_id")
    series_id = fits.data_id(fit, request.rate_series_id, service.settings.default_rate_series_id)
    rate = models.initial_rate(request.initial_rate, fits.series_of(service.database, series_id))
    fit = fit or rate_models.default_fit(service, series_id)
    filled = request.model_copy(update={"rate_model_id": fit.id, "rate_series_id": None, "initial_rate": rate})
    return service.enqueue(RATE_FORECASTS, filled, needs=(fit.id,))


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    request = RateForecastRequest.model_validate(job.request)
    fit = models.usable_model(database, RATE_MODELS, job.request["rate_model_id"], "rate_model_id")
    risk, simulation = models.rate_risk(database, fit, job.request["initial_rate"]), request.simulation

    def at(index: int) -> RateHorizon:
        execution.on_progress(index / len(request.horizons))
        found = forecast(random_stream(simulation.seed), risk, request.horizons[index], simulation.scenarios)
        return RateHorizon(**asdict(found))

    result = RateForecastResult(horizons=execution.map(at, len(request.horizons)), converged=fits.converged([fit]))
    series = fits.series_of(database, fit.dataset_id)
    stale = fits.stale_rate(series, request.initial_rate, job.created_at.date(), "initial_rate")
    return Outcome(result, [*fits.inherited_warnings([fit]), *stale])
