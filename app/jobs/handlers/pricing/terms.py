"""Check a term sheet's dates against each other and its day, and turn it into the engine's contract."""

import math
from datetime import date

from app.engine.bonds.contract import UNNAMED_PERIL, Bond, Coupon, Extension, Reset
from app.engine.bonds.schedule import maturity_date
from app.engine.losses.calendar import years_between
from app.errors import InvalidFieldError
from app.jobs.handlers.perils import Perils
from app.schemas.terms import TermSheet, Weights

MAX_TERM_YEARS, MAX_YEARS_AHEAD = 30, 40
_LAST_YEAR = 9900  # leaves room for a term before the calendar ends
_DATES = ("start_date", "issue_date", "maturity_date", "risk_end_date")


def fill(terms: TermSheet, field: str, today: date, initial_rate: float) -> TermSheet:
    """`field` is where the term sheet stands in the request."""
    terms = terms.model_copy(update={"start_date": terms.start_date or terms.issue_date})
    _check_dates(terms, field, today)
    _check_resets(terms, f"{field}.resets", today)
    coupon = terms.coupon
    if coupon:
        accruing = coupon.floating and (terms.issue_date or terms.start_date or today) < today
        if coupon.accrued_rate is not None and not accruing:
            detail = "Only a floating coupon with a start_date before the valuation date has accrued a riskless rate"
            raise InvalidFieldError(f"{field}.coupon.accrued_rate", detail)
        if accruing and coupon.accrued_rate is None:
            coupon = coupon.model_copy(update={"accrued_rate": initial_rate})
    return terms.model_copy(update={"coupon": coupon})


def term_years(terms: TermSheet, today: date) -> float:
    return terms.maturity_years or years_between(terms.start_date or today, terms.maturity_date or today)


def years_ahead(terms: TermSheet, today: date) -> float:
    """About how far off maturity is."""
    return term_years(terms, today) + ((terms.start_date or today) - today).days / 365.25


def risk_years(terms: TermSheet, today: date) -> int:
    """The last may be short."""
    ends = terms.risk_end_date
    return math.ceil((years_between(terms.start_date or today, ends) if ends else term_years(terms, today)) - 1e-9)


def contract(terms: TermSheet, perils: Perils, today: date) -> Bond:
    """Every bond covers the losses to date that name no peril."""
    deductible, coupon, weights = terms.event_deductible, terms.coupon, terms.weights or Weights()
    by_peril, by_region = weights.perils or {}, weights.regions
    return Bond(
        perils=(*perils.numbers(terms.perils or ()), UNNAMED_PERIL),
        threshold=terms.threshold or 0.0,
        maturity_years=term_years(terms, today),
        recovery_fraction=terms.recovery_fraction or 0.0,
        trigger="annual_aggregate" if terms.risk_profile else terms.trigger,  # its risk years each lose afresh
        deductible=deductible.amount if deductible else 0.0,
        franchise=deductible is not None and deductible.type == "franchise",
        coupon=Coupon(**coupon.model_dump(exclude_none=True)) if coupon else None,
        payout=tuple((point.loss, point.share) for point in terms.payout or ()),
        peril_weights=tuple(zip(perils.numbers(list(by_peril)), by_peril.values(), strict=True)),
        region_weights=tuple(by_region.get(name, 0.0) for name in perils.regions) if by_region else (),
        resets=tuple(Reset(**dict(reset)) for reset in terms.resets or ()),
        extension=Extension(**dict(terms.extension)) if terms.extension else None,
        **{
            name: getattr(terms, name) for name in ("exhaustion", "event_cap", "nth_event", "nth_event_period", *_DATES)
        },
    )


def _check_resets(terms: TermSheet, field: str, today: date) -> None:
    before = 1
    for number, reset in enumerate(terms.resets or ()):
        if not before < reset.year <= (years := risk_years(terms, today)):
            detail = f"List each year once, in order. The bond's last risk year is {years}"
            raise InvalidFieldError(f"{field}.{number}.year", detail)
        if reset.spread is not None and terms.coupon is None:
            raise InvalidFieldError(f"{field}.{number}.spread", "The term sheet has no coupon")
        before = reset.year


def _check_dates(terms: TermSheet, field: str, today: date) -> None:
    for name, day in (("valuation_date", today), *((f"{field}.{name}", getattr(terms, name)) for name in _DATES)):
        if day and not 100 <= day.year <= _LAST_YEAR:
            raise InvalidFieldError(name, f"Give a year from 100 to {_LAST_YEAR}")
    start, ending = terms.start_date or today, f"{field}.{'maturity_date' if terms.maturity_date else 'start_date'}"
    matures = terms.maturity_date or maturity_date(start, terms.maturity_years or 0.0)
    if terms.start_date and matures <= start:
        raise InvalidFieldError(ending, f"It must be after the start_date, {start}")
    if matures <= today:
        advice = "" if terms.maturity_date else ". maturity_years is its whole term"
        raise InvalidFieldError(ending, f"The bond matured on {matures}, and the valuation date is {today}{advice}")
    if terms.issue_date and not -MAX_TERM_YEARS <= years_between(start, terms.issue_date) < years_between(
        start, matures
    ):
        detail = f"It must be before the maturity, {matures}, and within {MAX_TERM_YEARS} years of the start"
        raise InvalidFieldError(f"{field}.issue_date", detail)
    if terms.risk_end_date and not start < terms.risk_end_date <= matures:
        detail = f"It must be after the start, {start}, and no later than the maturity, {matures}"
        raise InvalidFieldError(f"{field}.risk_end_date", detail)
    if term_years(terms, today) > MAX_TERM_YEARS + 1e-9:
        raise InvalidFieldError(ending, f"A term is at most {MAX_TERM_YEARS} years", code="limit_exceeded")
    if years_ahead(terms, today) > MAX_YEARS_AHEAD:
        detail = f"The bond matures on {matures}; the limit is {MAX_YEARS_AHEAD} years after the valuation date"
        raise InvalidFieldError(ending, detail, code="limit_exceeded")
