"""What the sources that give events share: term sheets with a threshold, settled on scenarios."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from app.engine.bonds.schedule import Schedule
from app.engine.cache import CachePartition
from app.engine.losses.events import Span
from app.engine.losses.sources.interface import LossSource
from app.jobs.handlers.perils import Perils
from app.jobs.handlers.pricing import layers
from app.jobs.handlers.pricing.basis import Basis, MixedBasis, Order
from app.jobs.handlers.pricing.profile_basis import ProfileBasis
from app.jobs.handlers.pricing.profiles import check_profile
from app.jobs.handlers.pricing.scenario_basis import ScenarioBasis
from app.schemas.terms import TermSheet


class SimulatedSource(ABC):
    """A part of a `Source`."""

    perils: Perils
    simulated = True

    @abstractmethod
    def losses(
        self, numbers: Sequence[int], span: Span, schedules: Sequence[Schedule]
    ) -> tuple[LossSource, CachePartition]:
        """Those of some perils, with a partition whose key names all that they follow from."""

    def fill(self, sheet: TermSheet, field: str) -> TermSheet:
        if sheet.perils is None or sheet.threshold is None:
            return check_profile(sheet, field)
        return layers.fill(sheet, field, self.perils)

    def basis(self, order: Order) -> Basis:
        return MixedBasis(ScenarioBasis(self.losses, order), ProfileBasis(order))
