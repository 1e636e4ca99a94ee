"""Check what bonds are valued against, fill in its defaults, and queue a job behind the fits that it needs."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from app.errors import InvalidFieldError
from app.jobs.handlers import limits, models
from app.jobs.handlers.fitting import fits, rate_models
from app.jobs.handlers.pricing import calibrations, losses_to_date, market_view, precision, terms
from app.jobs.handlers.pricing.discounting import bootstrapped
from app.jobs.handlers.sources import source_of
from app.jobs.handlers.sources.interface import Reference, Source
from app.jobs.handlers.sources.loss_model import LossModelSource
from app.jobs.lifecycle.service import Service
from app.schemas.common import Notice
from app.schemas.markets import Setting, Simulation, ZeroRate
from app.schemas.portfolios import Position
from app.schemas.terms import TermSheet
from app.store.resources import PRICINGS, RATE_MODELS, RATE_SERIES, Collection
from app.store.tables import Job, now

_FEWER_SCENARIOS, _LARGE_BOOK = 32_768, 250


class Submission:
    """Nothing is queued until the whole request is known to be sound."""

    def __init__(self, service: Service, request: Setting) -> None:
        database, settings = service.database, service.settings
        self.source = source_of(database, service.cache, request, settings.default_catalog_id)
        self.perils = self.source.perils
        self._today = request.valuation_date or now().date()
        self._notices: list[Notice] = []
        if request.yield_curve_id:
            curve = bootstrapped(database, request, self._today, self._notices)
            request = request.model_copy(update={"discount_curve": curve, "yield_curve_id": None})
        self.simulation = _simulation(request, self.source)
        self._service, self._request = service, request.model_copy(update={"simulation": self.simulation})
        self._rates = RateChoice(service, request, self.source.simulated)

    def fill(self, sheet: TermSheet, field: str) -> TermSheet:
        return terms.fill(self.source.fill(sheet, field), field, self._today, self._rates.initial_rate)

    def fill_position(self, held: Position, field: str) -> Position:
        sheet, view, losses = self.fill(held.term_sheet, f"{field}.term_sheet"), held.calibration, held.losses_to_date
        if view:
            where = f"{field}.calibration"
            for name in (name for name in ("quotes", "market_model_id") if getattr(view, name) or view.type == name):
                raise InvalidFieldError(f"{where}.{name}", "A book has one market. Give this in its own calibration")
            view = calibrations.fill(calibrations.chosen(view, [sheet])[0], self.fill, True, where)
            market_view.check_groups(view, where, self._peril_groups)
        if losses and sheet.risk_profile:
            raise InvalidFieldError(f"{field}.losses_to_date", "A risk profile has no events. Give its principal_lost")
        losses = losses and losses_to_date.fill(losses, [sheet], self.perils, self._today, f"{field}.losses_to_date")
        return held.model_copy(update={"term_sheet": sheet, "calibration": view, "losses_to_date": losses})

    @cached_property
    def _peril_groups(self) -> list[str]:
        return market_view.peril_groups(self._service.database, self._request.calibration)

    def enqueue(
        self,
        collection: Collection[Job],
        sheets: Sequence[TermSheet],
        term_field: str,
        relying: Sequence[TermSheet] | None = None,
        **filled: Any,
    ) -> Job:
        """`sheets` are all that will be priced, and `filled` the request's own fields with their defaults.

        `relying` are those of them that have no calibration of their own, if not all.
        """
        service, request = self._service, self._request
        view, warnings = calibrations.chosen(request.calibration, sheets if relying is None else relying)
        calibration = calibrations.fill(view, self.fill, alone=collection is PRICINGS)
        sheets = [*sheets, *(quote.term_sheet for quote in calibration.quotes or ())]
        if calibration.type == "quotes" and any(sheet.risk_profile for sheet in sheets):
            detail = "A risk profile shares no scenarios with other bonds. Give the quotes to the type market"
            raise InvalidFieldError("calibration.type", detail)
        market_view.check_groups(calibration, "calibration", self._peril_groups)
        market = filter(None, [calibration.market_model_id])
        if modelled := [sheet for sheet in sheets if not sheet.risk_profile]:
            self._check_work(modelled, term_field)
        filled |= {
            "valuation_date": self._today,
            "discount_curve": _ordered(request.discount_curve),
            "losses_to_date": losses_to_date.fill(request.losses_to_date, modelled, self.perils, self._today),
            "calibration": calibration,
        }
        losses, rates = self.source.refer(service), self._rates.refer()
        complete = request.model_copy(update=filled | losses.fields | rates.fields)
        dataset_id, needs = losses.dataset_id or rates.dataset_id, (*losses.needs, *rates.needs, *market)
        return service.enqueue(
            collection, complete, dataset_id=dataset_id, needs=needs, warnings=self._notices + warnings
        )

    def _check_work(self, sheets: Sequence[TermSheet], term_field: str) -> None:
        scenarios = self._request.simulation.scenarios
        years = max(terms.years_ahead(sheet, self._today) for sheet in sheets)
        events = years * sum(self.perils.annual_rows[peril] for peril in {p for s in sheets for p in s.perils or ()})
        limits.check_events(events, scenarios, term_field)
        if scenarios > (most := precision.most_scenarios(self._request, sheets, years, events)):
            detail = f"With these {len(sheets):,} bonds, the limit on work and memory is {most:,} scenarios"
            raise InvalidFieldError("simulation.scenarios", detail, code="limit_exceeded")


class RateChoice:
    """Scenarios need a rate model. A closed form needs only a curve, and gets a model if it names one and no curve."""

    def __init__(self, service: Service, request: Setting, simulated: bool) -> None:
        database, curve, rate = service.database, request.discount_curve, request.initial_rate
        self._service, self._model = service, models.named_model(database, RATE_MODELS, request, "rate_series_id")
        self._series_id = fits.data_id(self._model, request.rate_series_id, service.settings.default_rate_series_id)
        named = bool(self._model or request.rate_series_id)
        self._modelled, self._observed = simulated or (named and not curve), not curve and rate is None
        if self._modelled or self._observed:
            rate = models.initial_rate(rate, fits.series_of(database, self._series_id))
        elif named:
            RATE_SERIES.get(database, self._series_id, "rate_series_id")
        self.initial_rate: float = (
            min(curve or (), key=lambda point: point.maturity_years).rate if rate is None else rate
        )

    def refer(self) -> Reference:
        fields = {"initial_rate": self.initial_rate, "rate_series_id": None, "rate_model_id": None}
        if not self._modelled:
            return Reference(fields, dataset_id=self._series_id if self._observed else None)
        fit = self._model or rate_models.default_fit(self._service, self._series_id)
        return Reference(fields | {"rate_model_id": fit.id}, needs=(fit.id,))


def _simulation(request: Setting, source: Source) -> Simulation:
    """More scenarios would only cost time where a fit's noise, or a book's assumed overlap, matters far more."""
    given = request.simulation
    if given.sampling == "stratified" and not source.stratifiable:
        raise InvalidFieldError("simulation.sampling", "Only an events model or an event table can be stratified")
    filled: dict[str, object] = {"sampling": given.sampling or ("stratified" if source.stratifiable else "random")}
    profiles = sum(bool(sheet.risk_profile) for sheet in request.term_sheets)
    is_fitted = isinstance(source, LossModelSource) and filled["sampling"] == "stratified" and not profiles
    is_enough = (is_fitted and request.calibration.type != "quotes") or (
        not source.simulated and profiles > _LARGE_BOOK
    )
    if is_enough and "scenarios" not in given.model_fields_set:
        filled["scenarios"] = _FEWER_SCENARIOS
    return given.model_copy(update=filled)


def _ordered(curve: list[ZeroRate] | None) -> list[ZeroRate] | None:
    if curve and len({point.maturity_years for point in curve}) < len(curve):
        raise InvalidFieldError("discount_curve", "A maturity is given more than once")
    return curve and sorted(curve, key=lambda point: point.maturity_years)
