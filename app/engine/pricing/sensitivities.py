"""What moves a bond's price and its expected loss, on the very scenarios that priced it."""

from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats, Integers, weighted_sum
from app.engine.bonds.contract import UNNAMED_PERIL
from app.engine.bonds.erosion import losses_by_peril, principal_held, principal_lost, within_reach
from app.engine.bonds.schedule import Schedule
from app.engine.losses.events import Events, merge
from app.engine.noise import GROUPS, by_group, weighted_by_group
from app.engine.pricing.outcomes import Eroded, Outcome, extension_legs
from app.engine.pricing.scenarios import Block, ScenarioSet
from app.engine.rates.curve import Curve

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


def bumped_legs(schedule: Schedule, curve: Curve) -> Floats:
    """The change in each payment's present value, on a principal of 1, when every rate rises by `RATE_BUMP`."""
    return np.asarray(
        sum(
            amounts * curve.prices(times) * np.expm1(-RATE_BUMP * times)
            for amounts, times in ((schedule.amounts, schedule.times), (schedule.growths, schedule.resets))
        )
    )


class Drivers:
    """Watches a bond's blocks go by, and settles each again with more events, and with larger ones."""

    def __init__(self, scenarios: ScenarioSet, schedule: Schedule) -> None:
        self._scenarios, self._schedule = scenarios, schedule
        self._perils = np.flatnonzero(schedule.cover.perils)
        if UNNAMED_PERIL not in scenarios.history.perils:
            self._perils = self._perils[self._perils != UNNAMED_PERIL]
        self._seen: dict[int, dict[str, Floats]] = {}

    def observe(self, block: Block, eroded: Eroded) -> None:
        """Keeps weighted sums (GROUPS, ...) of the principal lost, from the few scenarios that can lose any."""
        cover, future, events = self._schedule.cover, block.future, block.events
        peaks, larger = block.peaks(cover.window), future._replace(losses=future.losses * (1.0 + SEVERITY_BUMP))
        bumps = {"severity": (block.after_past(larger), [peaks * (1.0 + SEVERITY_BUMP)])}
        if self._scenarios.losses.divisible:
            more = block.supplement(FREQUENCY_BUMP)
            bumps["frequency"] = (merge([events, more]), [peaks, block.peaks(cover.window, FREQUENCY_BUMP)])
        base, found = self._sums(block, events, *eroded), {}
        for name, (bumped, own_peaks) in bumps.items():
            exposed = within_reach(cover, own_peaks, self._scenarios.highest_to_date)
            lost = principal_lost(cover, bumped, self._schedule.times, exposed)
            found[name] = self._sums(block, bumped, exposed, lost) - base
        parts = eroded.lost[:, -1:].copy()
        if len(self._perils) > 1:
            parts = losses_by_peril(cover, events, self._perils[-1] + 1, eroded.scenarios).take(self._perils, axis=1)
        self._seen[block.span.start] = found | {"perils": weighted_by_group(parts, eroded.scenarios, block.weights)}

    def by_peril(self) -> dict[int, PerilLoss]:
        sums = self._total("perils")
        total = float(sums.sum())
        return {
            int(peril): PerilLoss(float(own.sum()), self._error(own), float(own.sum()) / total if total else None)
            for peril, own in zip(self._perils, sums.T, strict=True)
        }

    def sensitivities(self, outcome: Outcome, premium: float, face_value: float) -> dict[str, Sensitivity]:
        schedule, payments = outcome.schedule, len(outcome.legs)
        discounts, holding = face_value * np.exp(-premium * outcome.years_held), 0.0
        rates = (outcome.outstanding * bumped_legs(schedule, outcome.curve) * discounts[:payments]).sum(axis=1)
        if schedule.extension and outcome.held is not None:
            legs, later = extension_legs(schedule, outcome.curve), discounts[payments - 1 :]
            moves = np.append(
                legs[0] * np.expm1(-RATE_BUMP * schedule.maturity), bumped_legs(schedule.extension, outcome.curve)
            )
            holding = weighted_sum(legs, later)
            rates += by_group(outcome.sample.weights * outcome.held) * weighted_sum(moves, later)

        def change(bump: float, prices: Floats, losses: Floats, random: bool = False) -> Sensitivity:
            errors = self._error(prices, random), self._error(losses, random)
            return Sensitivity(bump, float(prices.sum()), errors[0], float(losses.sum()), errors[1])

        found = {"rates": change(RATE_BUMP, rates, np.zeros(GROUPS))}
        for name, bump in (("severity", SEVERITY_BUMP), ("frequency", FREQUENCY_BUMP)):
            if name in self._seen[0]:
                lost, held = np.split(self._total(name), [payments], axis=1)
                prices = holding * held.sum(axis=1) - (lost * outcome.legs * discounts[:payments]).sum(axis=1)
                found[name] = change(bump, prices, lost[:, -1], random=name == "frequency")
        return found

    def _sums(self, block: Block, events: Events, exposed: Integers, lost: Floats) -> Floats:
        """Of the principal lost by each payment, and then of any that is held."""
        if self._schedule.extension:
            lost = np.column_stack([lost, principal_held(self._schedule.cover, events, exposed)])
        return weighted_by_group(lost, exposed, block.weights)

    def _total(self, name: str) -> Floats:
        return np.asarray(np.sum([self._seen[first][name] for first in sorted(self._seen)], axis=0))

    def _error(self, sums: Floats, random: bool = False) -> float:
        """The further events are drawn at random even where the scenarios are not."""
        return self._scenarios.sample.group_error(sums) if random or not self._scenarios.plan.exhaustive else 0.0
