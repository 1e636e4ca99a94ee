"""The job that refits on each expanding window, and scores the forecast of the next year."""

import math
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import scipy
from pydantic import BaseModel

from app.engine.forecasts.scores import RETURN_PERIODS, score
from app.engine.losses import events_model
from app.engine.losses.events import Span
from app.engine.losses.events_model.sampler import EventHistory
from app.engine.losses.simulation.event_risk import event_source
from app.engine.mcmc.chains import Sampling
from app.engine.mcmc.diagnostics import summarise
from app.engine.threads import Execution
from app.errors import DeletedError, InvalidFieldError
from app.jobs.handlers import limits
from app.jobs.handlers.fitting import fits, loss_models
from app.jobs.handlers.fitting.events_fits import EventsFit
from app.jobs.lifecycle.service import Outcome, Service
from app.schemas.backtests import (
    BacktestRequest,
    BacktestResult,
    Candidate,
    MeanScore,
    ModelScores,
    TailScore,
    YearScore,
)
from app.schemas.common import Notice
from app.schemas.loss_models import LossModelRequest
from app.store import parts
from app.store.database import Database
from app.store.resources import BACKTESTS, REFITS
from app.store.tables import Job

MAX_DRAWS = 50_000_000  # refits x draws x perils
_YEARS, _YEARS_BEFORE, _MAX_R_HAT = 20, 5, 1.05


class Refit(BaseModel):
    """A part of a backtest: the forecast of one year by its one model."""

    backtest: BacktestRequest
    year: int
    loss_unit: float


class RefitResult(BaseModel):
    score: YearScore
    loss_unit: float
    settled: bool
    passed: list[list[bool]]
    chances: list[list[float]]


def submit(service: Service, request: BacktestRequest) -> Job:
    catalog_id = request.catalog_id or service.settings.default_catalog_id
    history = EventsFit(service.database, catalog_id).history
    first, last = _years(request, history)
    models = [_fill(service.database, request, catalog_id, number) for number in range(len(request.models))]
    sampler = request.sampler
    most = MAX_DRAWS // ((last - first + 1) * len(models) * sampler.chains * history.perils)
    if sampler.steps > most:
        detail = f"With these years and models, the limit on work is {most:,} warm-up and kept draws a chain"
        raise InvalidFieldError("sampler.draws", detail, code="limit_exceeded")
    limits.check_events(np.bincount(history.year).max(), 1, "catalog_id")
    filled = request.model_copy(
        update={"catalog_id": catalog_id, "models": models, "first_year": first, "last_year": last}
    )
    return service.enqueue(BACKTESTS, filled, dataset_id=catalog_id, fingerprint=fits.fingerprint(filled))


def split(database: Database, job: Job) -> tuple[str, list[Refit]]:
    request = BacktestRequest.model_validate(job.request)
    history = EventsFit(database, job.request["catalog_id"]).history
    years = range(job.request["first_year"], job.request["last_year"] + 1)
    unit = history.reporting_threshold or float(np.median(history.before(years[0]).loss))
    return REFITS.kind, [
        Refit(backtest=request.model_copy(update={"models": [model]}), year=year, loss_unit=unit)
        for model in request.models
        for year in years
    ]


def refit(database: Database, job: Job, execution: Execution) -> Outcome:
    request = Refit.model_validate(job.request)
    kind, year = EventsFit(database, request.backtest.catalog_id or ""), request.year
    history, model = kind.history, kind.model_of(request.backtest.models[0])
    sampling = Sampling(**request.backtest.sampler.model_dump())
    draws, _ = events_model.fit(history.before(year), model, sampling, execution)
    settled = (summarise(draws["annual_rate"].sum(axis=-1)).r_hat or math.inf) <= _MAX_R_HAT
    source = event_source(draws, range(history.perils), Span(0.0, 1.0), history.reporting_threshold, model.caps)
    limits.check_events(source.rows, 1, "catalog_id")
    now = history.year == year
    perils, months = history.peril[now], history.day[now].astype("datetime64[M]").astype(int) % 12
    seen = np.bincount(12 * perils + months, minlength=12 * history.perils).reshape(-1, 12)
    came = np.bincount(perils, history.loss[now], history.perils).astype(float)
    found = asdict(score(source, seen, came, request.loss_unit, sampling.seed))
    result = RefitResult(
        score=YearScore(year=year, **found),
        loss_unit=request.loss_unit,
        settled=settled,
        passed=found["passed"],
        chances=found["chances"],
    )
    return Outcome(result, [])


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    request = BacktestRequest.model_validate(job.request)
    refits = [RefitResult.model_validate(result) for result in parts.results(database, job.id)]
    if not refits:
        raise DeletedError
    years = len(refits) // len(request.models)
    catalog, first = fits.catalog_of(database, job.dataset_id), [each.score for each in refits[:years]]
    models = [
        _summary(model, refits[n * years : (n + 1) * years], first, list(catalog.perils))
        for n, model in enumerate(request.models)
    ]
    warnings = list(catalog.warnings)
    if unsettled := sum(not each.settled for each in refits):
        detail = (
            f"In {unsettled} of {len(refits)} refits the total rate has an R-hat above {_MAX_R_HAT}. Take more draws."
        )
        warnings.append(Notice(code="not_converged", detail=detail))
    events = sum(each.count for each in first)
    return Outcome(BacktestResult(events=events, loss_unit=refits[0].loss_unit, models=models), warnings)


