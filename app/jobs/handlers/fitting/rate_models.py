"""The job that fits a rate model."""

from functools import partial

import numpy as np

from app.engine.rates import augmented, exact
from app.engine.rates.model import DAYS_PER_YEAR, RatePriors, shift_for
from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs.handlers.fitting import fits
from app.jobs.lifecycle.service import Outcome, Service
from app.schemas.common import Notice
from app.schemas.datasets import RateReading
from app.schemas.fits import Sampler
from app.schemas.rate_models import PAPER_PRIORS, RateModelRequest, RateModelResult, RateParameters
from app.store.database import Database
from app.store.resources import RATE_MODELS, load_columns
from app.store.tables import Job

MAX_STEPS = 20_000_000_000  # points of the series, latent ones included, x sweeps
_LATENT_POINTS = 20


def submit(service: Service, request: RateModelRequest) -> Job:
    series_id = request.rate_series_id or service.settings.default_rate_series_id
    series, points = fits.series_of(service.database, series_id), request.latent_points
    if request.method == "augmented":
        points = points or _LATENT_POINTS
    elif points:
        raise InvalidFieldError("latent_points", "Only method = augmented has latent points")
    if request.sampler.steps > (most := _most_steps(series, points, request.sampler)):
        detail = f"With this series, the limit on work is {most:,} warm-up and kept draws a chain"
        raise InvalidFieldError("sampler.draws", detail, code="limit_exceeded")
    priors = PAPER_PRIORS if request.priors == "paper" else request.priors
    filled = request.model_copy(update={"rate_series_id": series_id, "latent_points": points, "priors": priors})
    return service.enqueue(RATE_MODELS, filled, dataset_id=series_id, fingerprint=fits.fingerprint(filled))


def default_fit(service: Service, series_id: str) -> Job:
    """It is queued if it is lacking."""
    queue = partial(submit, service, RateModelRequest(rate_series_id=series_id))
    return service.database.memory.recall(("default rate model", series_id), queue, fits.has_succeeded)


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    request = RateModelRequest.model_validate(job.request)
    series = fits.series_of(database, job.dataset_id)
    columns = load_columns(database, job.request["rate_series_id"])
    shift = shift_for(series.lowest_rate)
    steps = np.diff(columns["date"]).astype(float) / DAYS_PER_YEAR
    assert request.priors != "paper"
    alpha, beta, variance = request.priors.alpha, request.priors.beta, request.priors.sigma_squared
    priors = RatePriors(alpha.mean, alpha.sd, beta.mean, beta.sd, variance.shape, variance.scale)
    rates, points = columns["rate"] + shift, request.latent_points
    draw = partial(augmented.fit, rates, steps, points, priors) if points else partial(exact.fit, rates, steps, priors)
    most = _most_steps(series, points, request.sampler)
    draws, summaries, diagnostics, warnings = fits.sample("rate model", request.sampler, draw, dict, execution, most)
    if shift:
        detail = f"The series is not positive, so r + {shift:g} was fitted. No simulated rate is below {-shift:g}."
        warnings.append(Notice(code="shifted_rates", detail=detail))
    result = RateModelResult(
        parameters=RateParameters.model_validate(summaries),
        shift=shift,
        feller_probability=float(np.mean(2.0 * draws["alpha"] >= draws["sigma_squared"])),
        diagnostics=diagnostics,
    )
    return Outcome(result, warnings + series.warnings, draws)


def _most_steps(series: RateReading, latent_points: int | None, sampler: Sampler) -> int:
    return MAX_STEPS // (series.observation_count * (1 + (latent_points or 0)) * sampler.chains)
