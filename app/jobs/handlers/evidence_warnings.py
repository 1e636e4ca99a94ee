"""Warnings that a figure rests on little evidence."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from app.engine.bonds.contract import Bond
from app.schemas.common import Notice
from app.schemas.datasets import CatalogReading
from app.store.arrays import Arrays
from app.store.tables import Job

_FEW_EVENTS = 10
_LIKELY_INFINITE = 0.1
_STALE_YEARS = 3
_FAR_BEYOND = 2.0


def of_perils(fit: Job, perils: Sequence[str]) -> Iterator[Notice]:
    yield from few_events(fit, perils)
    assert fit.result is not None
    chances = {
        name: (fit.result["perils"][name].get("severity") or {}).get("infinite_mean_probability") for name in perils
    }
    if heavy := [f"{name} ({chance:.0%})" for name, chance in chances.items() if (chance or 0.0) >= _LIKELY_INFINITE]:
        yield Notice(
            code="infinite_mean",
            detail=f"The tail may have no finite mean, with these posterior probabilities: {', '.join(heavy)}. The "
            "price is still finite, but remote layers rest on that tail. Consider anchors or max_event_loss.",
        )


def few_events(fit: Job, perils: Sequence[str]) -> Iterator[Notice]:
    assert fit.result is not None
    counts = {name: fit.result["perils"][name]["event_count"] for name in perils}
    if few := [f"{name} ({count})" for name, count in counts.items() if count < _FEW_EVENTS]:
        yield Notice(
            code="few_events",
            detail=f"These perils have fewer than {_FEW_EVENTS} events, so their risk comes largely from the priors "
            f"and the other perils: {', '.join(few)}.",
        )


def stale_catalog(catalog: CatalogReading, today: date) -> Iterator[Notice]:
    if (years := (today - catalog.observed_to).days / 365.25) > _STALE_YEARS:
        yield Notice(
            code="stale_catalog",
            detail=f"The catalog ends on {catalog.observed_to}, {years:.1f} years earlier. Rates are held at its last "
            "year's level, and losses are in its money.",
        )


@dataclass(frozen=True)
class Record:
    """A catalog's events, for comparing a bond with the worst that has happened."""

    columns: Arrays

    def beyond(self, bond: Bond) -> Iterator[Notice]:
        kept = np.isin(self.columns["peril"], bond.perils)
        order = np.argsort(self.columns["date"][kept], kind="stable")
        days, losses = self.columns["date"][kept][order].astype(np.int64), self.columns["loss"][kept][order]
        for peril, weight in bond.peril_weights:
            losses[self.columns["peril"][kept][order] == peril] *= weight
        worst, what = losses.max(), "largest event"
        if bond.trigger != "per_occurrence":
            years = min(bond.maturity_years, 1.0) if bond.trigger == "annual_aggregate" else bond.maturity_years
            totals = np.append(0.0, np.cumsum(losses))
            worst = (totals[np.searchsorted(days, days + 365.25 * years)] - totals[:-1]).max()
            what = f"worst total over {years:g} years"
        if bond.threshold > _FAR_BEYOND * worst:
            yield Notice(
                code="threshold_beyond_record",
                detail=f"The threshold is {bond.threshold / worst:,.3g} times the catalog's {what}, {worst:,.0f}. "
                "The price rests on the fitted tail, and not on any loss that was seen.",
            )
