"""Check a request's losses to date, and turn them into the events that every scenario begins with."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from app.engine.bonds.contract import UNNAMED_PERIL
from app.engine.losses.calendar import years_between
from app.engine.losses.development import NO_HISTORY, Development, History
from app.engine.losses.events import INSTANT, NO_REGIONS, Events
from app.errors import InvalidFieldError
from app.jobs.handlers.perils import Perils
from app.schemas.markets import LossToDate
from app.schemas.terms import TermSheet


def fill(
    losses: Sequence[LossToDate],
    sheets: Sequence[TermSheet],
    perils: Perils,
    today: date,
    where: str = "losses_to_date",
) -> list[LossToDate]:
    """`sheets` are those that have no risk profile."""
    if losses and not any(sheet.start_date and sheet.start_date <= today for sheet in sheets):
        detail = "Only a live bond has losses to date. Give a start_date on or before the valuation date"
        raise InvalidFieldError(where, detail)
    filled, days = [], dict[str, date]()
    for number, loss in enumerate(losses):
        field = f"{where}.{number}"
        if loss.date > today:
            raise InvalidFieldError(f"{field}.date", f"It is after the valuation date, {today}")
        if loss.event and days.setdefault(loss.event, loss.date) != loss.date:
            raise InvalidFieldError(f"{field}.date", f"Another part of this event is dated {days[loss.event]}")
        if loss.range and not loss.range.low <= loss.loss <= loss.range.high:
            raise InvalidFieldError(f"{field}.range", f"It must run from low to high, and hold the loss, {loss.loss:g}")
        names = {"peril": _peril(loss, sheets, perils, field), "region": _region(loss, sheets, perils, field)}
        filled.append(loss.model_copy(update=names))
    return filled


def history(losses: Sequence[LossToDate], perils: Perils, today: date) -> History:
    """Of filled-in losses."""
    if not losses:
        return NO_HISTORY
    ranks: dict[str | int, int] = {}
    times = [
        years_between(today, loss.date) + INSTANT * ranks.setdefault(loss.event or number, len(ranks) + 1)
        for number, loss in enumerate(losses)
    ]
    order = np.argsort(times, kind="stable")
    ordered = [losses[number] for number in order]
    amounts = [(loss.range.low, loss.loss, loss.range.high) if loss.range else (loss.loss,) * 3 for loss in ordered]
    least, reported, most = np.array(amounts, float).reshape(-1, 3).T.copy()
    numbers = np.array([perils.names.index(loss.peril) if loss.peril else UNNAMED_PERIL for loss in ordered], np.int8)
    regions = np.array([perils.regions.index(loss.region) if loss.region else 0 for loss in ordered], np.int16)
    starts = np.array([0, len(losses)])
    events = Events(starts, np.array(times, float)[order], least, numbers, regions if perils.regions else NO_REGIONS)
    return History(events, Development(reported, most) if (most > least).any() else None)


def _peril(loss: LossToDate, sheets: Sequence[TermSheet], perils: Perils, field: str) -> str | None:
    if loss.peril is not None:
        return perils.match([loss.peril], f"{field}.peril")[0]
    covers = {frozenset(sheet.perils or ()) for sheet in sheets}
    if len(covers) > 1:
        raise InvalidFieldError(f"{field}.peril", "Name the peril: the bonds here do not all cover the same ones")
    (covered,) = covers
    if len(covered) == 1:
        return min(covered)
    if any(sheet.weights and {*(sheet.weights.perils or {}).values()} - {1.0} for sheet in sheets):
        raise InvalidFieldError(f"{field}.peril", "Name the peril: a bond here weighs them")
    return None


def _region(loss: LossToDate, sheets: Sequence[TermSheet], perils: Perils, field: str) -> str | None:
    if loss.region is None and any(sheet.weights and sheet.weights.regions for sheet in sheets):
        detail = "Name the region: a bond here weighs them. Give each region's part of one event the same `event`"
        raise InvalidFieldError(f"{field}.region", detail)
    return loss.region and perils.match_regions([loss.region], f"{field}.region")[0]
