"""Resolve a job's term sheets, and its losses to date, on its valuation date."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from app.engine.bonds.contract import Bond
from app.engine.bonds.schedule import Schedule, resolve
from app.engine.losses.calendar import phase
from app.engine.losses.development import Development
from app.engine.losses.events import Events, Span
from app.engine.profiles.convolution import RiskProfile
from app.jobs.handlers.perils import Perils
from app.jobs.handlers.pricing import losses_to_date, terms
from app.jobs.handlers.pricing.profiles import profile_of
from app.schemas.markets import Setting
from app.schemas.terms import TermSheet

_SHORTEST_SPAN = 1e-4  # years, for a bond whose risk has ended


class Contract(NamedTuple):
    sheet: TermSheet
    bond: Bond
    schedule: Schedule
    profile: RiskProfile | None


@dataclass(frozen=True)
class Contracts:
    priced: list[Contract]
    quoted: list[Contract]
    history: Events
    development: Development | None

    @property
    def every(self) -> list[Contract]:
        return [*self.priced, *self.quoted]

    @property
    def modelled(self) -> list[Contract]:
        """Those that have no risk profile."""
        return [each for each in self.every if not each.sheet.risk_profile]

    @property
    def years(self) -> float:
        return max(each.schedule.maturity for each in self.every)


def span_of(schedules: Sequence[Schedule], today: date, horizon: float | None = None) -> Span:
    """The time in which any of them is at risk."""
    years = max(_SHORTEST_SPAN, *(schedule.risk_end for schedule in schedules))
    cuts = {horizon or years}.union(*((*each.cover.bounds, *each.times) for each in schedules))
    return Span(phase(today), years, tuple(sorted(cuts)))


def resolve_contracts(request: Setting, sheets: Sequence[TermSheet], perils: Perils, today: date) -> Contracts:
    quoted, own = [quote.term_sheet for quote in request.calibration.quotes or ()], len(sheets)
    bonds = [terms.contract(sheet, perils, today) for sheet in (*sheets, *quoted)]
    every = [
        Contract(sheet, bond, resolve(bond, today), profile_of(sheet) if sheet.risk_profile else None)
        for sheet, bond in zip((*sheets, *quoted), bonds, strict=True)
    ]
    return Contracts(every[:own], every[own:], *losses_to_date.history(request.losses_to_date, perils, today))
