"""The job that fits a loss model."""

from dataclasses import asdict

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.losses import events_model, partitions
from app.engine.losses.base_measure import Gamma, Normal
from app.engine.mcmc.chains import Draws, Sampling
from app.engine.mcmc.diagnostics import summarise
from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs import fits
from app.jobs.service import Outcome, Service
from app.schemas.datasets import CatalogReading
from app.schemas.loss_models import Clustering, LossModelRequest, LossModelResult
from app.store.database import Database
from app.store.resources import CATALOGS, LOSS_MODELS, load_columns
from app.store.tables import Job

MAX_STORED_VALUES = 10_000_000


def catalog_of(database: Database, catalog_id: str | None) -> CatalogReading:
    return CatalogReading.model_validate(CATALOGS.get(database, catalog_id or "", "catalog_id").reading)


def submit(service: Service, request: LossModelRequest) -> Job:
    catalog_id = request.catalog_id or service.settings.default_catalog_id
    perils = len(catalog_of(service.database, catalog_id).perils)
    per_draw = {"none": 3 * perils, "linear": 3 * perils + 13, "per_peril": 15 * perils}[request.seasonality]
    most = MAX_STORED_VALUES // (per_draw * request.sampler.chains)
    if request.sampler.draws > most:
        detail = f"A posterior holds at most {MAX_STORED_VALUES:,} values, which here is {most:,} draws a chain"
        raise InvalidFieldError("sampler.draws", detail, code="limit_exceeded")
    priors = request.priors.model_copy(update={"concentration": request.priors.concentration or float(perils)})
    filled = request.model_copy(update={"catalog_id": catalog_id, "priors": priors})
    return service.enqueue(LOSS_MODELS, filled, dataset_id=catalog_id, fingerprint=fits.fingerprint(filled))


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    request = LossModelRequest.model_validate(job.request)
    catalog = catalog_of(database, job.dataset_id)
    columns = load_columns(database, job.request["catalog_id"])
    history = events_model.EventHistory(
        peril=columns["peril"],
        month=columns["date"].astype("datetime64[M]").astype(np.int64) % 12,
        loss=columns["loss"],
        reporting_threshold=catalog.reporting_threshold,
        observed_from=catalog.observed_from,
        observed_to=catalog.observed_to,
    )
    draws, seconds = events_model.fit(history, _model(request), Sampling(**request.sampler.model_dump()), execution)

    perils = list(catalog.perils)
    summaries = {name: summarise(values) for name, values in named_draws(draws, perils).items()}
    diagnostics, warnings = fits.diagnose("loss model", summaries.values(), seconds)
    found = {name: asdict(summary) for name, summary in summaries.items()}
    result = {
        "perils": {
            peril: {
                "event_count": count,
                "annual_rate": found[f"{peril}/annual_rate"],
                "severity": {"shape": found[f"{peril}/shape"], "scale": found[f"{peril}/scale"]},
                "seasonal_weights": [found[name] for name in _season_names(peril) if name in found] or None,
            }
            for peril, count in catalog.perils.items()
        },
        "seasonal_slope": found.get("seasonal_slope"),
        "clusters": {part: _clustering(draws[f"{part}_label"], perils) for part in ("severity", "frequency")},
        "diagnostics": diagnostics,
    }
    return Outcome(LossModelResult.model_validate(result), warnings + catalog.warnings, draws)


def named_draws(draws: Draws, perils: list[str]) -> dict[str, Floats]:
    """Every reported parameter's draws (chains, draws), under its public name."""
    named: dict[str, Floats] = {}
    for i, peril in enumerate(perils):
        named |= {f"{peril}/{name}": draws[name][..., i] for name in ("annual_rate", "shape", "scale")}
        if "seasonal_weight" in draws and "seasonal_slope" not in draws:
            named |= {name: draws["seasonal_weight"][..., i, m] for m, name in enumerate(_season_names(peril))}
    if "seasonal_slope" in draws:
        named["seasonal_slope"] = draws["seasonal_slope"]
    return named


def _season_names(peril: str) -> list[str]:
    return [f"{peril}/seasonal_weight_{month}" for month in range(1, 13)]


def _model(request: LossModelRequest) -> events_model.EventsModel:
    priors = request.priors
    assert priors.concentration is not None
    severity, frequency = priors.severity_base, priors.frequency_base
    return events_model.EventsModel(
        seasonality=request.seasonality,
        concentration=priors.concentration,
        shape_base=Gamma(**severity.shape.model_dump()) if severity else None,
        scale_base=Gamma(**severity.scale.model_dump()) if severity else None,
        frequency_base=Normal(**frequency.model_dump()) if frequency else None,
    )


def _clustering(labels: Integers, perils: list[str]) -> Clustering:
    pooled = labels.reshape(-1, len(perils))
    together = partitions.co_clustering(pooled)
    groups = [[perils[i] for i in group] for group in partitions.best_partition(pooled, together)]
    return Clustering(perils=perils, co_clustering=together.tolist(), partition=groups)