def _years(request: BacktestRequest, history: EventHistory) -> tuple[int, int]:
    end = history.observed_to
    earliest, latest = int(history.year.min()) + 1, end.year - ((end.month, end.day) != (12, 31))
    if earliest > latest:
        raise InvalidFieldError(
            "catalog_id", "A backtest needs a whole calendar year after the year of the first event"
        )
    last = latest if request.last_year is None else request.last_year
    usual = max(earliest, min(last, max(last - _YEARS + 1, history.observed_from.year + _YEARS_BEFORE)))
    first = usual if request.first_year is None else request.first_year
    for field, year, high in (("last_year", last, latest), ("first_year", first, last)):
        if not earliest <= year <= high:
            raise InvalidFieldError(
                field, f"The years that can be forecast run from {earliest} to {latest}, in that order"
            )
    return first, last


def _fill(database: Database, request: BacktestRequest, catalog_id: str, number: int) -> Candidate:
    given = request.models[number]
    try:
        asked = LossModelRequest(**given.model_dump(exclude={"name"}), sampler=request.sampler)
        filled = loss_models.fill(database, asked, catalog_id)
    except InvalidFieldError as error:
        field, detail = error.errors[0]
        raise InvalidFieldError(
            field if "sampler" in field else f"models.{number}.{field}", detail, error.code
        ) from None
    return Candidate(**filled.model_dump(include=set(Candidate.model_fields)), name=given.name or str(number))


def _summary(model: Candidate, refits: list[RefitResult], first: list[YearScore], perils: list[str]) -> ModelScores:
    years = [each.score for each in refits]

    def mean(name: str) -> MeanScore:
        own, base = (np.array([getattr(year, name) for year in each]) for each in (years, first))
        errors = [each.std(ddof=1) / math.sqrt(len(each)) if len(each) > 1 else None for each in (own, own - base)]
        return MeanScore(mean=own.mean(), error=errors[0], difference=(own - base).mean(), difference_error=errors[1])

    return ModelScores(
        name=model.name or "",
        count_log_score=mean("count_log_score"),
        peril_log_score=mean("peril_log_score"),
        loss_crps=mean("loss_crps"),
        month_log_score=mean("month_log_score"),
        tails=list(_tails(refits, perils)),
        count_coverage=sum(y.count_interval[0] <= y.count <= y.count_interval[1] for y in years) / len(years),
        loss_coverage=sum(y.loss_interval[0] <= y.loss <= y.loss_interval[1] for y in years) / len(years),
        expected_events=sum(year.expected_count for year in years),
        years=years,
    )


def _tails(refits: list[RefitResult], perils: list[str]) -> Iterator[TailScore]:
    passed, chances = (np.array([getattr(each, name) for each in refits]) for name in ("passed", "chances"))
    for peril, rows in [(None, slice(None)), *((name, slice(n, n + 1)) for n, name in enumerate(perils))]:
        for column, period in enumerate(RETURN_PERIODS):
            count, own = int(passed[:, rows, column].sum()), chances[:, rows, column]
            p_value = scipy.stats.binomtest(count, own.size, own.mean()).pvalue
            yield TailScore(peril=peril, return_period=period, passed=count, expected=own.sum(), p_value=p_value)
