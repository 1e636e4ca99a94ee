"""Everything that a job's bonds are valued on: their schedules, their common scenarios and the market."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from app.engine.bonds.contract import UNNAMED_PERIL
from app.engine.bonds.erosion import principal_lost
from app.engine.bonds.schedule import Schedule, resolve
from app.engine.cache import Cache, Shelf
from app.engine.losses.calendar import phase, years_between
from app.engine.losses.events import INSTANT, Events
from app.engine.losses.period_table import TableLosses
from app.engine.losses.sources import FittedLosses, Span
from app.engine.pricing.calibration import Market
from app.engine.pricing.contradictions import ContradictionError
from app.engine.pricing.entropy import Tilt
from app.engine.pricing.quotes import QuotedMarket, pinned_maturities
from app.engine.pricing.scenarios import World
from app.engine.rates.curve import Curve, MarketCurve, ModelCurve
from app.engine.threads import Execution
from app.jobs import sources
from app.jobs.evidence_warnings import Record
from app.jobs.fitting import fits
from app.jobs.pricing import calibrations, precision, terms
from app.schemas.figures import CalibrationResult
from app.schemas.markets import Setting
from app.schemas.terms import TermSheet
from app.store.database import Database
from app.store.resources import LOSS_MODELS, RATE_MODELS, load_columns


class Stage:
    """From a filled-in request. `sheets`, `bonds` and `schedules` leave the quoted bonds out."""

    def __init__(
        self,
        database: Database,
        request: Setting,
        sheets: Sequence[TermSheet],
        cache: Cache,
        horizon: float | None = None,
        distributions: bool = False,
    ) -> None:
        """`distributions` is whether those of present values are wanted, which takes rate paths."""
        assert request.valuation_date and request.rate_model_id and request.initial_rate is not None
        self.request, self.today, self.sheets = request, request.valuation_date, sheets
        rate_model = sources.usable_model(database, RATE_MODELS, request.rate_model_id, "rate_model_id")
        self.series, self.fits = fits.series_of(database, rate_model.dataset_id), [rate_model]
        self.loss_model = self.catalog = self.table = self.record = None
        if request.loss_table_id:
            self.table = sources.table_of(database, request.loss_table_id)
            self.perils = sources.table_perils(self.table)
        else:
            self.loss_model = sources.usable_model(database, LOSS_MODELS, request.loss_model_id or "", "loss_model_id")
            self.catalog = fits.catalog_of(database, self.loss_model.dataset_id)
            self.perils = sources.catalog_perils(database, self.catalog, self.loss_model)
            self.fits.insert(0, self.loss_model)
            catalog_id = self.loss_model.request["catalog_id"]
            self.record = Record(cache.get(catalog_id, "columns", partial(load_columns, database, catalog_id)))

        self.quotes = request.calibration.quotes or []
        bonds = [terms.contract(sheet, self.perils) for sheet in (*sheets, *(q.term_sheet for q in self.quotes))]
        self.every_schedule = [resolve(bond, self.today) for bond in bonds]
        self.bonds, self.schedules = bonds[: len(sheets)], self.every_schedule[: len(sheets)]
        years = max(schedule.maturity for schedule in self.every_schedule)
        cuts = {horizon or years}.union(*((*each.cover.bounds, *each.times) for each in self.every_schedule))
        span = Span(phase(self.today), years, tuple(sorted(cuts)))
        numbers = sorted({peril for bond in bonds for peril in bond.perils} - {UNNAMED_PERIL})
        losses, loss_shelf = self._losses(database, cache, numbers, span)
        simulation, rate_shelf = request.simulation, Shelf(cache, (rate_model.id, request.initial_rate))
        sources.check_events(losses.rows, simulation.scenarios, "maturity_years")
        rates = rate_shelf.get("risk", partial(sources.rate_risk, database, rate_model, request.initial_rate))
        curve: Curve = ModelCurve(rates, rate_shelf)
        if request.discount_curve:
            curve = MarketCurve(*np.array([(point.maturity_years, point.rate) for point in request.discount_curve]).T)
        floating = any(schedule.growths.any() for schedule in self.schedules)
        self.world = World(
            losses,
            rates,
            curve,
            years,
            simulation.scenarios,
            simulation.seed,
            self._history(),
            stratified=simulation.sampling != "random",
            rate_paths=distributions or floating or request.calibration.type != "none",
            loss_shelf=loss_shelf,
            rate_shelf=rate_shelf.beside(loss_shelf.key),
        )

    @property
    def converged(self) -> bool:
        return fits.converged(self.fits)

    @property
    def most_scenarios(self) -> int:
        sheets = [*self.sheets, *(quote.term_sheet for quote in self.quotes)]
        return precision.most_scenarios(self.request, sheets, self.world.years, self.world.losses.rows)

    @property
    def calibrating_share(self) -> float:
        """Of the job's progress."""
        return 0.7 * len(self.quotes) / len(self.every_schedule)

    def market(self, execution: Execution) -> Market:
        view = self.request.calibration
        if not self.quotes:
            return calibrations.formula_market(view)
        quoted, prices = self.every_schedule[len(self.sheets) :], []
        for quote, schedule in zip(self.quotes, quoted, strict=True):
            if quote.clean_price is None:
                prices.append((quote.price or 0.0) / quote.term_sheet.face_value)
            else:
                outstanding = 1.0 - principal_lost(schedule.cover, self.world.history, schedule.times)[0, -1]
                prices.append(quote.clean_price / quote.term_sheet.face_value + outstanding * schedule.accrued)
        pins = pinned_maturities(self.every_schedule) if view.pin_discount else np.empty(0)
        try:
            return QuotedMarket(self.world, quoted, np.array(prices), pins, execution)
        except ContradictionError as error:
            raise calibrations.contradiction(self.quotes, error) from None

    def report(self, market: Market, tilt: Tilt) -> CalibrationResult:
        faces = np.array([quote.term_sheet.face_value for quote in self.quotes])
        return CalibrationResult(
            multipliers=tilt.multipliers.tolist(),
            kl_divergence=tilt.kl_divergence,
            effective_scenarios=tilt.effective_scenarios,
            repriced_quotes=(faces * market.repriced).tolist() if isinstance(market, QuotedMarket) else None,
            note=calibrations.NOTES[self.request.calibration.type],
        )

    def shared_report(self, market: Market) -> CalibrationResult | None:
        """Only quotes give all the bonds one set of weights."""
        return self.report(market, market.solution) if isinstance(market, QuotedMarket) else None

    def _losses(
        self, database: Database, cache: Cache, numbers: list[int], span: Span
    ) -> tuple[FittedLosses | TableLosses, Shelf]:
        """The source, and a shelf whose key names all that it follows from. Only claim totals heed the span's cuts."""
        span = replace(span, cuts=()) if self.perils.single_events else span
        if self.loss_model and self.catalog:
            shelf = Shelf(cache, (self.loss_model.id, *numbers, span))
            fitted = partial(sources.fitted_losses, database, self.loss_model, self.catalog, numbers, span)
            return shelf.get("source", lambda: fitted().filled()), shelf
        table_id, origin = self.request.loss_table_id or "", _first_table_year(self.every_schedule, span.years)
        shelf = Shelf(cache, (table_id, *numbers, span, origin))
        table = shelf.get(
            "source", lambda: TableLosses(sources.period_table(database, table_id, numbers), span, origin)
        )
        return table, shelf

    def _history(self) -> Events:
        losses = sorted(self.request.losses_to_date, key=lambda loss: loss.date)
        times = [years_between(self.today, loss.date) + INSTANT * (rank + 1) for rank, loss in enumerate(losses)]
        perils = [self.perils.names.index(loss.peril) if loss.peril else UNNAMED_PERIL for loss in losses]
        amounts = np.array([loss.loss for loss in losses], float)
        return Events(np.array([0, len(losses)]), np.array(times, float), amounts, np.array(perils, np.int8))


def _first_table_year(schedules: Sequence[Schedule], years: float) -> float:
    """When a table's first period begins: so that one covers all if it can, or else with the first bond's risk year."""
    first = max(0.0, min(schedule.start for schedule in schedules))
    return first if years - first <= 1.0 + 1e-9 else schedules[0].start + math.floor(first - schedules[0].start + 1e-9)
