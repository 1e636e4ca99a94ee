"""A vendor's period or event loss table as a job's source of losses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from app.engine.bonds.contract import Bond
from app.engine.bonds.schedule import Schedule
from app.engine.cache import Cache, CachePartition
from app.engine.losses.events import NO_REGIONS, Events, Span
from app.engine.losses.sources.event_table import EventTable, EventTableLosses
from app.engine.losses.sources.interface import LossSource
from app.engine.losses.sources.period_table import PeriodTable, TableLosses
from app.engine.pricing.outcomes import Outcome
from app.engine.profiles.zones import LEVEL
from app.errors import InvalidFieldError
from app.ingest.cells.column import listing
from app.jobs.handlers.perils import Perils
from app.jobs.handlers.sources.interface import Reference
from app.jobs.handlers.sources.simulated import SimulatedSource
from app.jobs.lifecycle.service import Service
from app.schemas.common import Notice
from app.schemas.loss_tables import LossTableReading
from app.schemas.markets import Setting
from app.store.arrays import Arrays
from app.store.database import Database
from app.store.resources import LOSS_TABLES, load_columns, reading_of
from app.store.tables import Job


class LossTableSource(SimulatedSource):
    """A `Source`."""

    @staticmethod
    def named_by(request: Setting) -> str | None:
        return request.loss_table_id and "loss_table_id"

    def __init__(self, database: Database, cache: Cache, request: Setting) -> None:
        self._database, self._cache, self._id = database, cache, request.loss_table_id or ""
        table = self._table = reading_of(database, LOSS_TABLES, LossTableReading, self._id, "loss_table_id")
        rows = table.annual_rows or {name: n / (table.periods * table.samples) for name, n in table.perils.items()}
        self.perils, self.stratifiable = (
            Perils(list(table.perils), rows, regions=list(table.regions)),
            table.kind == "event",
        )
        self.fits: list[Job] = []

    def refer(self, service: Service) -> Reference:
        return Reference({}, dataset_id=self._id)

    def losses(
        self, numbers: Sequence[int], span: Span, schedules: Sequence[Schedule]
    ) -> tuple[LossSource, CachePartition]:
        span, read = replace(span, cuts=()), partial(_rows, self._database, self._id, numbers)
        if self._table.kind == "event":
            ranked = CachePartition(self._cache, (self._id, *numbers))
            table, partition = ranked.get("table", lambda: _event_table(read(), self._table)), ranked.within(span)
            return EventTableLosses(table, span), partition
        origin = _first_table_year(schedules, span.years)
        partition = CachePartition(self._cache, (self._id, *numbers, span, origin))
        return partition.get("source", lambda: TableLosses(_period_table(read(), self._table), span, origin)), partition

    def clusters(self, part: str) -> list[list[str]]:
        raise InvalidFieldError("peril_sets", "A loss table has no fitted clusters. List the sets of perils")

    def warnings(self, bonds: Sequence[Bond], today: date) -> Iterator[Notice]:
        yield from self._table.warnings

    def bond_warnings(self, bond: Bond, outcome: Outcome) -> Iterator[Notice]:
        years = outcome.schedule.years_at_risk
        if not self._table.dated and (bond.coupon or abs(years - round(years)) > 1e-6):
            advice = " Upload it with a zone or a season." if self._table.kind == "event" else ""
            yield Notice(
                code="undated_events",
                detail="The table has no dates, so its events are spread evenly over the year. A part year, and the "
                "coupons that a loss stops, take no account of seasons." + advice,
            )
        if left_out := self._unweighted(bond):
            detail = f"These regions have no weight, so their losses do not count: {listing(left_out)}."
            yield Notice(code="regions_not_covered", detail=detail)

    def _unweighted(self, bond: Bond) -> list[str]:
        return [name for name, weight in zip(self.perils.regions, bond.region_weights, strict=False) if not weight]


def _rows(database: Database, table_id: str, numbers: Sequence[int]) -> Arrays:
    """Those of some perils."""
    columns = load_columns(database, table_id)
    kept = np.isin(columns["peril"], numbers)
    return {"region": NO_REGIONS} | {name: own if name == "weight" else own[kept] for name, own in columns.items()}


def _period_table(rows: Arrays, table: LossTableReading) -> PeriodTable:
    period, event, peril = (rows[name].astype(np.int64) for name in ("period", "event", "peril"))
    loss, day, weight, region = (rows[name] for name in ("loss", "day", "weight", "region"))
    return PeriodTable(period, event, peril, loss, day, weight, table.whole_distribution, region, table.samples)


def _event_table(rows: Arrays, table: LossTableReading) -> EventTable:
    seasons = np.array([table.seasons[name] if table.seasons else LEVEL for name in table.perils])
    parts = Events(
        np.empty(0, np.int64), np.zeros(len(rows["loss"])), rows["loss"], rows["peril"].astype(np.int8), rows["region"]
    )
    return EventTable.ranked(rows["event"], parts, rows["sd"], rows["exposure"], rows["rate"], seasons)


def _first_table_year(schedules: Sequence[Schedule], years: float) -> float:
    """When a table's first period begins: so that one covers all if it can, or else with the first bond's risk year."""
    first = max(0.0, min(schedule.start for schedule in schedules))
    return first if years - first <= 1.0 + 1e-9 else schedules[0].start + math.floor(first - schedules[0].start + 1e-9)
