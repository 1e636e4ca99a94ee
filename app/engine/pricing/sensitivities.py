"""What moves a bond's price and its expected loss, on the very scenarios that priced it."""

from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats
from app.engine.bonds.erosion import losses_by_peril
from app.engine.bonds.schedule import Schedule
from app.engine.losses.events import Events
from app.engine.pricing.noise import by_group
from app.engine.pricing.outcomes import Outcome, Settler, Tally
from app.engine.pricing.scenarios import Block, World

RATE_BUMP, FREQUENCY_BUMP, SEVERITY_BUMP = 0.0001, 0.1, 0.1


@dataclass(frozen=True)
class Sensitivity:
    """The price is in the units of face value, at an unchanged risk premium. Expected loss is a share of it."""

    bump: float
    price_change: float
    price_change_error: float
    expected_loss_change: float
    expected_loss_change_error: float


@dataclass(frozen=True)
class PerilLoss:
    expected_loss: float
    expected_loss_error: float
    share: float | None


class Drivers:
    """Watches a bond's blocks go by, and settles each again with more events, and with larger ones."""

    def __init__(self, world: World, schedule: Schedule) -> None:
        self._world, self._settler = world, Settler(world, schedule)
        self._perils = np.flatnonzero(schedule.cover.perils)
        self._seen: dict[int, dict[str, Floats]] = {}

    def observe(self, block: Block, events: Events) -> None:
        taken = losses_by_peril(self._settler.schedule.cover, events, self._perils[-1] + 1)
        larger = block.future._replace(losses=block.future.losses * (1.0 + SEVERITY_BUMP))
        found = {
            "perils": by_group(block.weights[:, None] * taken[:, self._perils]),
            "severity": self._settler.settle(block, block.after_history(larger))[2],
        }
        if self._world.losses.divisible:
            more = block.after_history(block.future, block.supplement(FREQUENCY_BUMP))
            found["frequency"] = self._settler.settle(block, more)[2]
        self._seen[block.span.start] = found

    def by_peril(self) -> dict[int, PerilLoss]:
        sums = self._total("perils")
        total = float(sums.sum())
        return {
            int(peril): PerilLoss(float(own.sum()), self._error(own), float(own.sum()) / total if total else None)
            for peril, own in zip(self._perils, sums.T, strict=True)
        }

    def sensitivities(self, outcome: Outcome, premium: float, face_value: float) -> dict[str, Sensitivity]:
        schedule, base = outcome.schedule, outcome.tally
        discounts = face_value * np.exp(-premium * schedule.times)

        def change(bump: float, bumped: Tally, random: bool = False) -> Sensitivity:
            prices = ((bumped.present_values(schedule) - base.present_values(schedule)) * discounts).sum(axis=1)
            losses = base.outstanding[:, -1] - bumped.outstanding[:, -1]
            errors = self._error(prices, random), self._error(losses, random)
            return Sensitivity(bump, float(prices.sum()), errors[0], float(losses.sum()), errors[1])

        higher = base._replace(
            at_payment=base.at_payment * np.exp(-RATE_BUMP * schedule.times),
            at_reset=base.at_reset * np.exp(-RATE_BUMP * schedule.resets),
        )
        found = {"rates": change(RATE_BUMP, higher), "severity": change(SEVERITY_BUMP, Tally(*self._total("severity")))}
        if self._world.losses.divisible:
            found["frequency"] = change(FREQUENCY_BUMP, Tally(*self._total("frequency")), random=True)
        return found

    def _total(self, name: str) -> Floats:
        return np.asarray(np.sum([self._seen[first][name] for first in sorted(self._seen)], axis=0))

    def _error(self, sums: Floats, random: bool = False) -> float:
        """The further events are drawn at random even where the scenarios are not."""
        return self._world.sample.group_error(sums) if random or not self._world.exhaustive else 0.0
