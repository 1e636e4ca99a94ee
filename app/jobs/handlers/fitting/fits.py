"""What every kind of fit shares: its data, running once for each request, and its warnings."""

import hashlib
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from datetime import date
from typing import NamedTuple

from pydantic import BaseModel

from app import __version__
from app.engine.arrays import Floats
from app.engine.mcmc import diagnostics
from app.engine.mcmc.chains import Draws, Sampling
from app.engine.threads import Execution
from app.schemas.common import Notice
from app.schemas.datasets import CatalogReading, RateReading
from app.schemas.fits import Diagnostics, Sampler
from app.store.database import Database
from app.store.resources import CATALOGS, RATE_SERIES, reading_of
from app.store.tables import Job, Json

_STALE_DAYS = 31
_THINS = (1, 4, 16)


def catalog_of(database: Database, catalog_id: str | None) -> CatalogReading:
    return reading_of(database, CATALOGS, CatalogReading, catalog_id or "", "catalog_id")


def series_of(database: Database, series_id: str | None) -> RateReading:
    return reading_of(database, RATE_SERIES, RateReading, series_id or "", "rate_series_id")


def data_id(model: Job | None, given_id: str | None, default_id: str) -> str:
    """The data behind a request: that of the model it names, or else the data it names, or else the default."""
    return (model and model.dataset_id) or given_id or default_id


def has_succeeded(fit: Job) -> bool:
    return fit.status == "succeeded"


def fingerprint(request: BaseModel, version: str = __version__) -> str:
    """Of a filled-in request. The version is part of it, so that an upgrade fits afresh."""
    return hashlib.sha256(f"{version} {request.model_dump_json()}".encode()).hexdigest()


class Fitted(NamedTuple):
    draws: Draws
    summaries: dict[str, Json]  # of each reported parameter
    diagnostics: Diagnostics
    warnings: list[Notice]


def sample(
    model: str,
    sampler: Sampler,
    draw: Callable[[Sampling, Execution], tuple[Draws, float]],
    named: Callable[[Draws], Mapping[str, Floats]],
    execution: Execution,
    most_steps: float = math.inf,
) -> Fitted:
    """Unless the user has fixed the sampler, longer chains are run until they converge, within `most_steps` each.

    Every run keeps as many draws, and is just what a request with its `thin` would give.
    """
    fixed = sampler != Sampler(seed=sampler.seed)
    thins = [sampler.thin or 1] if fixed else [n for n in _THINS if n == 1 or n * sampler.steps <= most_steps]
    seconds, done = 0.0, 0.0
    for thin in thins:
        part, done = execution.part(done, until := 1.0 if thin == thins[-1] else 0.6 + 0.4 * done), until
        draws, spent = draw(Sampling(**sampler.model_dump() | {"thin": thin}), part)
        summaries, seconds = _summarise(named(draws), execution), seconds + spent
        if (found := diagnostics.assess(summaries.values())).converged:
            break
    report = Diagnostics(**asdict(found), thin=thin, sampling_cpu_seconds=seconds)
    warnings = [] if found.converged else [_not_converged(model, found, thin)]
    return Fitted(draws, {name: asdict(summary) for name, summary in summaries.items()}, report, warnings)


def _summarise(named: Mapping[str, Floats], execution: Execution) -> dict[str, diagnostics.Summary]:
    values = list(named.values())
    return dict(zip(named, execution.map(lambda n: diagnostics.summarise(values[n]), len(values)), strict=True))


def _not_converged(model: str, found: diagnostics.Convergence, thin: int) -> Notice:
    evidence = "some parameters have no diagnostics"
    if found.max_r_hat is not None:
        evidence = (
            f"R-hat is up to {found.max_r_hat:.3f} (at most {diagnostics.MAX_R_HAT} is needed), "
            f"and ESS down to {found.min_ess_bulk:.0f} (at least {diagnostics.MIN_ESS})"
        )
    tried = f" with {thin} steps for each draw" if thin > 1 else ""
    advice = "Fit it with more warm-up and draws before relying on it."
    return Notice(code="not_converged", detail=f"The {model} has not converged{tried}: {evidence}. {advice}")


def converged(models: Iterable[Job]) -> bool:
    return all(model.result and model.result["diagnostics"]["converged"] for model in models)


def inherited_warnings(models: Iterable[Job]) -> list[Notice]:
    """Those of the fits that a figure rests on, each once."""
    found = {(each["code"], each["detail"]): None for model in models for each in model.warnings}
    return [Notice(code=code, detail=detail) for code, detail in found]


def stale_rate(series: RateReading, initial_rate: float | None, today: date, advice: str) -> Iterator[Notice]:
    gap = abs((today - series.last_date).days)
    if initial_rate == series.last_rate and gap > _STALE_DAYS:
        yield Notice(
            code="stale_initial_rate",
            detail=f"The initial rate, {series.last_rate:g}, was observed on {series.last_date}, {gap:,} days from "
            f"the valuation date. Give {advice}.",
        )
