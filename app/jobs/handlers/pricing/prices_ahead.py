"""A bond's price through the seasons ahead, if nothing more happens to it and the market stands still."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np

from app.engine.bonds.day_counts import add_months
from app.engine.bonds.schedule import maturity_date, resolve
from app.engine.profiles.convolution import FurtherLosses
from app.engine.profiles.pricer import profile_exposure
from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs.handlers.pricing import terms
from app.jobs.handlers.pricing.calibrations import SEASONAL
from app.jobs.handlers.pricing.context import build_context
from app.jobs.handlers.pricing.contracts import Contract
from app.jobs.handlers.pricing.market_view import BondView
from app.jobs.handlers.pricing.markets import JobMarket, Mark
from app.schemas.markets import Calibration
from app.schemas.pricings import PriceAhead, PricingRequest
from app.store.database import Database
from app.store.tables import Job, Json

_MOST_MONTHS = 72
_MOST_SCENARIOS = 32_768


def check(request: PricingRequest) -> None:
    view = request.calibration
    is_default = not ("type" in view.model_fields_set or view.rate is not None)
    if request.prices_ahead and not (view.type in SEASONAL or (is_default and request.term_sheet.risk_profile)):
        raise InvalidFieldError("prices_ahead", "It needs the calibration market, price or margin")


def prices(
    database: Database, job: Job, request: PricingRequest, mark: Mark, figures: Json, execution: Execution
) -> list[PriceAhead] | None:
    """`figures` are today's. The yield curve keeps its shape from each day."""
    today, spread = request.valuation_date, figures.get("seasonal_spread")
    if not (request.prices_ahead and mark.view and today and spread is not None):
        return None
    (sheet, bond, schedule, profile, *_), floor = mark.contract, figures["market"].floor
    start = bond.start_date or today
    months = (add_months(today.replace(day=1), n) for n in range(1, _MOST_MONTHS + 1))
    days = [day for day in months if day < (schedule.maturity_date or maturity_date(start, bond.maturity_years))]
    short_rate = float(-np.log(mark.view.risk.now.curve.prices(np.array([0.25]))[0]) / 0.25)
    if profile:
        later = _of_profile(mark.contract, mark.view, (spread, floor), start, short_rate, days)
    else:
        coupon = sheet.coupon and sheet.coupon.model_copy(update={"accrued_rate": None})
        fixed = {
            "term_sheet": sheet.model_copy(update={"start_date": start, "coupon": coupon}),
            "calibration": Calibration(
                type="market", spread=spread, floor=floor, pin_discount=mark.view.view.pin_discount
            ),
            "simulation": request.simulation.model_copy(
                update={"scenarios": min(request.simulation.scenarios, _MOST_SCENARIOS)}
            ),
        }
        later = _simulated(database, job, request.model_copy(update=fixed), short_rate, days, execution)
    found = zip((today, *days), (figures["clean_price"], *later), strict=True)
    return [PriceAhead(valuation_date=day, clean_price=price) for day, price in found]


def _of_profile(
    contract: Contract, view: BondView, market: tuple[float, float], start: date, short_rate: float, days: list[date]
) -> Iterator[float]:
    sheet, bond, _, profile, *_ = contract
    assert profile
    premium = view.risk.premium(*np.array(market)[:, None])
    bond = replace(bond, start_date=start, coupon=bond.coupon and replace(bond.coupon, accrued_rate=short_rate))
    for day in days:
        schedule = resolve(bond, day)
        exposure = profile_exposure(FurtherLosses.of(profile, schedule, day), schedule, view.risk.now.curve)
        yield sheet.face_value * (exposure.value(*premium)[0] - (1.0 - profile.principal_lost) * schedule.accrued)


def _simulated(
    database: Database, job: Job, request: PricingRequest, short_rate: float, days: list[date], execution: Execution
) -> Iterator[float]:
    for day in days:
        sheet = terms.fill(request.term_sheet, "term_sheet", day, short_rate)
        then = request.model_copy(update={"valuation_date": day, "term_sheet": sheet})
        market = JobMarket(database, build_context(database, execution.cache, job, then, [sheet]), execution)
        yield market.marked(*next(market.settled(execution)), weighing=False).result["clean_price"]
