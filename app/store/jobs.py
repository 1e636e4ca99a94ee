"""Every change of a job's state. Each is a conditional update, so only one contender wins."""

from collections.abc import Collection, Sequence
from datetime import timedelta

from sqlalchemy import ColumnElement, and_, bindparam, delete, exists, insert, select, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session, aliased

from app import __version__
from app.errors import DeletedError
from app.store import idempotency
from app.store.database import Database
from app.store.tables import Job, Json, Posterior, Prerequisite, now

OPEN = ("queued", "running")
MAX_ATTEMPTS = 3

LAST_ATTEMPT = Job.lost_attempts >= MAX_ATTEMPTS - 1
_needed = aliased(Job)
READY = and_(
    Job.status == "queued",
    ~exists().where(Prerequisite.job_id == Job.id, Prerequisite.needs_id == _needed.id, _needed.status.in_(OPEN)),
)

# Those that every job runs are built once, since building one takes longer than running it.
_CLAIM = (
    update(Job)
    .where(Job.id == bindparam("job"), READY)
    .values(status="running", attempt=Job.attempt + 1, engine_version=__version__)
    .values(started_at=bindparam("began"), due_at=bindparam("until"))
    .returning(Job)
    .execution_options(synchronize_session=False)
)
_SUCCEED = update(Job).where(
    Job.id == bindparam("job"), Job.status == "running", Job.attempt == bindparam("number_of_attempt")
)
_DROP_PARTS = delete(Job).where(Job.parent_id == bindparam("job"))
_READY_AFTER = (
    select(Job.id)
    .where(Job.id.in_(select(Prerequisite.job_id).filter_by(needs_id=bindparam("job"))), READY)
    .order_by(Job.number)
)


def add(database: Database, job: Job, needs: Sequence[str] = ()) -> Job:
    """Store a queued job, or return the one that already has its fingerprint."""
    while True:
        if twin := _twin(database, job):
            return twin
        try:
            with database.write() as session:
                session.add(job)
                session.flush()
                if needs:
                    rows = [{"job_id": job.id, "needs_id": other} for other in sorted(set(needs))]
                    session.connection().execute(insert(Prerequisite), rows)
                idempotency.record(session, job)
            return job
        except IntegrityError as error:
            if "foreign key" in str(error.orig).lower():
                raise DeletedError from None
            if "fingerprint" not in str(error.orig):
                raise


def _twin(database: Database, job: Job) -> Job | None:
    if not job.fingerprint:
        return None
    same = select(Job).filter_by(fingerprint=job.fingerprint)
    if not idempotency.is_wanted(job.kind):
        with database.read() as session:
            return session.scalar(same)
    with database.write() as session:
        if twin := session.scalar(same.with_for_update(read=True)):  # locked, lest the key outlive it
            idempotency.record(session, twin)
        return twin


def open_among(database: Database, job_ids: Collection[str]) -> set[str]:
    with database.read() as session:
        return set(session.scalars(select(Job.id).where(Job.id.in_(job_ids), Job.status.in_(OPEN))))


def claim(database: Database, job_id: str, lease: timedelta) -> Job | None:
    """Start a new attempt. None if the job is taken, has ended, or still waits for another."""
    with database.write() as session:
        return session.scalar(_CLAIM, {"job": job_id, "began": now(), "until": now() + lease})


def renew(database: Database, attempt: Job, progress: float, lease: timedelta) -> bool:
    """False once the attempt no longer owns its job."""
    with database.write() as session:
        return bool(_change(session, owned_by(attempt), progress=progress, due_at=now() + lease))


def release(database: Database, attempt: Job) -> bool:
    """Give a job back unfinished. Like `succeed` and `fail`, it is False if the attempt no longer owns the job."""
    with database.write() as session:
        return bool(_change(session, owned_by(attempt), status="queued", progress=0.0, due_at=now()))


def succeed(database: Database, attempt: Job, result: Json, warnings: list[Json], draws: bytes | None) -> bool:
    values = {"status": "succeeded", "progress": 1.0, "result": result, "warnings": warnings, "finished_at": now()}
    with database.write() as session:
        connection, job = session.connection(), {"job": attempt.id}
        if owned := bool(connection.execute(_SUCCEED, job | {"number_of_attempt": attempt.attempt} | values).rowcount):
            connection.execute(_DROP_PARTS, job)
        if owned and draws is not None:
            session.add(Posterior(job_id=attempt.id, content=draws))
        return owned


def fail(database: Database, attempt: Job, code: str, detail: str) -> bool:
    # Postgres stores JSON that holds a NUL or a lone surrogate, and then fails every query that looks into it.
    detail = detail.replace("\x00", "?").encode(errors="replace").decode()
    with database.write() as session:
        return bool(_abandon(session, owned_by(attempt), "failed", {"code": code, "detail": detail}))


def cancel(database: Database, job_id: str) -> None:
    """A job that has already ended stays as it is."""
    with database.write() as session:
        _abandon(session, and_(Job.id == job_id, Job.status.in_(OPEN)), "cancelled", None)


def ready_after(database: Database, job_id: str) -> list[str]:
    """The jobs that waited for this one and can now start."""
    with database.read() as session:
        return list(session.connection().scalars(_READY_AFTER, {"job": job_id}))


def sweep(database: Database) -> list[str]:
    """The jobs whose lease has run out. Each goes back to the queue, or fails if that was its last attempt."""
    lapsed = and_(Job.status == "running", Job.due_at <= now())
    with database.read() as session:  # nearly always there is none, and SQLite's write lock is then left alone
        if not session.scalar(select(exists().where(lapsed))):
            return []
    error = {"code": "worker_lost", "detail": f"The job's worker stopped in each of {MAX_ATTEMPTS} attempts."}
    lost = Job.lost_attempts + 1
    with database.write() as session:
        failed = _abandon(session, and_(lapsed, LAST_ATTEMPT), "failed", error, lost_attempts=lost)
        again = {"status": "queued", "progress": 0.0, "lost_attempts": lost, "due_at": now()}
        return failed + _change(session, and_(lapsed, ~LAST_ATTEMPT), **again)


def owned_by(attempt: Job) -> ColumnElement[bool]:
    return and_(Job.id == attempt.id, Job.status == "running", Job.attempt == attempt.attempt)


def _abandon(
    session: Session, where: ColumnElement[bool], status: str, error: Json | None, **values: object
) -> list[str]:
    """Their parts go too, as when a job succeeds. One that is running stops, as it can no longer renew its lease."""
    if ended := _change(session, where, status=status, error=error, fingerprint=None, finished_at=now(), **values):
        session.execute(delete(Job).where(Job.parent_id.in_(ended)), execution_options={"synchronize_session": False})
    return ended


def _change(session: Session, where: ColumnElement[bool], **values: object) -> list[str]:
    change = update(Job).where(where).values(**values).returning(Job.id)
    return list(session.scalars(change, execution_options={"synchronize_session": False}))
