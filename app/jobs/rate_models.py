"""The job that fits a rate model."""

from dataclasses import asdict

import numpy as np

from app.engine.mcmc.chains import Sampling
from app.engine.mcmc.diagnostics import summarise
from app.engine.rates import sampler
from app.engine.threads import Execution
from app.jobs import fits
from app.jobs.service import Outcome, Service
from app.schemas.common import Notice
from app.schemas.datasets import RateReading
from app.schemas.rate_models import RateModelRequest, RateModelResult, RateParameters
from app.store.database import Database
from app.store.resources import RATE_MODELS, RATE_SERIES, load_columns
from app.store.tables import Job


def series_of(database: Database, series_id: str | None) -> RateReading:
    return RateReading.model_validate(RATE_SERIES.get(database, series_id or "", "rate_series_id").reading)


def submit(service: Service, request: RateModelRequest) -> Job:
    series = RATE_SERIES.get(
        service.database, request.rate_series_id or service.settings.default_rate_series_id, "rate_series_id"
    )
    filled = request.model_copy(update={"rate_series_id": series.id})
    return service.enqueue(RATE_MODELS, filled, dataset_id=series.id, fingerprint=fits.fingerprint(filled))


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    request = RateModelRequest.model_validate(job.request)
    series = series_of(database, job.dataset_id)
    columns = load_columns(database, job.request["rate_series_id"])
    shift = sampler.shift_for(series.lowest_rate)
    steps = np.diff(columns["date"]).astype(float) / sampler.DAYS_PER_YEAR
    alpha, beta, variance = request.priors.alpha, request.priors.beta, request.priors.sigma_squared
    priors = sampler.RatePriors(alpha.mean, alpha.sd, beta.mean, beta.sd, variance.shape, variance.scale)
    sampling = Sampling(**request.sampler.model_dump())
    draws, seconds = sampler.fit(columns["rate"] + shift, steps, priors, sampling, execution)

    summaries = {name: summarise(values) for name, values in draws.items()}
    diagnostics, warnings = fits.diagnose("rate model", summaries.values(), seconds)
    if shift:
        detail = f"The series is not positive, so r + {shift:g} was fitted. No simulated rate is below {-shift:g}."
        warnings.append(Notice(code="shifted_rates", detail=detail))
    result = RateModelResult(
        parameters=RateParameters.model_validate({name: asdict(found) for name, found in summaries.items()}),
        shift=shift,
        feller_probability=float(np.mean(2.0 * draws["alpha"] >= draws["sigma_squared"])),
        diagnostics=diagnostics,
    )
    return Outcome(result, warnings + series.warnings, draws)
