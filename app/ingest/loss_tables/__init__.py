"""Vendors' loss tables: of simulated periods, or of events with their rates."""

from app.errors import InvalidFieldError
from app.ingest.loss_tables import event_files, event_tables, period_files, period_tables
from app.ingest.tables.files import NoHeaderError, read_table
from app.ingest.upload import Upload
from app.schemas.loss_tables import LossTableBody, LossTableFileSettings


def from_json(body: LossTableBody) -> Upload:
    if (body.rows is None) == (body.events is None):
        raise InvalidFieldError("rows", "Give rows for a period table or events for an event table, and not both")
    return period_tables.from_json(body) if body.rows else event_tables.from_json(body)


def from_file(content: bytes, settings: LossTableFileSettings) -> Upload:
    """A table with no column of periods is one of events."""
    if settings.rate_column:
        return event_files.read(read_table(content, settings, event_files.key(settings)), settings)
    try:
        return period_files.read(read_table(content, settings, period_files.key(settings)), settings)
    except NoHeaderError as error:
        if settings.period_column:
            raise
        no_periods = error.with_traceback(None)  # its frames hold the file's text
    try:
        table = read_table(content, settings, event_files.key(settings))
    except NoHeaderError:
        raise no_periods from None
    return event_files.read(table, settings)
