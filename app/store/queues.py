"""Which queue a job belongs in, and which jobs' messages may have been lost."""

from collections.abc import Collection
from datetime import datetime
from typing import Literal, NamedTuple

from sqlalchemy import ColumnElement, and_, bindparam, func, or_, select, update

from app.store import resources
from app.store.database import Database
from app.store.jobs import LAST_ATTEMPT, READY
from app.store.tables import Job, now

Queue = Literal["quick", "long"]
QUEUES: tuple[Queue, ...] = ("quick", "long")
LONG_KINDS = [
    collection.kind
    for collection in (
        resources.LOSS_MODELS,
        resources.RATE_MODELS,
        resources.MARKET_MODELS,
        resources.BACKTESTS,
        resources.REFITS,
        resources.SEVERITY_TABLES,
    )
]
_LONG = or_(Job.kind.in_(LONG_KINDS), LAST_ATTEMPT)  # a last attempt may have to wait until it can run alone
_READY_AMONG = (
    select(Job.id, Job.kind, _LONG, LAST_ATTEMPT, Job.parent_id.is_not(None))
    .where(Job.id.in_(bindparam("jobs", expanding=True)), READY)
    .order_by(Job.number)
)
_AT_ONCE = 1000


class ReadyJob(NamedTuple):
    """A job that could start."""

    id: str
    kind: str
    is_long: bool
    is_last_attempt: bool
    is_part: bool

    @property
    def queue(self) -> Queue:
        return "long" if self.is_long else "quick"


def ready(database: Database, job_ids: Collection[str]) -> list[ReadyJob]:
    """Those among them, oldest first."""
    with database.read() as session:
        return list(map(ReadyJob._make, session.connection().execute(_READY_AMONG, {"jobs": list(job_ids)})))


def earliest_published(database: Database, queue: Queue) -> datetime | None:
    """Of the jobs that could start."""
    with database.read() as session:
        return session.scalar(select(func.min(Job.due_at)).where(_in(queue), READY))


def latest_started(database: Database, queue: Queue) -> datetime | None:
    """When the newest job that has started was created. A queue keeps its order, so earlier messages have left it."""
    newest = select(Job.created_at).where(_in(queue), Job.started_at.is_not(None)).order_by(Job.number.desc())
    with database.read() as session:
        return session.scalar(newest.limit(1))


def take_to_publish(database: Database, queue: Queue, published_before: datetime) -> list[str]:
    """Marks the oldest of them as published now, so that of several sweepers only one gets each."""
    stale = and_(Job.status == "queued", Job.due_at < published_before)
    with database.write() as session:
        oldest = session.scalars(select(Job.id).where(_in(queue), READY, stale).order_by(Job.number).limit(_AT_ONCE))
        mark = update(Job).where(Job.id.in_(oldest.all()), stale).values(due_at=now()).returning(Job.id)
        return list(session.scalars(mark, execution_options={"synchronize_session": False}))


def _in(queue: Queue) -> ColumnElement[bool]:
    """Parts are left out: their job runs any that no worker takes."""
    return and_(_LONG if queue == "long" else ~_LONG, Job.parent_id.is_(None))
