"""Join posterior draws, events and rate paths into scenarios, a block at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats
from app.engine.bonds.bond import Bond, settle
from app.engine.losses.simulation import PerilRisk, simulate_events
from app.engine.pricing.noise import Batches, batch_error, batch_of
from app.engine.rates.paths import RateRisk, simulate_discounts, zero_coupon_prices
from app.engine.threads import Execution, random_stream

_BLOCK = 4096
_RATES, _LOSS_DRAWS, _PERIL = range(3)


@dataclass(frozen=True)
class Scenarios:
    """Equally likely outcomes of a bond with a face value of 1."""

    times: Floats  # (payments,), in years
    discounts: Floats  # (payments, scenarios)
    cash_flows: Floats  # (payments, scenarios)
    principal_lost: Floats  # (scenarios,)
    loss_batches: Batches  # (scenarios,): where in the loss model's chains each one's draw lies
    discount_errors: Floats  # (payments,): the relative error of each mean discount, from the rate model's chains


def simulate(
    bond: Bond, perils: Sequence[PerilRisk], rates: RateRisk, count: int, seed: int, execution: Execution
) -> Scenarios:
    """Each block and peril has a stream of its own, so bonds of one term share their scenarios.

    The discount factors are scaled so that their mean is the closed-form price of a riskless zero.
    """
    times = bond.payment_times
    discounts, cash_flows = np.empty((len(times), count)), np.empty((len(times), count))
    lost, batches = np.empty(count), np.empty(count, np.uint8)
    loss_draws, rate_draws = len(perils[0].shape), len(rates.alpha)
    ordered = sorted(perils, key=lambda peril: peril.number)

    def fill(block: int) -> None:
        span = slice(block * _BLOCK, min((block + 1) * _BLOCK, count))
        size = span.stop - span.start
        rng = random_stream(seed, block, _RATES)
        discounts[:, span] = simulate_discounts(rng, rates, rng.integers(rate_draws, size=size), times)
        picks = random_stream(seed, block, _LOSS_DRAWS).integers(loss_draws, size=size)
        batches[span] = batch_of(picks, loss_draws)
        events = (simulate_events(random_stream(seed, block, _PERIL, p.number), p, picks) for p in ordered)
        lost[span], cash_flows[:, span] = settle(bond, events, size)
        execution.on_progress(span.stop / count)

    execution.map(fill, -(-count // _BLOCK))
    errors = np.empty(len(times))
    for t, years in enumerate(times):
        zeros = zero_coupon_prices(rates, years)
        if not discounts[t].mean() > 0.0:
            raise FloatingPointError("every discount factor underflows")
        discounts[t] *= zeros.mean() / discounts[t].mean()
        errors[t] = batch_error(zeros, batch_of(np.arange(rate_draws), rate_draws)) / zeros.mean()
    return Scenarios(times, discounts, cash_flows, lost, batches, errors)
