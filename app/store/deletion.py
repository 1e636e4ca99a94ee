"""Delete a resource that nothing refers to, with whatever is stored as a part of it."""

from sqlalchemy import delete, or_, select
from sqlalchemy.orm import Session

from app.errors import ProblemError
from app.store.database import Database
from app.store.resources import SEVERITY_TABLES
from app.store.tables import IdempotencyKey, Job, Posterior, Prerequisite, Resource

_HIDDEN_KINDS = (SEVERITY_TABLES.kind,)  # no route can delete these, so they go with what they refer to
_NAMED = 5


def remove(database: Database, resource: Resource) -> None:
    """A job that is still open stops, as its worker can no longer renew the lease."""
    with database.write() as session:
        _remove(session, type(resource), resource.id)
    database.memory.clear()


def _remove(session: Session, table: type[Resource], row_id: str) -> None:
    session.execute(select(table.id).filter_by(id=row_id).with_for_update())  # so that no reference is added
    needing = select(Prerequisite.job_id).filter_by(needs_id=row_id)
    referring = select(Job.kind, Job.id).where(or_(Job.dataset_id == row_id, Job.id.in_(needing))).order_by(Job.number)
    if users := session.execute(referring.where(Job.kind.not_in(_HIDDEN_KINDS)).limit(_NAMED + 1)).all():
        named = ", ".join(f"{kind.replace('_', ' ')} {job_id}" for kind, job_id in users[:_NAMED])
        more = " and more" if len(users) > _NAMED else ""
        raise ProblemError("in_use", f"First delete what refers to it: {named}{more}.", 409)
    for _, hidden_id in session.execute(referring).all():
        _remove(session, Job, hidden_id)
    session.execute(delete(Job).filter_by(parent_id=row_id))
    session.execute(delete(IdempotencyKey).filter_by(resource_id=row_id))
    session.execute(delete(Prerequisite).filter_by(job_id=row_id))
    session.execute(delete(Posterior).filter_by(job_id=row_id))
    session.execute(delete(table).filter_by(id=row_id))
