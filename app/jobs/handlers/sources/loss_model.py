"""A loss model, or a catalog to fit one to, as a job's source of losses."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property, partial

from app.engine.bonds.contract import UNNAMED_PERIL, Bond
from app.engine.bonds.schedule import Schedule
from app.engine.cache import Cache, CachePartition
from app.engine.losses.events import Span
from app.engine.losses.simulation.claims_risk import claims_risk
from app.engine.losses.simulation.event_risk import event_source
from app.engine.losses.simulation.predictive import PosteriorPredictive
from app.engine.losses.sources.fitted import FittedLosses
from app.engine.losses.sources.interface import LossSource
from app.engine.pricing.outcomes import Outcome
from app.jobs.handlers import evidence_warnings, models
from app.jobs.handlers.fitting import claims_fits, events_fits, fits, loss_models
from app.jobs.handlers.perils import Perils
from app.jobs.handlers.sources.interface import Reference
from app.jobs.handlers.sources.simulated import SimulatedSource
from app.jobs.lifecycle.service import Service
from app.schemas.common import Notice
from app.schemas.datasets import CatalogReading
from app.schemas.markets import Setting
from app.store.database import Database
from app.store.resources import LOSS_MODELS, load_columns, load_draws
from app.store.tables import Job


class LossModelSource(SimulatedSource):
    """A `Source`."""

    @staticmethod
    def named_by(request: Setting) -> str | None:
        return "loss_model_id" if request.loss_model_id else request.catalog_id and "catalog_id"

    def __init__(self, database: Database, cache: Cache, request: Setting) -> None:
        self._database, self._cache = database, cache
        self._fit = models.named_model(database, LOSS_MODELS, request, "catalog_id")
        self._catalog_id = fits.data_id(self._fit, request.catalog_id, "")
        self._catalog = fits.catalog_of(database, self._catalog_id)
        self.perils = catalog_perils(database, self._catalog, self._fit)
        self.fits, self.stratifiable = [self._fit] if self._fit else [], self.perils.single_events

    def refer(self, service: Service) -> Reference:
        fit = self._fit or loss_models.default_fit(service, self._catalog_id)
        return Reference({"loss_model_id": fit.id, "catalog_id": None}, needs=(fit.id,))

    def losses(
        self, numbers: Sequence[int], span: Span, schedules: Sequence[Schedule]
    ) -> tuple[LossSource, CachePartition]:
        """Only claim totals heed the span's cuts."""
        (fit,), span = self.fits, replace(span, cuts=()) if self.perils.single_events else span
        partition = CachePartition(self._cache, (fit.id, *numbers, span))
        load = partial(predictive, self._database, fit, self._catalog, numbers, span)
        return FittedLosses(partition.get("source", lambda: load().filled())), partition

    def clusters(self, part: str) -> list[list[str]]:
        if self._fit and self._fit.result:
            return list(self._fit.result["clusters"][part]["partition"])
        return [[peril] for peril in self.perils.annual_rows]

    def warnings(self, bonds: Sequence[Bond], today: date) -> Iterator[Notice]:
        covered = sorted({self.perils.names[n] for bond in bonds for n in bond.perils if n != UNNAMED_PERIL})
        yield from evidence_warnings.of_perils(self.fits[0], covered)
        yield from evidence_warnings.stale_catalog(self._catalog, today)

    def bond_warnings(self, bond: Bond, outcome: Outcome) -> Iterator[Notice]:
        floor = self._catalog.reporting_threshold
        if self.perils.single_events and bond.threshold < floor * max(
            (weight for _, weight in bond.peril_weights), default=1.0
        ):
            yield Notice(
                code="threshold_below_reporting_threshold",
                detail=f"The catalog has no losses below {floor:,.0f}, so smaller events that would trigger this bond "
                "are not counted. Thresholds are in whole currency units.",
            )
        yield from self._record.beyond(bond)

    @cached_property
    def _record(self) -> evidence_warnings.Record:
        load = partial(load_columns, self._database, self._catalog_id)
        return evidence_warnings.Record(self._cache.get(self._catalog_id, "columns", load))


def catalog_perils(database: Database, catalog: CatalogReading, fit: Job | None) -> Perils:
    """Of a fit, or of the default one that the catalog would get."""
    names = list(catalog.perils)
    if fit and fit.request["model"] == "claims":
        counted = claims_fits.history_of(database, fit.request["catalog_id"]).perils
        return Perils(names, {names[number]: 4.0 for number in counted}, single_events=False)
    years = ((catalog.observed_to - catalog.observed_from).days + 1) / 365.25
    return Perils(names, {name: count / years for name, count in catalog.perils.items()})


def predictive(
    database: Database, fit: Job, catalog: CatalogReading, numbers: Sequence[int], span: Span
) -> PosteriorPredictive:
    draws = load_draws(database, fit)
    if fit.request["model"] == "events":
        caps = events_fits.caps_of(fit.request.get("max_event_loss"), list(catalog.perils))
        return event_source(draws, numbers, span, catalog.reporting_threshold, caps)
    history = claims_fits.history_of(database, fit.request["catalog_id"])
    rows, claims = history.perils.tolist(), history.counts.sum(axis=1)
    inverse = fit.request["severity"] == "inverse_gamma"
    return PosteriorPredictive(
        [claims_risk(draws, rows.index(number), number, span, inverse, claims) for number in numbers]
    )
