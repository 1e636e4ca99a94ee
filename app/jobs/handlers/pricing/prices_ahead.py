"""A risk profile's price through the seasons ahead, if nothing is lost and the market stands still."""

from dataclasses import replace
from datetime import date

import numpy as np

from app.engine.bonds.day_counts import add_months
from app.engine.bonds.schedule import maturity_date, resolve
from app.engine.market.earning import SeasonalRisk
from app.engine.profiles.convolution import FurtherLosses
from app.engine.profiles.pricer import profile_exposure
from app.errors import InvalidFieldError
from app.jobs.handlers.pricing.calibrations import SEASONAL
from app.jobs.handlers.pricing.contracts import Contract
from app.schemas.pricings import PriceAhead, PricingRequest

_MOST_MONTHS = 72


def check(request: PricingRequest) -> None:
    view = request.calibration
    is_seasonal = view.type in SEASONAL or not ("type" in view.model_fields_set or view.rate is not None)
    if request.prices_ahead and not (request.term_sheet.risk_profile and is_seasonal):
        detail = "It is for a risk profile, with the calibration market, price or margin"
        raise InvalidFieldError("prices_ahead", detail)


def prices(contract: Contract, risk: SeasonalRisk, spread: float, floor: float, today: date) -> list[PriceAhead]:
    """`spread` and `floor` are those that give today's price. The curve keeps its shape from each day."""
    (sheet, bond, schedule, profile, *_), curve = contract, risk.now.curve
    assert profile
    start, premium = bond.start_date or today, risk.premium(np.array([spread]), np.array([floor]))
    bond, found = replace(bond, start_date=start), []
    short_rate = float(-np.log(curve.prices(np.array([0.25]))[0]) / 0.25)
    later = replace(bond, coupon=bond.coupon and replace(bond.coupon, accrued_rate=short_rate))
    days = (today, *(add_months(today.replace(day=1), n) for n in range(1, _MOST_MONTHS + 1)))
    for day in (day for day in days if day < (schedule.maturity_date or maturity_date(start, bond.maturity_years))):
        own = schedule if day == today else resolve(later, day)
        value = profile_exposure(FurtherLosses.of(profile, own, day), own, curve).value(*premium)[0]
        clean = value - (1.0 - profile.principal_lost) * own.accrued
        found.append(PriceAhead(valuation_date=day, clean_price=sheet.face_value * clean))
    return found
