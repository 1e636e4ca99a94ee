"""Read a catalog from a file: choose its columns, and fill in what its publisher's layout settles."""

import re

import numpy as np

from app.ingest import publishers
from app.ingest.catalogs import assembly, joining
from app.ingest.cells.column import Column, Integers, Mask, ambiguous, is_missing, listing, numbered
from app.ingest.cells.dates import Dates, Days
from app.ingest.cells.names import same_name, squeezed, words
from app.ingest.cells.numbers import read_whole
from app.ingest.perils import ONLY_PERIL, Perils, read_perils
from app.ingest.publishers import CatalogLayout
from app.ingest.tables.body import is_total
from app.ingest.tables.date_columns import date_key, fill_gaps, find_dates
from app.ingest.tables.files import read_table
from app.ingest.tables.table import Table
from app.ingest.tables.unused_columns import UnusedColumns
from app.ingest.units.losses import Losses, choose_loss_column, is_sum_of_others, read_losses
from app.ingest.upload import Ledger, Upload, outside_window
from app.schemas.common import Notice, peril_key
from app.schemas.datasets import MAX_CLAIMS, CatalogFileSettings

_PERIL_WORDS = {"peril", "perils", "hazard", "gefahr", "alea"}
_WEAKER_PERIL_WORDS = {"disaster", "type", "cause"}
_CLAIMS_NAMES = {"claims", "claimcount", "claimscount", "numberofclaims"}
_EVENT_NAMES = ("name", "eventname")
_EVENT_IDS = {"eventid", "eventno", "eventnumber", "disasterid", "disasterno", "disasternumber", "catid", "stormid"}
_SMALL_CATASTROPHE = 1_000_000
_MOST_WITHOUT_MONTH = 0.2


def read(content: bytes, settings: CatalogFileSettings) -> Upload:
    table = read_table(content, settings, date_key(settings.date_column))
    layout = publishers.catalog_layout(table)

    def chosen(setting: str) -> str | None:
        usual = getattr(layout, setting, None)
        return getattr(settings, setting) or next((n for n in table.header if usual and same_name(n, usual)), None)

    dates = find_dates(table, chosen("date_column"), settings.date_order, layout.date_order if layout else None)
    amounts = choose_loss_column(table, chosen("loss_column"))
    perils = _peril_column(table, chosen("peril_column"), (dates.name, amounts.name))
    claims = table.optional("claims_column", chosen("claims_column"), _CLAIMS_NAMES - {squeezed(amounts.name)})
    names = next((table.column(name) for name in table.header if squeezed(name) in _EVENT_NAMES), None)
    event_name = chosen("event_column")
    event_column = table.column(table.choose("event_column", event_name)) if event_name else None
    read_names = [dates.name, *(column.name for column in (amounts, perils, claims, event_column) if column)]
    unused = UnusedColumns(table, read_names, settings.ignore_columns)
    unused.refuse_weights()
    losses = read_losses(table, amounts, settings, settings.currency, layout)
    notices = [*table.notices, *dates.notices, *losses.notices]

    unstated = losses.unit == 1 and settings.loss_unit is None and settings.reporting_threshold is None
    if unstated and not (losses.values >= _SMALL_CATASTROPHE).any():
        detail = (
            f"The catalog's losses were read as whole currency units, and none reaches {_SMALL_CATASTROPHE:,}. "
            "If they are in thousands or millions, set loss_unit."
        )
        notices.append(Notice(code="small_losses", detail=detail))

    ledger = Ledger("file", table.lines, table.skipped)
    ledger.drop("total", _totals(perils, dates, losses))
    lossy, own_dates = ledger.kept & (losses.values > 0), ~np.isnat(dates.days)
    dates = fill_gaps(table, dates, settings.date_order) if (lossy & ~own_dates).any() else dates
    days = _place_vague_dates(dates, lossy & ~np.isnat(dates.days), own_dates, ledger, settings, notices)
    wanted = lossy & ~outside_window(days, settings)
    events = assembly.Events(
        days,
        read_perils(perils, losses.values, wanted, notices) if perils else _one_peril(table, notices),
        losses.values,
        _claim_counts(claims, layout) if claims else np.full(len(days), -1),
        names.spread(names.texts, object).tolist() if names else [None] * len(days),
    )
    used = {
        **table.settings(),
        "layout": layout and layout.publisher,
        "date_column": dates.name,
        "date_order": dates.order,
        "peril_column": perils and perils.name,
        "event_column": event_column and event_column.name,
        "loss_column": amounts.name,
        "claims_column": claims and claims.name,
        "loss_unit": losses.unit,
        "decimal_mark": losses.decimal_mark,
        "missing_month": settings.missing_month,
    }
    known: dict[str, object] = {"currency": losses.currency}
    if layout:
        known |= _from_layout(layout, settings, amounts.name, losses, events.perils, notices)
    settings = settings.model_copy(update=known)
    if event_column:
        is_publishers = bool(layout and layout.event_column and same_name(event_column.name, layout.event_column))
        ids, counted = (
            _event_ids(event_column, is_publishers),
            lossy & ~events.perils.mapped(settings.peril_map).dropped,
        )
        events, used["joined_rows"] = joining.join(events, ids, is_publishers, counted, dates.no_month, ledger, notices)
    else:
        _refuse_repeated_ids(table, unused, wanted)
    return assembly.build(events, ledger, settings, used, notices)


