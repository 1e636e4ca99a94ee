"""Read the columns that period and event tables share, and keep account of those that were used."""

import re
from collections.abc import Collection

from app.engine.arrays import Floats
from app.errors import InvalidFieldError
from app.ingest.cells.column import Column, Integers, is_missing, numbered
from app.ingest.cells.names import squeezed, words
from app.ingest.cells.numbers import read_whole
from app.ingest.loss_tables.rows import Rows
from app.ingest.perils import UNSPECIFIED, Perils, read_perils
from app.ingest.tables.body import is_total
from app.ingest.tables.table import Table
from app.ingest.tables.unused_columns import UnusedColumns
from app.ingest.units.losses import read_losses
from app.ingest.upload import Ledger
from app.schemas.common import MAX_REGIONS
from app.schemas.loss_tables import MAX_ID, LossTableFileSettings

EVENTS = {"event", "eventid", "eventno", "eventnumber", "eventname"}
SAMPLES = {"sampleid", "sample", "sidx", "sampleno", "sampleindex", "sampletype", "realization", "realisation"}
_KINDS_OF_MEAN = {"sampletype", "type"}  # Oasis: 1 is the analytical mean, and 2 that of the samples
_REGIONS = ("region", "state")
_PERIL_WORDS = {"peril", "perils", "hazard"}
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)


class FileColumns:
    def __init__(self, table: Table, settings: LossTableFileSettings) -> None:
        self.table, self.settings, self.names = table, settings, {squeezed(name) for name in table.header}
        self.ledger, self.notices = Ledger("file", table.lines, table.skipped), list(table.notices)
        self.used: dict[str, object] = table.settings()  # what the reading says of the file
        self.read: list[str] = []  # the columns that were
        self.ignored = UnusedColumns(table, (), settings.ignore_columns).ignored

    @property
    def free(self) -> set[str]:
        """The names of the columns that are neither read nor ignored."""
        return self.names - {*map(squeezed, (*self.read, *self.ignored))}

    def optional(self, setting: str, usual: Collection[str], *, amounts: bool = False) -> Column | None:
        """The column that the setting names, or else one with a usual name that has not been read."""
        free = {*usual} - {*map(squeezed, self.read)}
        return self.note(
            setting, self.table.optional(setting, getattr(self.settings, setting, None), free, amounts=amounts)
        )

    def note(self, setting: str, column: Column | None) -> Column | None:
        self.used[setting] = column and column.name
        self.read += [column.name] if column else []
        return column

    def losses(self, column: Column) -> Floats:
        found = read_losses(self.table, column, self.settings, self.settings.currency)
        self.note("loss_column", column)
        self.used |= {"loss_unit": found.unit, "decimal_mark": found.decimal_mark}
        self.settings, self.notices = (
            self.settings.model_copy(update={"currency": found.currency}),
            self.notices + found.notices,
        )
        return found.values

    def rows(self, losses: Floats, events: Collection[str], samples: Collection[str]) -> Rows:
        """`events` and `samples` are the usual names of those columns. Call it once all others have been read."""
        sample = self.optional("sample_column", samples)
        if sample and squeezed(sample.name) in _KINDS_OF_MEAN and self.settings.sample_id == "all":
            detail = f"Column {sample.name!r} tells two kinds of mean apart, and holds no samples. Set it to 1 or 2"
            raise InvalidFieldError("sample_id", detail)
        perils = self._perils(losses)
        regions, summaries = self._regions(losses), _ids(self.optional("file", {"summaryid"}))
        numbers = _events(self.optional("event_column", events), losses)
        unused = UnusedColumns(self.table, self.read, self.settings.ignore_columns)
        unused.refuse_weights()
        return Rows(losses, numbers, perils, regions, _ids(sample), summaries, unused)

    def _perils(self, losses: Floats) -> Perils | None:
        column = self.optional("peril_column", {squeezed(n) for n in self.table.header if _PERIL_WORDS & {*words(n)}})
        if column is None:
            return None
        self.ledger.drop("total", column.where(is_total))
        return read_perils(column, losses, self.ledger.kept & (losses > 0), self.notices)

    def _regions(self, losses: Floats) -> Perils | None:
        chosen, free = self.settings.region_column, self.free
        column = self.table.optional("region_column", chosen, [name for name in _REGIONS if name in free][:1])
        if column is None or (len(column.texts) > MAX_REGIONS and not chosen):
            return None
        self.note("region_column", column)
        self.ledger.drop("total", column.where(is_total))
        column.forbid(column.where(lambda text: len(text) > 200) & (losses > 0), "is not a region's name")
        return Perils([text or UNSPECIFIED for text in column.texts], column.codes)


def _ids(column: Column | None) -> Integers | None:
    return read_whole(column, "a whole number", -MAX_ID, MAX_ID) if column else None


def _events(column: Column | None, losses: Floats) -> Integers | None:
    if column is None:
        return None
    column.forbid(column.where(is_missing) & (losses > 0), "is not an event's id")
    column.forbid(column.where(is_total), "is a total among the events. Delete such rows")
    detail = "is an id that a spreadsheet has rounded, so events cannot be told apart"
    column.forbid(column.where(_ROUNDED.fullmatch), detail)
    return numbered(column.texts)[1][column.codes]
