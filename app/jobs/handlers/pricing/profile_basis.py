"""Settle bonds on their risk profiles, in closed form."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from app.engine.bonds.schedule import resolve
from app.engine.market.earning import SeasonalRisk, new_issue
from app.engine.pricing.outcomes import Outcome
from app.engine.pricing.pricer import Pricer
from app.engine.pricing.risk import FullYear
from app.engine.profiles.convolution import FINE_CELLS, FurtherLosses
from app.engine.profiles.pricer import ProfilePricer, profile_exposure, settle_totals
from app.engine.threads import Execution
from app.jobs.handlers.pricing.basis import Order
from app.jobs.handlers.pricing.contracts import Contract


class ProfileBasis:
    """A `Basis`."""

    scenarios = None

    def __init__(self, order: Order) -> None:
        self._today, self._curve = order.today, order.discounting.curve
        self._last: tuple[Contract, FurtherLosses] | None = None

    def pricer(self, contract: Contract, execution: Execution) -> Pricer:
        assert contract.profile
        return ProfilePricer(contract.profile, contract.bond, self._today, self._curve)

    def outcomes(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[Outcome]:
        for done, contract in enumerate(contracts):
            execution.on_progress(done / len(contracts))
            yield settle_totals(self._further(contract), contract.schedule, self._curve)

    def full_years(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[FullYear]:
        for curve in (each.profile.curve for each in contracts if each.profile):
            yield FullYear(curve.expected_loss, 0.0, curve.at(0.0), 0.0, curve.at(1.0), 0.0)

    def seasonal_risks(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[SeasonalRisk]:
        for contract in contracts:
            profile, bond, schedule = contract.profile, contract.bond, contract.schedule
            assert profile
            issued = resolve(new_issue(bond, schedule), day := min(bond.start_date or self._today, self._today))
            yield SeasonalRisk(
                profile_exposure(self._further(contract), schedule, self._curve),
                profile_exposure(
                    FurtherLosses.of(replace(profile, principal_lost=0.0), issued, day), issued, self._curve
                ),
                profile.curve.averages(FINE_CELLS)[None],
            )

    def _further(self, contract: Contract) -> FurtherLosses:
        """A bond's outcome and its seasonal risk are asked for one after the other."""
        if not (self._last and self._last[0] is contract):
            assert contract.profile
            self._last = contract, FurtherLosses.of(contract.profile, contract.schedule, self._today)
        return self._last[1]
