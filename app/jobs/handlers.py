"""The handler of each kind of job."""

from collections.abc import Callable

from app.engine.threads import Execution
from app.jobs import loss_models, pricings, rate_models
from app.jobs.service import Outcome
from app.store import resources
from app.store.database import Database
from app.store.tables import Job

HANDLERS: dict[str, Callable[[Database, Job, Execution], Outcome]] = {
    resources.LOSS_MODELS.kind: loss_models.run,
    resources.RATE_MODELS.kind: rate_models.run,
    resources.PRICINGS.kind: pricings.run,
}
