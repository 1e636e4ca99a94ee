"""What a job's bonds are settled on: scenarios, or a closed form. Each source of losses gives one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Protocol, TypeVar

from app.engine.market.earning import SeasonalRisk
from app.engine.pricing.outcomes import Outcome
from app.engine.pricing.pricer import Pricer
from app.engine.pricing.risk import FullYear
from app.engine.pricing.scenarios import ScenarioSet
from app.engine.threads import Execution
from app.jobs.handlers.pricing.contracts import Contract, Contracts
from app.jobs.handlers.pricing.discounting import Discounting
from app.schemas.markets import Setting

Found = TypeVar("Found")


class Order(NamedTuple):
    request: Setting
    today: date
    contracts: Contracts
    discounting: Discounting
    horizon: float | None  # of a book's losses
    distributions: bool  # whether those of present values are wanted


class Basis(Protocol):
    @property
    def scenarios(self) -> ScenarioSet | None:
        """Those that all the bonds share. None for a closed form."""

    def pricer(self, contract: Contract, execution: Execution) -> Pricer: ...

    def outcomes(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[Outcome]: ...

    def full_years(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[FullYear]:
        """Of each one's cover, for one year on fresh principal."""

    def seasonal_risks(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[SeasonalRisk]: ...


@dataclass(frozen=True)
class MixedBasis:
    """A `Basis` for a job in which some term sheets may bring a risk profile of their own."""

    modelled: Basis
    profiles: Basis

    @property
    def scenarios(self) -> ScenarioSet | None:
        return self.modelled.scenarios

    def pricer(self, contract: Contract, execution: Execution) -> Pricer:
        return (self.profiles if contract.sheet.risk_profile else self.modelled).pricer(contract, execution)

    def outcomes(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[Outcome]:
        return self._each(contracts, lambda basis, own: basis.outcomes(own, execution))

    def full_years(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[FullYear]:
        return self._each(contracts, lambda basis, own: basis.full_years(own, execution))

    def seasonal_risks(self, contracts: Sequence[Contract], execution: Execution) -> Iterator[SeasonalRisk]:
        return self._each(contracts, lambda basis, own: basis.seasonal_risks(own, execution))

    def _each(
        self, contracts: Sequence[Contract], find: Callable[[Basis, list[Contract]], Iterator[Found]]
    ) -> Iterator[Found]:
        found = {
            is_profile: find(basis, own)
            for is_profile, basis in ((False, self.modelled), (True, self.profiles))
            if (own := [each for each in contracts if bool(each.sheet.risk_profile) == is_profile])
        }
        return (next(found[bool(each.sheet.risk_profile)]) for each in contracts)
