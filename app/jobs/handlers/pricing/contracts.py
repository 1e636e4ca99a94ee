"""Resolve a job's term sheets, and its losses to date, on its valuation date."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from app.engine.bonds.contract import Bond
from app.engine.bonds.schedule import Schedule, resolve
from app.engine.losses.calendar import phase
from app.engine.losses.development import History
from app.engine.losses.events import Span
from app.engine.profiles.convolution import RiskProfile
from app.jobs.handlers.perils import Perils
from app.jobs.handlers.pricing import losses_to_date, terms
from app.jobs.handlers.pricing.profiles import profile_of
from app.schemas.markets import Calibration, LossToDate, Setting
from app.schemas.portfolios import Position
from app.schemas.terms import TermSheet

_SHORTEST_SPAN = 1e-4  # years, for a bond whose risk has ended


class Contract(NamedTuple):
    sheet: TermSheet
    bond: Bond
    schedule: Schedule
    profile: RiskProfile | None
    calibration: Calibration  # its own, or else the job's
    history: History  # the job's, with its own


@dataclass(frozen=True)
class Contracts:
    priced: list[Contract]
    quoted: list[Contract]
    history: History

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


def resolve_contracts(request: Setting, held: Sequence[Position], perils: Perils, today: date) -> Contracts:
    shared = losses_to_date.history(request.losses_to_date, perils, today)

    def contract(sheet: TermSheet, view: Calibration | None = None, losses: list[LossToDate] | None = None) -> Contract:
        bond, profile = terms.contract(sheet, perils, today), profile_of(sheet) if sheet.risk_profile else None
        history = losses_to_date.history([*request.losses_to_date, *losses], perils, today) if losses else shared
        return Contract(sheet, bond, resolve(bond, today), profile, view or request.calibration, history)

    priced = [contract(each.term_sheet, each.calibration, each.losses_to_date) for each in held]
    return Contracts(priced, [contract(quote.term_sheet) for quote in request.calibration.quotes or ()], shared)
