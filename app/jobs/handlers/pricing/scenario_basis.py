"""Settle a job's bonds on scenarios."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby

from app.engine.arrays import Floats
from app.engine.bonds.contract import UNNAMED_PERIL
from app.engine.bonds.schedule import Schedule, resolve
from app.engine.cache import CachePartition
from app.engine.losses.development import NO_HISTORY
from app.engine.losses.events import Span
from app.engine.losses.risk_time import risk_times
from app.engine.losses.sources.interface import LossSource
from app.engine.market import exposures
from app.engine.market.earning import Exposure, SeasonalRisk, new_issue
from app.engine.pricing.outcomes import Outcome, settle
from app.engine.pricing.pricer import Pricer, ScenarioPricer
from app.engine.pricing.risk import FullYear, full_year
from app.engine.pricing.scenarios import ScenarioSet
from app.engine.threads import Execution
from app.jobs.handlers import limits
from app.jobs.handlers.pricing.basis import Order
from app.jobs.handlers.pricing.contracts import Contract, span_of

Losses = Callable[[Sequence[int], Span, Sequence[Schedule]], tuple[LossSource, CachePartition]]
_MOST_SIDE_SCENARIOS = 131_072
_MOST_SIDE_EVENTS = 1_000_000  # so that they fit in the cache beside the job's own scenarios


class ScenarioBasis:
    """A `Basis`."""

    def __init__(self, losses: Losses, order: Order) -> None:
        contracts, discounting, simulation = order.contracts.modelled, order.discounting, order.request.simulation
        assert discounting.risk
        self._losses, self._today, schedules = losses, order.today, [each.schedule for each in contracts]
        self._perils = sorted({peril for each in contracts for peril in each.bond.perils} - {UNNAMED_PERIL})
        source, cache = losses(self._perils, span_of(schedules, order.today, order.horizon), schedules)
        limits.check_events(source.rows, simulation.scenarios, "maturity_years")
        floating = any(each.schedule.growths.any() for each in order.contracts.priced)
        self.scenarios = ScenarioSet(
            source,
            discounting.risk,
            discounting.curve,
            max(schedule.maturity for schedule in schedules),
            simulation.scenarios,
            simulation.seed,
            order.contracts.history,
            [each.history for each in contracts if each.history is not order.contracts.history],
            stratified=simulation.sampling != "random",
            rate_paths=order.distributions or floating or any(each.calibration.type != "none" for each in contracts),
            loss_cache=cache,
            rate_cache=discounting.cache.within(cache.key),
        )

    def pricer(self, contract: Contract, execution: Execution) -> Pricer:
        return ScenarioPricer(self.scenarios, contract.bond, self._today, execution)

    def outcomes(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[Outcome]:
        for scenarios, schedules in self._by_history(contracts):
            yield from settle(scenarios, schedules, execution)

    def full_years(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[FullYear]:
        years = self._years(contracts)
        return map(full_year, settle(self._fresh(years, self._new_year), years, execution))

    def seasonal_risks(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[SeasonalRisk]:
        years = self._years(contracts)
        year = self._fresh(years, self._new_year)
        seasons, curves = exposures.seasons(year, years, execution), exposures.exceedances(year, years, execution)
        remaining = (left for run in self._by_history(contracts) for left in exposures.exceedances(*run, execution))
        for contract, season, curve, left in zip(contracts, seasons, curves, remaining, strict=True):
            bond, schedule = contract.bond, contract.schedule
            now, new = (
                self._exposure(schedule, self._today, season, left),
                self._new_issue(contract, season, execution),
            )
            # Where losses count over the whole term, one year holds far less than its share of the risk.
            over_term = bond.trigger == "term_aggregate" or (bond.nth_event > 1 and not bond.counts_by_year)
            yield SeasonalRisk(now, new, (new.yearly if over_term else curve.exceedance)[:, -1])

    def _by_history(self, contracts: Sequence[Contract]) -> Iterator[tuple[ScenarioSet, list[Schedule]]]:
        """Runs of contracts that have the same losses to date. All have the same future."""
        for _, run in groupby(contracts, lambda each: id(each.history)):
            own = list(run)
            is_shared, every = (
                own[0].history is self.scenarios.to_date,
                [self.scenarios.to_date, *self.scenarios.histories],
            )
            scenarios = (
                self.scenarios if is_shared else replace(self.scenarios, to_date=own[0].history, histories=every)
            )
            yield scenarios, [each.schedule for each in own]

    def _new_issue(self, contract: Contract, season: Floats, execution: Execution) -> Exposure:
        """On the job's own scenarios if they cover its term, so that a new bond is exactly at par."""
        bond, scenarios, day = new_issue(contract.bond, contract.schedule), self.scenarios, self._today
        start = bond.start_date or day
        if start < day or len(contract.history.least.times) or resolve(bond, day).risk_end > contract.schedule.risk_end:
            scenarios, day = self._fresh([resolve(bond, start)], start), start
        schedule = resolve(bond, day)
        return self._exposure(schedule, day, season, next(exposures.exceedances(scenarios, [schedule], execution)))

    def _exposure(self, schedule: Schedule, day: date, season: Floats, left: exposures.Remaining) -> Exposure:
        times = risk_times(season, day, schedule.start, schedule.risk_end, schedule.times).sum(axis=0)
        return Exposure(schedule, self.scenarios.curve, risk_times=times, **left._asdict())

    @property
    def _new_year(self) -> date:
        """A full year is a calendar one, so that its figures are the same on every day of a bond's life."""
        return self._today.replace(month=1, day=1)

    def _years(self, contracts: Sequence[Contract]) -> list[Schedule]:
        return [resolve(each.bond.for_one_year(each.schedule.risk_year), self._new_year) for each in contracts]

    def _fresh(self, schedules: Sequence[Schedule], day: date) -> ScenarioSet:
        """Scenarios of their own from that day, with no losses to date and no rate paths."""
        source, cache = self._losses(self._perils, span_of(schedules, day), schedules)
        count = int(min(self.scenarios.count, _MOST_SIDE_SCENARIOS, max(100, _MOST_SIDE_EVENTS / (1.0 + source.rows))))
        years = max(schedule.maturity for schedule in schedules)
        return replace(
            self.scenarios,
            losses=source,
            years=years,
            count=count,
            to_date=NO_HISTORY,
            histories=(),
            rate_paths=False,
            loss_cache=cache,
        )
