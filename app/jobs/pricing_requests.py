"""Check a pricing request, fill in its defaults, and queue it behind the fits that it needs."""

from app.engine.rates.sampler import shift_for
from app.errors import InvalidFieldError
from app.jobs import loss_models, rate_models
from app.jobs.service import Service
from app.schemas.common import peril_key
from app.schemas.loss_models import LossModelRequest
from app.schemas.pricings import Calibration, PricingRequest
from app.schemas.rate_models import RateModelRequest
from app.store.database import Database
from app.store.resources import LOSS_MODELS, PRICINGS, RATE_MODELS, Collection
from app.store.tables import Job, now

DEFAULT_CALIBRATION_RATE = 0.025
MAX_EVENTS_PER_SCENARIO = 2_000
MAX_EVENTS = 2_000_000_000


def submit(service: Service, request: PricingRequest) -> Job:
    """Nothing is queued until the whole request is known to be sound."""
    database, settings = service.database, service.settings
    loss_model = _named_model(database, LOSS_MODELS, request, "loss_model_id", "catalog_id")
    rate_model = _named_model(database, RATE_MODELS, request, "rate_model_id", "rate_series_id")
    catalog_id = loss_model.dataset_id if loss_model else request.catalog_id or settings.default_catalog_id
    series_id = rate_model.dataset_id if rate_model else request.rate_series_id or settings.default_rate_series_id
    catalog, series = loss_models.catalog_of(database, catalog_id), rate_models.series_of(database, series_id)

    perils = _match_perils(request.term_sheet.perils, list(catalog.perils))
    years = ((catalog.observed_to - catalog.observed_from).days + 1) / 365.25
    annual_events = sum(catalog.perils[peril] for peril in perils) / years
    check_work(annual_events * request.term_sheet.maturity_years, request.simulation.scenarios)
    initial_rate = series.last_rate if request.initial_rate is None else request.initial_rate
    floor = 0.0 - shift_for(series.lowest_rate)
    if initial_rate < floor:
        raise InvalidFieldError("initial_rate", f"A CIR model of this series has no rates below {floor:g}")
    calibration = _fill_calibration(request.calibration)

    loss_model = loss_model or loss_models.submit(service, LossModelRequest(catalog_id=catalog_id))
    rate_model = rate_model or rate_models.submit(service, RateModelRequest(rate_series_id=series_id))
    filled = PricingRequest(
        term_sheet=request.term_sheet.model_copy(update={"perils": perils}),
        loss_model_id=loss_model.id,
        rate_model_id=rate_model.id,
        valuation_date=request.valuation_date or now().date(),
        initial_rate=initial_rate,
        calibration=calibration,
        simulation=request.simulation,
    )
    return service.enqueue(PRICINGS, filled, needs=(loss_model.id, rate_model.id))


def check_work(events_per_scenario: float, scenarios: int) -> None:
    if events_per_scenario > MAX_EVENTS_PER_SCENARIO:
        detail = f"The term would have {events_per_scenario:,.0f} events; the limit is {MAX_EVENTS_PER_SCENARIO:,}"
        raise InvalidFieldError("term_sheet.maturity_years", detail, code="limit_exceeded")
    if events_per_scenario * scenarios > MAX_EVENTS:
        most = MAX_EVENTS / events_per_scenario
        detail = f"A pricing simulates at most {MAX_EVENTS:,} events, which here is {most:,.0f} scenarios"
        raise InvalidFieldError("simulation.scenarios", detail, code="limit_exceeded")


def usable_model(database: Database, collection: Collection[Job], model_id: str, field: str) -> Job:
    """A fit that has succeeded or still may."""
    model = collection.get(database, model_id, field)
    if model.status in ("failed", "cancelled"):
        ending = f"failed: {model.error['detail']}" if model.error else "was cancelled"
        raise InvalidFieldError(field, f"Model {model_id} {ending}", code="model_unavailable")
    return model


def _named_model(
    database: Database, collection: Collection[Job], request: PricingRequest, field: str, data_field: str
) -> Job | None:
    model_id = getattr(request, field)
    if model_id is None:
        return None
    if getattr(request, data_field) is not None:
        raise InvalidFieldError(data_field, f"Give {field} or {data_field}, not both")
    return usable_model(database, collection, model_id, field)


def _match_perils(asked: list[str], known: list[str]) -> list[str]:
    """The catalog's own spelling of each peril."""
    spelling = {peril_key(peril): peril for peril in known}
    if unknown := [peril for peril in asked if peril_key(peril) not in spelling]:
        detail = f"Unknown peril {', '.join(map(repr, unknown))}. The catalog has: {', '.join(known)}"
        raise InvalidFieldError("term_sheet.perils", detail, code="unknown_peril")
    matched = [spelling[peril_key(peril)] for peril in asked]
    if repeated := sorted({peril for peril in matched if matched.count(peril) > 1}):
        raise InvalidFieldError("term_sheet.perils", f"Named more than once: {', '.join(repeated)}")
    return matched


def _fill_calibration(calibration: Calibration) -> Calibration:
    if calibration.type == "none" and calibration.rate is not None:
        raise InvalidFieldError("calibration.rate", "A calibration of type none takes no rate")
    if calibration.type != "none" and calibration.rate is None:
        return calibration.model_copy(update={"rate": DEFAULT_CALIBRATION_RATE})
    return calibration
