"""Settle a bond on a risk profile. Its outcomes are listed with their probabilities, and discounted along the curve."""

from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np

from app.engine.arrays import Floats, weighted_sum
from app.engine.bonds.contract import UNNAMED_PERIL, Bond
from app.engine.bonds.schedule import Schedule
from app.engine.losses.risk_time import risk_times
from app.engine.market.earning import Exposure
from app.engine.noise import Sample
from app.engine.pricing.outcomes import Outcome, legs_of, outcome_of
from app.engine.pricing.pricer import Pricer
from app.engine.pricing.sensitivities import (
    FREQUENCY_BUMP,
    RATE_BUMP,
    SEVERITY_BUMP,
    PerilLoss,
    Sensitivity,
    bumped_legs,
)
from app.engine.profiles.convolution import FINE_CELLS, FurtherLosses, RiskProfile
from app.engine.rates.curve import Curve

_HAIR = 1e-11  # sets a loss on the first or the last node apart from no loss and from exhaustion


def settle_totals(further: FurtherLosses, schedule: Schedule, curve: Curve) -> Outcome:
    """With an outcome for each total loss, which serves all but distributions. Each loss comes at the mean time."""
    totals, weights, expected = np.arange(-1.0, further.cells + 2) / further.cells, further.totals(), further.expected
    totals[:2], totals[-2:] = (0.0, _HAIR), (1.0 - _HAIR, 1.0)
    legs, kept = legs_of(schedule, curve), weights > 0.0
    taken = totals[kept] * (weighted_sum(legs, expected) / (expected[-1] or 1.0))
    return _outcome(further, schedule, curve, weights[kept], further.left * (legs.sum() - taken), totals[kept])


def settle_paths(profile: RiskProfile, schedule: Schedule, today: date, curve: Curve) -> Outcome:
    """An outcome's value takes its first year's loss as due with the largest event, and the rest at the later years'
    usual times."""
    further, legs = FurtherLosses.of(profile, schedule, today, cells=FINE_CELLS), legs_of(schedule, curve)
    paths, stopped = (
        further.paths(),
        np.cumsum(legs[::-1])[::-1],
    )  # the value that a unit lost before each payment takes
    steps = np.diff(further.shares, axis=1, prepend=0.0)
    later = np.cumsum(steps[::-1], axis=0)[::-1] - steps
    later_stopped = (later * stopped).sum(axis=1) / np.maximum(later.sum(axis=1), 1e-300)
    rest = (paths.totals - paths.first_year) * later_stopped[paths.years, None]
    taken, kept = paths.first_year * stopped[paths.payments, None] + rest, paths.probabilities > 0.0

    totals = np.append(np.clip(paths.totals[:-1], _HAIR, 1.0 - _HAIR), 1.0)
    weights = np.append(further.no_loss, paths.probabilities[kept])
    values = further.left * np.maximum(stopped[0] - np.append(0.0, taken[kept]), 0.0)
    return _outcome(
        further, schedule, curve, weights, values, np.append(0.0, np.broadcast_to(totals, kept.shape)[kept])
    )


def _outcome(
    further: FurtherLosses, schedule: Schedule, curve: Curve, weights: Floats, values: Floats, totals: Floats
) -> Outcome:
    """`totals` are shares of the principal that is left."""
    zeros, sunk = curve.prices(schedule.times), further.sunk
    return outcome_of(
        schedule,
        Sample(weights / weights.sum(), exhaustive=True, exact=True),
        curve,
        np.array([values, values, sunk + further.left * totals, np.full(len(totals), zeros[-1])]),
        (further.left - further.expected)[None],
        sunk,
        curve.prices(schedule.resets) / zeros,
    )


def profile_exposure(further: FurtherLosses, schedule: Schedule, curve: Curve) -> Exposure:
    return Exposure(schedule, curve, further.sunk, further.exceedance[None], further.shares.sum(axis=0))


class ProfilePricer(Pricer):
    def __init__(self, profile: RiskProfile, bond: Bond, today: date, curve: Curve) -> None:
        super().__init__(bond, today)
        self._profile, self._today = profile, today
        self._further = FurtherLosses.of(profile, self._schedules[0], today)
        own = self.outcome = settle_totals(self._further, self._schedules[0], curve)
        self._wider = [  # only their means are used
            replace(
                own,
                schedule=each,
                legs=legs_of(each, curve),
                promised=own.promised + each.amounts - own.schedule.amounts,
            )
            for each in self._schedules[1:]
        ]

    def _with_timing(self) -> Outcome:
        return settle_paths(self._profile, self.outcome.schedule, self._today, self.outcome.curve)

    def _sensitivities(self, premium: float, face_value: float) -> dict[str, Sensitivity]:
        outcome, schedule = self.outcome, self.outcome.schedule
        discounts, outstanding = face_value * np.exp(-premium * schedule.years_held), outcome.outstanding[0]
        found = {
            "rates": Sensitivity(
                RATE_BUMP, weighted_sum(discounts, outstanding * bumped_legs(schedule, outcome.curve)), 0, 0, 0
            )
        }
        again = partial(FurtherLosses, self._profile, self._further.shares)
        for name, bump, bumped in (
            ("frequency", FREQUENCY_BUMP, again(frequency=1.0 + FREQUENCY_BUMP)),
            ("severity", SEVERITY_BUMP, again(severity=1.0 + SEVERITY_BUMP)),
        ):
            more = outstanding - (bumped.left - bumped.expected)
            found[name] = Sensitivity(bump, -weighted_sum(discounts, more * outcome.legs), 0, float(more[-1]), 0)
        return found

    def _by_peril(self) -> dict[int, PerilLoss]:
        """Each zone has its part of the risk time that is left."""
        outcome, schedule, sunk = self.outcome, self.outcome.schedule, self.outcome.lost_to_date
        span = (self._today, schedule.start, schedule.risk_end, schedule.times[-1:])
        times = [zone.sum() * risk_times(zone / zone.sum(), *span).sum() for zone in self._profile.zones.values()]
        total = outcome.sample.mean(outcome.lost)
        parts = {number: float((total - sunk) * time / (sum(times) or 1.0)) for number, time in enumerate(times)}
        parts |= {UNNAMED_PERIL: sunk} if sunk and parts else {}
        return {number: PerilLoss(part, 0.0, part / total if total else None) for number, part in parts.items()}
