"""Everything that a job's bonds are valued on: what it has loaded, its contracts and what they are settled on."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from app.engine.cache import Cache
from app.jobs.handlers.fitting import fits
from app.jobs.handlers.pricing import precision
from app.jobs.handlers.pricing.basis import Basis, Order
from app.jobs.handlers.pricing.contracts import Contracts, resolve_contracts
from app.jobs.handlers.pricing.discounting import Discounting, load_discounting
from app.jobs.handlers.sources import source_of
from app.jobs.handlers.sources.interface import Source
from app.schemas.common import Notice
from app.schemas.markets import Setting
from app.schemas.portfolios import Position
from app.schemas.terms import TermSheet
from app.store.database import Database
from app.store.tables import Job


@dataclass(frozen=True)
class PricingContext:
    request: Setting
    today: date
    source: Source
    discounting: Discounting
    contracts: Contracts
    basis: Basis
    notices: list[Notice]  # those that the job was accepted with

    @property
    def fits(self) -> list[Job]:
        return [*self.source.fits, *filter(None, [self.discounting.fit])]

    @property
    def converged(self) -> bool:
        return fits.converged(self.fits)

    @property
    def scenario_count(self) -> int | None:
        return len(self.basis.scenarios.weights) if self.basis.scenarios else None

    @property
    def most_scenarios(self) -> int:
        rows = self.basis.scenarios.losses.rows if self.basis.scenarios else 0.0
        sheets = [each.sheet for each in self.contracts.every]
        return precision.most_scenarios(self.request, sheets, self.contracts.years, rows)

    @property
    def calibrating_share(self) -> float:
        """Of the job's progress."""
        return 0.7 * len(self.contracts.quoted) / len(self.contracts.every)


def build_context(
    database: Database,
    cache: Cache,
    job: Job,
    request: Setting,
    bonds: Sequence[TermSheet | Position],
    horizon: float | None = None,
    distributions: bool = False,
) -> PricingContext:
    """From a filled-in request. `distributions` is whether those of present values are wanted."""
    today = request.valuation_date
    assert today
    discounting, source = load_discounting(database, cache, job, request), source_of(database, cache, request)
    held = [each if isinstance(each, Position) else Position.model_construct(term_sheet=each) for each in bonds]
    contracts = resolve_contracts(request, held, source.perils, today)
    basis = source.basis(Order(request, today, contracts, discounting, horizon, distributions))
    return PricingContext(
        request, today, source, discounting, contracts, basis, [Notice(**each) for each in job.warnings]
    )
