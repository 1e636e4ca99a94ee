"""Count jobs, for the limit on the queue and for metrics."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import func, select

from app.store.database import Database
from app.store.tables import Job

_QUEUED = select(func.count()).where(Job.status == "queued", Job.parent_id.is_(None))


class Group(NamedTuple):
    kind: str
    status: str
    error: str | None
    jobs: int
    oldest: datetime
    lost_attempts: int


def queued(database: Database) -> int:
    with database.read() as session:
        return session.connection().scalars(_QUEUED).one()


def of_jobs(database: Database) -> list[Group]:
    code = Job.error["code"].as_string().label("code")
    groups = select(Job.kind, Job.status, code, func.count(), func.min(Job.created_at), func.sum(Job.lost_attempts))
    with database.read() as session:
        return [Group(*row) for row in session.execute(groups.group_by(Job.kind, Job.status, "code"))]
