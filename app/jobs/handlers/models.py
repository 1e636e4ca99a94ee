"""The stored fits that a request names."""

from functools import partial

from app.engine.rates.model import shift_for
from app.engine.rates.paths import RateRisk
from app.errors import InvalidFieldError
from app.jobs.handlers.fitting.fits import has_succeeded
from app.schemas.datasets import RateReading
from app.store.database import Database
from app.store.resources import Collection, load_draws
from app.store.tables import Job


def usable_model(database: Database, collection: Collection[Job], model_id: str, field: str) -> Job:
    """A fit that has succeeded or still may."""
    read = partial(collection.get, database, model_id, field)
    model = database.memory.recall((collection.kind, model_id), read, has_succeeded)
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


def initial_rate(given: float | None, series: RateReading) -> float:
    rate, floor = series.last_rate if given is None else given, 0.0 - shift_for(series.lowest_rate)
    if rate < floor:
        raise InvalidFieldError("initial_rate", f"A CIR model of this series has no rates below {floor:g}")
    return rate


def rate_risk(database: Database, fit: Job, rate: float) -> RateRisk:
    draws = load_draws(database, fit)
    assert fit.result is not None
    alpha, beta, sigma_squared = (draws[name].ravel() for name in ("alpha", "beta", "sigma_squared"))
    return RateRisk(alpha, beta, sigma_squared, rate, fit.result["shift"])
