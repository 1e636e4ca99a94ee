"""Turn events into a catalog: apply its window and threshold, and infer them where they are not given."""

import json
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from itertools import combinations
from typing import NamedTuple

import numpy as np

from app.errors import InvalidFieldError
from app.ingest.table import same_name
from app.ingest.upload import Ledger, Upload, window_test
from app.schemas.common import MAX_PERILS, Notice, peril_key
from app.schemas.datasets import CatalogBody, CatalogReading, CatalogSettings

_MAX_LOSS_RATIO = 1e18


class Event(NamedTuple):
    date: date
    peril: str
    loss: float  # NaN where it is missing
    claims: int | None
    name: str | None


def from_json(body: CatalogBody) -> Upload:
    events = [Event(event.date, event.peril, event.loss, event.claims, event.name) for event in body.events]
    return build(list(enumerate(events, 1)), body, "events")


def build(
    rows: Sequence[tuple[int, Event]],
    settings: CatalogSettings,
    field: str,
    file_settings: Mapping[str, object] = {},
    notices: Sequence[Notice] = (),
) -> Upload:
    """`rows` are numbered events from the request's `field`.

    The columns are `date`, `peril` (its place in the reading's `perils`), `loss`, `claims` (-1 where
    unknown) and `name` (a JSON list, as UTF-8 bytes).
    """
    ledger, warnings, in_window = Ledger(), list(notices), window_test(settings)
    rows = ledger.drop(rows, "outside_window", lambda event: not in_window(event.date))
    dates = [event.date for _, event in rows]
    rows = ledger.drop(rows, "missing_value", lambda event: math.isnan(event.loss))
    rows = ledger.drop(rows, "no_loss", lambda event: event.loss == 0.0)
    least = settings.reporting_threshold or 0.0
    rows = ledger.drop(rows, "below_reporting_threshold", lambda event: event.loss < least)
    ledger.require(rows, 1, field, "Losses and reporting_threshold are in whole currency units.")
    events = [event for _, event in rows]

    if missing := ledger.counts.get("missing_value"):
        detail = f"{missing} events of the catalog have no loss and are left out, which lowers the fitted rates."
        warnings.append(Notice(code="missing_losses", detail=detail))
    first, last = _window(settings, dates, warnings)
    losses = np.array([event.loss for event in events])
    perils, numbers = _number_perils(events, field)
    warnings += [
        Notice(code="similar_perils", detail=f"The catalog's {one!r} and {other!r} are fitted as different perils.")
        for one, other in combinations(perils, 2)
        if same_name(one, other)
    ]
    reading = {
        "name": settings.name,
        "currency": settings.currency,
        "observed_from": first,
        "observed_to": last,
        "reporting_threshold": _threshold(settings, float(losses.min()), float(losses.max()), field, warnings),
        "event_count": len(events),
        "total_loss": math.fsum(losses),
        "perils": perils,
        "warnings": warnings,
    }
    columns = {
        "date": np.array([event.date for event in events], dtype="datetime64[D]"),
        "peril": np.array(numbers, dtype=np.int64),
        "loss": losses,
        "claims": np.array([-1 if event.claims is None else event.claims for event in events], dtype=np.int64),
        "name": np.frombuffer(json.dumps([event.name for event in events]).encode(), dtype=np.uint8),
    }
    return Upload(CatalogReading.model_validate({**file_settings, **reading, **ledger.report()}), columns)


def _window(settings: CatalogSettings, dates: list[date], warnings: list[Notice]) -> tuple[date, date]:
    """Where it is not given: whole calendar years around the events, but no further than today."""
    today, year_end = datetime.now(UTC).date(), date(max(dates).year, 12, 31)
    first = settings.observed_from or date(min(dates).year, 1, 1)
    last = settings.observed_to or (min(year_end, today) if max(dates) <= today else year_end)
    if settings.observed_from is None or settings.observed_to is None:
        detail = (
            f"The catalog's observation window was taken as {first} to {last}, from its events. Fitted rates "
            "are events over this time: give observed_from and observed_to if it is wrong."
        )
        warnings.append(Notice(code="inferred_window", detail=detail))
    return first, last


def _threshold(settings: CatalogSettings, least: float, most: float, field: str, warnings: list[Notice]) -> float:
    threshold = settings.reporting_threshold
    if most > _MAX_LOSS_RATIO * (threshold or least):
        detail = f"The largest loss, {most:g}, is over {_MAX_LOSS_RATIO:g} times {threshold or least:g}. Check units"
        raise InvalidFieldError("reporting_threshold" if threshold else field, detail)
    if threshold is not None:
        return threshold
    detail = (
        f"The catalog's reporting threshold was taken as its smallest loss, {least:,.10g}. It shapes the "
        "fitted tails: give reporting_threshold, or 0 if every loss is listed."
    )
    warnings.append(Notice(code="inferred_reporting_threshold", detail=detail))
    return least


def _number_perils(events: list[Event], field: str) -> tuple[dict[str, int], list[int]]:
    """Counts by peril, in alphabetical order, and each event's place in it."""
    keys = [peril_key(event.peril) for event in events]
    counts = dict(sorted(Counter(keys).items()))
    if len(counts) > MAX_PERILS:
        detail = f"There are {len(counts)} different perils; the limit is {MAX_PERILS}"
        raise InvalidFieldError(field, detail, code="limit_exceeded")
    commonest_last = reversed(Counter(event.peril for event in events).most_common())
    spelling = {peril_key(peril): peril for peril, _ in commonest_last}
    place = {key: number for number, key in enumerate(counts)}
    return {spelling[key]: count for key, count in counts.items()}, [place[key] for key in keys]
