"""The rates a year that turn a bond's payments into its price. Each is None for a bond that is worth nothing."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from app.engine.arrays import Floats, weighted_sum
from app.engine.pricing.outcomes import Outcome
from app.engine.rates.curve import Curve


def flat_rate(payments: Floats, times: Floats, price: float) -> float | None:
    """Continuously compounded."""
    reach = 1.0 / float(times[-1])
    return _root(lambda rate: weighted_sum(payments, np.exp(-rate * times)), price, -50.0 * reach, reach)


def discount_margin(outcome: Outcome, curve: Curve, price: float) -> float | None:
    """The spread over the riskless forward rates at which the payments with no further loss give the price.

    It compounds as the coupon does, so a floater at par has its own spread. With no coupon it is continuous.
    """
    schedule = outcome.schedule
    if not schedule.periods:
        return flat_rate(np.array([outcome.riskless_value]), schedule.times, price)
    starts = curve.prices(schedule.resets)
    forwards = starts / curve.prices(schedule.times)
    promised = (1.0 - outcome.lost_to_date) * (schedule.amounts + schedule.growths * forwards)

    def value(margin: float) -> float:
        waiting = float(starts[0] * np.exp(-margin * schedule.resets[0]))
        return waiting * weighted_sum(promised, np.cumprod(1.0 / (forwards + margin * schedule.accruals), dtype=float))

    return _root(value, price, -0.5, 1.0)


def _root(value: Callable[[float], float], price: float, low: float, high: float) -> float | None:
    """Of a value that falls as the rate rises."""
    if not 0.0 < price < value(low):
        return None
    for _ in range(40):
        if value(high) < price:
            return float(optimize.brentq(lambda rate: value(rate) - price, low, high, xtol=1e-15, maxiter=500))
        high *= 2.0
    return None
