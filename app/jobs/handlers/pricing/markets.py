"""The market that a job's calibration stands for, each bond's figures in it, and the report of its weights."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pydantic_core import to_jsonable_python

from app.engine.pricing import risk
from app.engine.pricing.calibration import Estimate, Market
from app.engine.pricing.contradictions import ContradictionError
from app.engine.pricing.entropy import Tilt
from app.engine.pricing.figures import Figures, figures
from app.engine.pricing.outcomes import Outcome, lost_already
from app.engine.pricing.quotes import QuotedMarket, pinned_maturities
from app.engine.threads import Execution
from app.jobs.handlers.pricing import calibrations, warnings
from app.jobs.handlers.pricing.context import PricingContext
from app.jobs.handlers.pricing.contracts import Contract
from app.jobs.handlers.pricing.market_view import BondView, MarketView
from app.schemas.common import Notice
from app.schemas.figures import CalibrationResult
from app.store.database import Database
from app.store.tables import Json


@dataclass(frozen=True)
class Mark:
    """What one bond is valued with."""

    contract: Contract
    quoted: Market | None
    year: risk.FullYear
    view: BondView | None

    @cached_property
    def market(self) -> Market:
        own = self.contract.calibration
        if self.view and own.type == "market":
            return self.view.market()
        return self.quoted or calibrations.formula_market(own, self.contract.sheet.face_value)

    def describe(self, context: PricingContext, outcome: Outcome, found: Figures) -> tuple[Json, list[Notice]]:
        """Its figures as a result has them, and its own warnings."""
        notices = list(warnings.of_bond(context, self.contract, outcome, self.market, found))
        if self.view is None:
            return to_jsonable_python(found), notices
        seasonal, more = self.view.at(found.price / self.contract.sheet.face_value)
        return to_jsonable_python(found) | dict(seasonal), notices + more


class Marked(NamedTuple):
    """One of many bonds."""

    contract: Contract
    outcome: Outcome
    estimate: Estimate
    result: Json  # its figures and its warnings


class JobMarket:
    def __init__(self, database: Database, context: PricingContext, execution: Execution) -> None:
        view, quoted, part = (
            context.request.calibration,
            context.contracts.quoted,
            execution.part(0.0, context.calibrating_share),
        )
        self._context, self._calibration = context, view
        self._quoted = self._from_quotes(part) if view.type == "quotes" else None
        seasonal = any(each.calibration.type in calibrations.SEASONAL for each in context.contracts.priced)
        self._view = MarketView(database, view, context.today) if seasonal else None
        if self._view and view.quotes and view.type == "market":
            risks = [each.whole_sample for each in context.basis.seasonal_risks(quoted, part)]
            self._view.observe(view.quotes, risks, self._prices([each.now.lost_to_date for each in risks]))

    def marks(self, execution: Execution) -> Iterator[Mark]:
        basis, contracts = self._context.basis, self._context.contracts.priced
        years = list(basis.full_years(contracts, execution))
        seasonal = [each for each in contracts if each.calibration.type in calibrations.SEASONAL]
        risks = basis.seasonal_risks(seasonal, execution) if seasonal else iter(())
        for contract, year in zip(contracts, years, strict=True):
            own, view = contract.calibration, None
            if self._view and own.type in calibrations.SEASONAL:
                view = self._view.of_bond(contract.sheet, next(risks), own)
            yield Mark(contract, self._quoted if own.type == "quotes" else None, year, view)

    def mark_all(self, execution: Execution, weighing: bool = True) -> Iterator[Marked]:
        """With no bond's own weights. `weighing` is whether to warn of a simulated bond that could have none."""
        return (self.marked(mark, outcome, weighing) for mark, outcome in self.settled(execution))

    def settled(self, execution: Execution) -> Iterator[tuple[Mark, Outcome]]:
        context, share = self._context, self._context.calibrating_share
        outcomes = context.basis.outcomes(context.contracts.priced, execution.part(share, 1.0))
        return zip(self.marks(execution.part(share, share)), outcomes, strict=True)

    def marked(self, mark: Mark, outcome: Outcome, weighing: bool = True) -> Marked:
        sheet = mark.contract.sheet
        found, estimate = figures(outcome, mark.market, sheet.face_value, mark.year)
        result, notices = mark.describe(self._context, outcome, found)
        if weighing and not sheet.risk_profile:
            notices += warnings.of_weights(sheet, outcome, mark.market)
        return Marked(mark.contract, outcome, estimate, result | {"warnings": notices})

    def report(self, tilt: Tilt) -> CalibrationResult:
        faces = np.array([each.sheet.face_value for each in self._context.contracts.quoted])
        repriced = self._view.repriced if self._view else None
        return CalibrationResult(
            multipliers=tilt.multipliers.tolist(),
            kl_divergence=tilt.kl_divergence,
            effective_scenarios=tilt.effective_scenarios,
            repriced_quotes=(faces * self._quoted.repriced).tolist() if self._quoted else repriced,
            quotes=self._view.quotes if self._view else None,
            note=calibrations.NOTES[self._calibration.type],
        )

    def shared_report(self) -> CalibrationResult | None:
        """Only quotes are shared by all the bonds, and only plain ones give them one set of weights."""
        if not self._calibration.quotes:
            return None
        scenarios = self._context.basis.scenarios
        physical = Tilt(np.array(scenarios.weights) if scenarios else np.ones(1), np.empty(0), 0.0)
        return self.report(self._quoted.solution if self._quoted else physical)

    def warnings(self, tilt: Tilt | None = None) -> list[Notice]:
        """Those that all of a job's bonds share. By default the weights are those of any quotes."""
        tilt = tilt or (self._quoted.solution if self._quoted else None)
        return [*warnings.of_job(self._context, tilt), *(self._view.warnings() if self._view else ())]

    def warnings_of_many(self, notices: Sequence[Sequence[Notice]], items: str) -> list[Notice]:
        """Those of a grid or a book, which point to the `notices` that its items have."""
        counts = Counter(notice.code for own in notices for notice in own)
        return self.warnings() + [
            Notice(code=code, detail=f"This holds for {count:,} of the {len(notices):,} {items}. Each has the detail.")
            for code, count in counts.items()
        ]

    def _prices(self, lost_to_date: Sequence[float]) -> list[float]:
        """The quotes', dirty and as shares of face value."""
        prices = []
        for quote, each, lost in zip(
            self._calibration.quotes or (), self._context.contracts.quoted, lost_to_date, strict=True
        ):
            if quote.clean_price is None:
                prices.append((quote.price or 0.0) / each.sheet.face_value)
            else:
                prices.append(quote.clean_price / each.sheet.face_value + (1.0 - lost) * each.schedule.accrued)
        return prices

    def _from_quotes(self, execution: Execution) -> QuotedMarket:
        view, contracts, scenarios = self._calibration, self._context.contracts, self._context.basis.scenarios
        assert scenarios
        quoted = [each.schedule for each in contracts.quoted]
        prices = self._prices([lost_already(each, contracts.history.least) for each in quoted])
        pins = pinned_maturities([each.schedule for each in contracts.every]) if view.pin_discount else np.empty(0)
        try:
            return QuotedMarket(scenarios, quoted, np.array(prices), pins, execution)
        except ContradictionError as error:
            raise calibrations.contradiction(view.quotes or [], error) from None