def _event_ids(column: Column, is_publishers: bool) -> Integers:
    """-1 where it is missing. EM-DAT's numbers end with the code of the row's country."""
    ids = [re.sub(r"-[A-Za-z]{3}$", "", text) if is_publishers else text.casefold() for text in column.texts]
    return np.where(column.where(is_missing), -1, numbered(ids)[1][column.codes])


def _refuse_repeated_ids(table: Table, unused: UnusedColumns, wanted: Mask) -> None:
    for name in (name for name in unused.names if squeezed(name) in _EVENT_IDS):
        ids = _event_ids(table.column(name), False)[wanted]
        if len(np.unique(ids[ids >= 0])) < (ids >= 0).sum():
            detail = f"Some rows have the same {name!r}. To add them up as one event, set event_column to {name}."
            raise ambiguous("event_column", f"{detail} To count each as an event, set ignore_columns to {name}")


def _one_peril(table: Table, notices: list[Notice]) -> Perils:
    detail = f"The catalog has no column of perils, so all its events have the peril {ONLY_PERIL!r}."
    notices.append(Notice(code="no_peril_column", detail=f"{detail} If it has one, set peril_column."))
    return Perils([ONLY_PERIL], np.zeros(len(table.lines), np.int64))


def _peril_column(table: Table, chosen: str | None, taken: tuple[str, ...]) -> Column | None:
    """A column called "Peril" or "Hazard" outranks one called "Type"."""
    names = [name for name in table.header if name not in taken]
    plain = [name for name in names if _PERIL_WORDS & {*words(name)}]
    weaker = [name for name in names if _WEAKER_PERIL_WORDS & {*words(name)} or squeezed(name) == "eventtype"]
    if not (chosen or plain or weaker):
        return None
    return table.column(table.choose("peril_column", chosen, (plain or weaker).__contains__))


def _totals(perils: Column | None, dates: Dates, losses: Losses) -> Mask:
    """Rows whose peril is "Total", and a last row that holds nothing but the sum."""
    totals = perils.where(is_total) if perils else np.zeros(len(dates.days), bool)
    if np.isnat(dates.days[-1]) and (not perils or is_missing(perils.texts[perils.codes[-1]])):
        totals[-1] = is_sum_of_others(losses.values[~totals])
    return totals


def _claim_counts(column: Column, layout: CatalogLayout | None) -> Integers:
    counts = read_whole(column, "a number of claims. Correct it, or set claims_column", 0, MAX_CLAIMS, missing=-1)
    return np.where(counts == 0, -1, counts) if layout and layout.zero_claims_are_unknown else counts


def _place_vague_dates(
    dates: Dates, wanted: Mask, own_dates: Mask, ledger: Ledger, settings: CatalogFileSettings, notices: list[Notice]
) -> Days:
    """The loss model sees only the month, so a missing day does no harm. Missing months distort the seasons."""
    days, month = dates.days.copy(), settings.missing_month or 7
    days[dates.no_month] = days[dates.no_month].astype("datetime64[M]") + (month - 1)
    wanted = wanted & ~outside_window(days, settings)
    if (lacking := wanted & dates.no_month).any():
        count = f"{lacking.sum()} of the catalog's {wanted.sum()} events have a year but no month"
        advice = 'fit with "seasonality": "none"'
        if settings.missing_month is None and (lacking & own_dates).sum() > _MOST_WITHOUT_MONTH * wanted.sum():
            raise ambiguous("missing_month", f"{count}. Set missing_month, 1 to 12, to place them, and {advice}")
        rows = listing(ledger.rows[lacking].tolist())
        detail = f"{count} (rows {rows}), and were put in month {month}. If that distorts the seasons, {advice}."
        notices.append(Notice(code="missing_months", detail=detail))
    if (lacking := wanted & dates.no_day & ~dates.no_month).any():
        detail = f"{lacking.sum()} events of the catalog have no day, and were put on the first of their month."
        notices.append(Notice(code="missing_days", detail=detail))
    return days


def _from_layout(
    layout: CatalogLayout,
    settings: CatalogFileSettings,
    loss_column: str,
    losses: Losses,
    perils: Perils,
    notices: list[Notice],
) -> dict[str, object]:
    """The publisher's perils, and its currency and threshold unless the user has rescaled the losses."""
    known: dict[str, object] = {}
    own = {peril_key(name): target for name, target in (settings.peril_map or {}).items()}
    merged = {
        name: own.get(peril_key(target), target)
        for name, target in layout.peril_map.items()
        if perils.has(name) and peril_key(name) not in own
    }
    if merged:
        known["peril_map"] = merged | (settings.peril_map or {})
    if losses.unit != layout.loss_unit:
        return known
    known["currency"] = losses.currency or layout.currency
    headline = layout.loss_column and same_name(loss_column, layout.loss_column)
    restated = settings.loss_index is not None or settings.loss_growth is not None
    if headline and layout.reporting_threshold and settings.reporting_threshold is None and not restated:
        known["reporting_threshold"] = layout.reporting_threshold
        detail = (
            f"The catalog's reporting threshold was taken as {layout.reporting_threshold:,.0f}, which is the "
            f"publisher's ({layout.publisher}). Give reporting_threshold to change it."
        )
        notices.append(Notice(code="inferred_reporting_threshold", detail=detail))
    return known
