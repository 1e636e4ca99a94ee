"""The job that fits a loss model, of either kind."""

from collections.abc import Iterator
from functools import partial
from typing import Protocol

from app.engine.arrays import Floats, Integers
from app.engine.losses.dirichlet_process import partitions
from app.engine.mcmc.chains import Draws, Sampling
from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs.handlers.fitting import anchors, fits
from app.jobs.handlers.fitting.claims_fits import ClaimsFit
from app.jobs.handlers.fitting.events_fits import EventsFit
from app.jobs.lifecycle.service import Outcome, Service
from app.schemas.common import Notice
from app.schemas.loss_models import Clustering, LossModelRequest, LossModelResult
from app.store.database import Database
from app.store.resources import LOSS_MODELS, load_draws
from app.store.tables import Job, Json

MAX_STORED_VALUES = 12_000_000


class LossFit(Protocol):
    """One kind of model, on one catalog."""

    perils: list[str]

    def defaults(self, request: LossModelRequest) -> Json:
        """Of the settings that depend on the kind. Refuses those that it cannot take."""

    def values_per_draw(self, request: LossModelRequest) -> int: ...

    def sample(self, request: LossModelRequest, sampling: Sampling, execution: Execution) -> tuple[Draws, float]:
        """Posterior draws, and the CPU seconds that they took."""

    def named_draws(self, request: LossModelRequest, draws: Draws) -> dict[str, Floats]:
        """Every reported parameter's draws (chains, draws), under its public name."""

    def result(self, request: LossModelRequest, draws: Draws, found: dict[str, Json]) -> Json:
        """Its own fields, given the summary of each of the named draws."""

    def warnings(self, request: LossModelRequest) -> Iterator[Notice]: ...


def submit(service: Service, request: LossModelRequest) -> Job:
    filled = fill(service.database, request, request.catalog_id or service.settings.default_catalog_id)
    return service.enqueue(LOSS_MODELS, filled, dataset_id=filled.catalog_id, fingerprint=fits.fingerprint(filled))


def default_fit(service: Service, catalog_id: str) -> Job:
    """It is queued if it is lacking."""
    queue = partial(submit, service, LossModelRequest(catalog_id=catalog_id))
    return service.database.memory.recall(("default loss model", catalog_id), queue, fits.has_succeeded)


def fill(database: Database, request: LossModelRequest, catalog_id: str) -> LossModelRequest:
    kind = _kind(database, request.model, catalog_id)
    if isinstance(kind, EventsFit):
        request = anchors.fill(kind, kind.with_caps(request))
    defaults = {name: value for name, value in kind.defaults(request).items() if getattr(request, name) is None}
    concentration = request.priors.concentration or float(len(kind.perils))
    priors = request.priors.model_copy(update={"concentration": concentration})
    filled = request.model_copy(update=defaults | {"catalog_id": catalog_id, "priors": priors})
    most = MAX_STORED_VALUES // (kind.values_per_draw(filled) * request.sampler.chains)
    if request.sampler.draws > most:
        detail = f"A posterior holds at most {MAX_STORED_VALUES:,} values, which here is {most:,} draws a chain"
        raise InvalidFieldError("sampler.draws", detail, code="limit_exceeded")
    return filled


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    request = LossModelRequest.model_validate(job.request)
    kind = _kind(database, request.model, job.request["catalog_id"])
    draw, named = partial(kind.sample, request), partial(kind.named_draws, request)
    part = execution.part(0.0, 0.8 if request.anchors else 1.0)
    draws, summaries, diagnostics, warnings = fits.sample("loss model", request.sampler, draw, named, part)
    result = kind.result(request, draws, summaries) | {
        "clusters": {part: _clustering(draws[f"{part}_label"], kind.perils) for part in ("severity", "frequency")},
        "diagnostics": diagnostics,
    }
    if isinstance(kind, EventsFit) and request.anchors:
        result["anchors"] = anchoring = anchors.report(kind, request, draws, execution.part(0.8, 1.0))
        warnings += anchors.warnings(anchoring)
    warnings += [*kind.warnings(request), *fits.catalog_of(database, job.dataset_id).warnings]
    return Outcome(LossModelResult.model_validate(result), warnings, draws)


def named_draws(database: Database, fit: Job) -> dict[str, Floats]:
    request, draws = LossModelRequest.model_validate(fit.request), load_draws(database, fit)
    return _kind(database, request.model, fit.request["catalog_id"]).named_draws(request, draws) | {
        f"{peril}/family": draws["family"][..., number]
        for number, peril in enumerate(fits.catalog_of(database, fit.dataset_id).perils)
        if request.severity == "average"
    }


def _kind(database: Database, model: str, catalog_id: str) -> LossFit:
    return (ClaimsFit if model == "claims" else EventsFit)(database, catalog_id)


def _clustering(labels: Integers, perils: list[str]) -> Clustering:
    pooled = labels.reshape(-1, len(perils))
    together = partitions.co_clustering(pooled)
    groups = [[perils[i] for i in group] for group in partitions.best_partition(pooled, together)]
    return Clustering(perils=perils, co_clustering=together.tolist(), partition=groups)
