"""A SQLite database with only the example data and its fits, for `catbond price` to start from."""

import sqlite3
from contextlib import closing
from pathlib import Path

from sqlalchemy import delete, select

from app.settings import EXAMPLE_CATALOG_ID, EXAMPLE_DEALS_ID, EXAMPLE_RATES_ID
from app.store.database import Database
from app.store.resources import LOSS_MODELS, RATE_MODELS
from app.store.tables import Dataset, IdempotencyKey, Job, Posterior, Prerequisite

_DATA = (EXAMPLE_CATALOG_ID, EXAMPLE_DEALS_ID, EXAMPLE_RATES_ID)
_FITS = select(Job.id).where(
    Job.dataset_id.in_(_DATA), Job.kind.in_([LOSS_MODELS.kind, RATE_MODELS.kind]), Job.status == "succeeded"
)


def example_fits(database: Database) -> set[str]:
    with database.read() as session:
        return set(session.scalars(_FITS))


def of_example(database: Database, scratch: Path) -> bytes:
    """Everything else is deleted from the database. The copy is written afresh, and so holds no trace of that."""
    fits = example_fits(database)
    with database.write() as session:
        for deletion in (
            delete(IdempotencyKey),
            delete(Prerequisite),
            delete(Posterior).where(Posterior.job_id.not_in(fits)),
            delete(Job).where(Job.id.not_in(fits)),
            delete(Dataset).where(Dataset.id.not_in(_DATA)),
        ):
            session.connection().execute(deletion)
    with closing(sqlite3.connect(database.engine.url.database or "")) as connection:
        connection.execute("VACUUM INTO ?", [str(scratch)])
    return scratch.read_bytes()
