"""Look up datasets and jobs, and load the arrays stored with them."""

from dataclasses import dataclass
from typing import Generic, TypeVar

from sqlalchemy import Select, select

from app.errors import DeletedError, InvalidFieldError, ProblemError
from app.schemas.common import PageQuery
from app.schemas.datasets import Reading
from app.store import arrays, idempotency
from app.store.database import Database
from app.store.tables import Dataset, Job, Posterior, Resource

Row = TypeVar("Row", bound=Resource)
Kind = TypeVar("Kind", bound=Reading)


@dataclass(frozen=True)
class Collection(Generic[Row]):
    table: type[Row]
    kind: str

    def find(self, database: Database, row_id: str) -> Row | None:
        if not row_id.isprintable():
            return None
        with database.read() as session:
            return session.scalar(select(self.table).filter_by(kind=self.kind, id=row_id))

    def get(self, database: Database, row_id: str, field: str | None = None) -> Row:
        """An id that is not found is a 404, or a 422 where it came from a request's `field`."""
        row = self.find(database, row_id)
        if row is not None:
            return row
        detail = f"There is no {self.kind.replace('_', ' ')} with id {row_id!r}"
        if field:
            raise InvalidFieldError(field, detail, code="unknown_id")
        raise ProblemError("not_found", detail, status=404)

    def page(self, database: Database, query: PageQuery) -> tuple[list[Row], str | None]:
        """Rows, newest first, and the cursor of the next page."""
        newest = select(self.table).filter_by(kind=self.kind).order_by(self.table.number.desc())
        if query.cursor:
            newest = newest.where(self.table.number < int(query.cursor))
        with database.read() as session:
            rows = list(session.scalars(newest.limit(query.limit + 1)))
        return rows[: query.limit], str(rows[query.limit - 1].number) if len(rows) > query.limit else None


CATALOGS = Collection(Dataset, "catalog")
RATE_SERIES = Collection(Dataset, "rate_series")
LOSS_TABLES = Collection(Dataset, "loss_table")
YIELD_CURVES = Collection(Dataset, "yield_curve")
DEALS = Collection(Dataset, "deals")
POSITIONS = Collection(Dataset, "positions")
MARKET_MODELS = Collection(Job, "market_model")
LOSS_MODELS = Collection(Job, "loss_model")
RATE_MODELS = Collection(Job, "rate_model")
PRICINGS = Collection(Job, "pricing")
PRICE_GRIDS = Collection(Job, "price_grid")
PORTFOLIOS = Collection(Job, "portfolio")
LOSS_FORECASTS = Collection(Job, "loss_forecast")
RATE_FORECASTS = Collection(Job, "rate_forecast")
BACKTESTS = Collection(Job, "backtest")
REFITS = Collection(Job, "refit")  # a part of a backtest
SEVERITY_TABLES = Collection(Job, "severity_table")  # has no route: it is read as a part of its catalog's loss models


def add_dataset(
    database: Database,
    collection: Collection[Dataset],
    reading: Reading,
    columns: arrays.Arrays,
    dataset_id: str | None = None,
) -> Dataset:
    content = arrays.encode(columns)
    dataset = Dataset(id=dataset_id, kind=collection.kind, reading=reading.model_dump(mode="json"), content=content)
    with database.write() as session:
        session.add(dataset)
        session.flush()
        idempotency.record(session, dataset)
    return dataset


def reading_of(
    database: Database, collection: Collection[Dataset], kind: type[Kind], dataset_id: str, field: str
) -> Kind:
    """How a dataset was read, without its list of skipped rows."""

    def read() -> Kind:
        return kind.model_validate(collection.get(database, dataset_id, field).reading | {"skipped": []})

    return database.memory.recall((collection.kind, dataset_id), read)


def load_columns(database: Database, dataset_id: str) -> arrays.Arrays:
    return _load(database, select(Dataset.content).filter_by(id=dataset_id))


def load_draws(database: Database, fit: Job) -> arrays.Arrays:
    if fit.status != "succeeded":
        raise ProblemError("no_draws", f"A model has draws once it has succeeded; this one is {fit.status}.", 409)
    return _load(database, select(Posterior.content).filter_by(job_id=fit.id))


def _load(database: Database, query: Select[bytes]) -> arrays.Arrays:
    with database.read() as session:
        content = session.scalar(query)
    if content is None:
        raise DeletedError
    return arrays.decode(content)
