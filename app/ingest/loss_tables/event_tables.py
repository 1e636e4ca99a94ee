"""Turn a vendor model's rows into an event loss table: each event's yearly rate, and the law of its loss."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats
from app.engine.losses.secondary_uncertainty import WIDEST
from app.engine.profiles.zones import SEASONS
from app.errors import InvalidFieldError
from app.ingest.cells.column import Integers
from app.ingest.loss_tables.rows import MEAN_LOSSES, Rows, Selection, first_alike, listed
from app.ingest.upload import Ledger, Upload
from app.schemas.common import Notice, peril_key
from app.schemas.loss_tables import LossTableBody, LossTableReading, LossTableSettings

_ROUNDING = 1e-6  # of a rate or an exposure that is printed twice
_SEASON_ROUNDING = 0.025


@dataclass(frozen=True)
class Laws:
    """An entry for each row."""

    rates: Floats
    sds: Floats | None = None
    exposures: Floats | None = None


def from_json(body: LossTableBody) -> Upload:
    items = body.events or []
    rates, sds, exposures = (np.array(listed(items, name, "events"), float) for name in ("rate", "sd", "exposure"))
    laws = Laws(rates, sds if len(sds) else None, exposures if len(exposures) else None)
    return build(Rows.of_list(items, "events"), laws, Ledger.of_list("events", len(items)), body)


def build(
    rows: Rows,
    laws: Laws,
    ledger: Ledger,
    settings: LossTableSettings,
    file_settings: Mapping[str, object] = {},
    notices: Sequence[Notice] = (),
) -> Upload:
    """The columns `event`, `rate`, `peril`, `loss`, `sd`, `exposure` and any `region` have a row each.

    `event` numbers the events from 0, and an event's rows are together. With all samples, each sample of an event is
    one, with its part of the rate. An exposure that is not known is infinite.
    """
    for name in ("periods", "whole_distribution", "weight_column", "period_column", "date_column"):
        if getattr(settings, name, None):
            raise InvalidFieldError(name, "It is for a period table, and this one lists events with their rates")
    ledger.drop("no_loss", laws.rates == 0.0)
    chosen = Selection(rows, ledger, settings)
    for row in chosen.kept[np.isnan(laws.rates[chosen.kept])][:1]:
        raise InvalidFieldError(ledger.field, f"Row {ledger.rows[row]} has no rate")
    firsts = _events(rows, laws.rates, chosen, ledger)
    order = np.argsort(firsts, kind="stable")
    kept, opens = chosen.kept[order], np.diff(firsts[order], prepend=-1) != 0
    reading, columns = chosen.described(kept)
    rates, perils = laws.rates[kept] / chosen.samples, list(reading["perils"])
    sds, exposures = _spreads(laws, kept, columns["loss"], ledger, chosen.warnings)
    if not sds.any() and (rows.samples is None or laws.sds is not None) and MEAN_LOSSES not in chosen.warnings:
        chosen.warnings.append(MEAN_LOSSES)
    seasons = _seasons(settings, perils)
    reading |= {
        **{"kind": "event", "periods": 0, "periods_with_loss": 0, "weighted": False},
        "event_count": int(opens.sum()),
        "annual_rate": math.fsum(rates[opens]),
        "annual_rows": dict(zip(perils, np.bincount(columns["peril"], rates).tolist(), strict=True)),
        "seasons": seasons,
        "dated": seasons is not None,
        "average_annual_loss": math.fsum(columns["loss"] * rates),
        "warnings": [*notices, *chosen.warnings],
    }
    columns |= {"event": np.cumsum(opens) - 1, "rate": rates, "sd": sds, "exposure": exposures}
    return Upload(LossTableReading.model_validate({**file_settings, **reading}), columns)


def _events(rows: Rows, rates: Floats, chosen: Selection, ledger: Ledger) -> Integers:
    """For each kept row, the first of its event. Where one id has other rates under other perils, each has its own."""
    kept = chosen.kept
    events, rates = (
        first_alike(chosen.draws, np.arange(len(kept)) if rows.events is None else rows.events[kept]),
        rates[kept],
    )

    def differ(firsts: Integers) -> Integers:
        return np.flatnonzero(np.abs(rates - rates[firsts]) > _ROUNDING * rates)

    if len(odd := differ(events)) and rows.perils:
        events = first_alike(events, np.where(np.isin(events, events[odd]), rows.perils.codes[kept], 0))
    for row in differ(events)[:1]:
        one, other = ledger.rows[kept[[events[row], row]]]
        detail = f"Rows {one} and {other} have one event, but the rates {rates[events[row]]:g} and {rates[row]:g}"
        raise InvalidFieldError(ledger.field, detail)
    chosen.check_repeats(chosen.parts(events))
    return events


def _spreads(laws: Laws, kept: Integers, means: Floats, ledger: Ledger, notices: list[Notice]) -> tuple[Floats, Floats]:
    """The sds and exposures of the kept rows."""
    sds = np.zeros(len(kept)) if laws.sds is None else laws.sds[kept]
    exposures = np.full(len(kept), math.inf) if laws.exposures is None else laws.exposures[kept]
    faults = {
        "has no sd. Write 0 if its loss is certain": np.isnan(sds),
        "has an sd but no exposure": np.isnan(exposures) & (sds > 0.0),
        "has a mean loss above its exposure": (means > exposures * (1.0 + _ROUNDING)) & (sds > 0.0),
    }
    for fault, bad in faults.items():
        if bad.any():
            raise InvalidFieldError(ledger.field, f"Row {ledger.rows[kept[bad]].min()} {fault}")
    if laws.exposures is None and sds.any():
        detail = (
            "The event table has sds but no exposures, so its losses are gamma-distributed and have no upper limit."
        )
        notices.append(Notice(code="no_exposure", detail=detail))
    if wide := np.count_nonzero((sds > 0.0) & (sds * sds > WIDEST * means * (exposures - means))):
        detail = f"{wide:,} rows have a larger sd than their exposure allows. Each loses all of it or nothing."
        notices.append(Notice(code="sd_too_large", detail=detail))
    return sds, np.nan_to_num(exposures, nan=math.inf, posinf=math.inf)


def _seasons(settings: LossTableSettings, perils: list[str]) -> dict[str, list[float]] | None:
    if settings.season is not None:
        if settings.zone is not None:
            raise InvalidFieldError("season", "Give this or zone, not both")
        if abs((total := math.fsum(settings.season)) - 1.0) > _SEASON_ROUNDING:
            raise InvalidFieldError("season", f"The twelve shares must sum to 1, not {total:g}")
        return {peril: [share / total for share in settings.season] for peril in perils}
    if settings.zone is None:
        return None
    given = dict.fromkeys(perils, settings.zone) if isinstance(settings.zone, str) else settings.zone
    zones = {peril_key(peril): zone for peril, zone in given.items()}
    if zones.keys() != {*map(peril_key, perils)}:
        raise InvalidFieldError("zone", f"Give one zone for each of the table's perils: {', '.join(perils)}")
    if unknown := sorted({*zones.values()} - SEASONS.keys()):
        raise InvalidFieldError("zone", f"Unknown zone {unknown[0]!r}. Give a season, or use: {', '.join(SEASONS)}")
    return {peril: SEASONS[zones[peril_key(peril)]].tolist() for peril in perils}
