"""The stored models and tables that a request names, in the forms that the engine simulates from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.engine.losses.claims_simulation import claims_risk
from app.engine.losses.period_table import PeriodTable
from app.engine.losses.simulation import event_source
from app.engine.losses.sources import FittedLosses, Span
from app.engine.rates.model import shift_for
from app.engine.rates.paths import RateRisk
from app.errors import InvalidFieldError
from app.jobs.fitting import claims_fits
from app.schemas.common import peril_key
from app.schemas.datasets import CatalogReading, RateReading
from app.schemas.loss_tables import LossTableReading
from app.store.database import Database
from app.store.resources import LOSS_TABLES, Collection, load_columns, load_draws
from app.store.tables import Job

MAX_EVENTS_PER_SCENARIO = 2_000
MAX_EVENTS = 2_000_000_000


@dataclass(frozen=True)
class Perils:
    """What a source of losses offers. A peril's number is its place in `names`."""

    names: list[str]
    annual_rows: dict[str, float]  # about how many rows a year simulating each takes. One that is absent has no model
    single_events: bool = True

    def match(self, asked: Sequence[str], field: str) -> list[str]:
        """The source's own spelling of each."""
        spelling = {peril_key(peril): peril for peril in self.annual_rows}
        if unknown := [peril for peril in asked if peril_key(peril) not in spelling]:
            have = "The data has" if self.single_events else "The catalog counts claims for"
            detail = f"Unknown peril {', '.join(map(repr, unknown))}. {have}: {', '.join(self.annual_rows)}"
            raise InvalidFieldError(field, detail, code="unknown_peril")
        matched = [spelling[peril_key(peril)] for peril in asked]
        if repeated := sorted({peril for peril in matched if matched.count(peril) > 1}):
            raise InvalidFieldError(field, f"Named more than once: {', '.join(repeated)}")
        return matched

    def numbers(self, names: Sequence[str]) -> tuple[int, ...]:
        return tuple(map(self.names.index, names))


def catalog_perils(database: Database, catalog: CatalogReading, fit: Job | None) -> Perils:
    """Of a fit, or of the default one that the catalog would get."""
    names = list(catalog.perils)
    if fit and fit.request["model"] == "claims":
        counted = claims_fits.history_of(database, fit.request["catalog_id"]).perils
        return Perils(names, {names[number]: 4.0 for number in counted}, single_events=False)
    years = ((catalog.observed_to - catalog.observed_from).days + 1) / 365.25
    return Perils(names, {name: count / years for name, count in catalog.perils.items()})


def table_of(database: Database, table_id: str) -> LossTableReading:
    return LossTableReading.model_validate(LOSS_TABLES.get(database, table_id, "loss_table_id").reading)


def table_perils(table: LossTableReading) -> Perils:
    return Perils(list(table.perils), {name: count / table.periods for name, count in table.perils.items()})


def usable_model(database: Database, collection: Collection[Job], model_id: str, field: str) -> Job:
    """A fit that has succeeded or still may."""
    model = collection.get(database, model_id, field)
    if model.status in ("failed", "cancelled"):
        ending = f"failed: {model.error['detail']}" if model.error else "was cancelled"
        raise InvalidFieldError(field, f"Model {model_id} {ending}", code="model_unavailable")
    return model


def named_model(database: Database, collection: Collection[Job], request: object, data_field: str) -> Job | None:
    """The fit that a request names, unless it names data to fit instead."""
    field = f"{collection.kind}_id"
    model_id = getattr(request, field)
    if model_id is None:
        return None
    if getattr(request, data_field) is not None:
        raise InvalidFieldError(data_field, f"Give {field} or {data_field}, not both")
    return usable_model(database, collection, model_id, field)


def check_events(per_scenario: float, scenarios: int, term_field: str) -> None:
    if per_scenario > MAX_EVENTS_PER_SCENARIO:
        detail = f"The term would have {per_scenario:,.0f} events; the limit is {MAX_EVENTS_PER_SCENARIO:,}"
        raise InvalidFieldError(term_field, detail, code="limit_exceeded")
    if per_scenario * scenarios > MAX_EVENTS:
        most = MAX_EVENTS / per_scenario
        detail = f"A job simulates at most {MAX_EVENTS:,} events, which here is {most:,.0f} scenarios"
        raise InvalidFieldError("simulation.scenarios", detail, code="limit_exceeded")


def initial_rate(given: float | None, series: RateReading) -> float:
    rate, floor = series.last_rate if given is None else given, 0.0 - shift_for(series.lowest_rate)
    if rate < floor:
        raise InvalidFieldError("initial_rate", f"A CIR model of this series has no rates below {floor:g}")
    return rate


def fitted_losses(
    database: Database, fit: Job, catalog: CatalogReading, numbers: Sequence[int], span: Span
) -> FittedLosses:
    draws = load_draws(database, fit)
    if fit.request["model"] == "events":
        return event_source(draws, numbers, span, catalog.reporting_threshold, fit.request.get("max_event_loss"))
    history = claims_fits.history_of(database, fit.request["catalog_id"])
    rows, claims = history.perils.tolist(), history.counts.sum(axis=1)
    inverse = fit.request["severity"] == "inverse_gamma"
    return FittedLosses([claims_risk(draws, rows.index(number), number, span, inverse, claims) for number in numbers])


def period_table(database: Database, table_id: str, numbers: Sequence[int]) -> PeriodTable:
    columns = load_columns(database, table_id)
    kept = np.isin(columns["peril"], numbers)
    period, event, peril = (columns[name][kept].astype(np.int64) for name in ("period", "event", "peril"))
    return PeriodTable(period, event, peril, columns["loss"][kept], columns["day"][kept], columns["weight"])


def rate_risk(database: Database, fit: Job, rate: float) -> RateRisk:
    draws = load_draws(database, fit)
    assert fit.result is not None
    alpha, beta, sigma_squared = (draws[name].ravel() for name in ("alpha", "beta", "sigma_squared"))
    return RateRisk(alpha, beta, sigma_squared, rate, fit.result["shift"])
