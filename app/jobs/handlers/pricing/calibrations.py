"""A request's calibration: its defaults, the market that it stands for, and what to say when it cannot be met."""

from collections.abc import Callable, Sequence

from app.engine.pricing.calibration import (
    MarginTarget,
    Market,
    PriceTarget,
    RateTarget,
    Uncalibrated,
    UnreachableTargetError,
)
from app.engine.pricing.contradictions import ContradictionError
from app.engine.pricing.outcomes import Outcome
from app.engine.pricing.premiums import Lane, Wang
from app.errors import InvalidFieldError, ProblemError
from app.schemas.common import Notice
from app.schemas.markets import Calibration, MarketTraits, Quote
from app.schemas.terms import TermSheet

SEASONAL = ("market", "price", "margin")  # the types whose figures are compared with the market model
_OF_THE_MARKET = ("market_model_id", "floor", *MarketTraits.model_fields)
_DEFAULTS: dict[str, dict[str, float | None]] = {
    "premium": {"rate": 0.025},
    "yield": {"rate": 0.025},
    "quotes": {"quotes": None},
    "wang": {"price_of_risk": 0.453, "k": 5.0},
    "lane": {"gamma": 0.5551, "a": 0.4946, "b": 0.5741},
    "none": {},
    "price": dict.fromkeys(("price", "clean_price", *_OF_THE_MARKET)),
    "margin": dict.fromkeys(("rate", *_OF_THE_MARKET)),
    "market": dict.fromkeys(("spread", "quotes", *_OF_THE_MARKET)),
}
_BY_CONSTRUCTION = "The weights are calibrated on this bond, so its price equals the target by construction. "
_OLD_FIT = "The default parameters are fits to the market of about 2000, and are no guide to today's."
NOTES = {
    "premium": _BY_CONSTRUCTION + "The premium is an input, not a finding about the market.",
    "yield": _BY_CONSTRUCTION + "The yield is an input, not a finding about the market.",
    "quotes": "The weights reprice every quoted bond, and move no risk that the quotes do not touch.",
    "wang": _BY_CONSTRUCTION + "Wang's transform sets the premium. " + _OLD_FIT,
    "lane": _BY_CONSTRUCTION + "Lane's formula sets the premium. " + _OLD_FIT,
    "price": "The price is an input, and the margins follow from it.",
    "margin": "The discount margin is an input, and the price follows from it.",
    "market": "The same bond, new and paying the market's spread, would be at par. The floor "
    "is earned with calendar time and the rest with the seasons, which is an assumption.",
    "none": "Nothing is calibrated, so the price is the physical price.",
}


def chosen(view: Calibration, sheets: Sequence[TermSheet]) -> tuple[Calibration, list[Notice]]:
    """The default, where the request gives neither a type nor a rate."""
    if "type" in view.model_fields_set or view.rate is not None:
        return view, []
    if all(sheet.risk_profile for sheet in sheets):
        return view.model_copy(update={"type": "market"}), []
    detail = (
        "No calibration was given, so the premium is the paper's 2.5% a year whatever the risk. That is below the "
        'market on most bonds. For the market\'s price, give the calibration {"type": "market"}.'
    )
    return view, [Notice(code="default_premium", detail=detail)]


def fill(
    view: Calibration, fill_terms: Callable[[TermSheet, str], TermSheet], alone: bool, where: str = "calibration"
) -> Calibration:
    """`alone` is whether it is for one bond."""
    own = _DEFAULTS[view.type]
    for name, field in Calibration.model_fields.items():
        if name not in (*own, "type", "pin_discount") and getattr(view, name) is not None:
            name = field.alias or name
            raise InvalidFieldError(f"{where}.{name}", f"A calibration of type {view.type} takes no {name}")
    filled: dict[str, object] = {name: value for name, value in own.items() if getattr(view, name) is None}
    if "k" in view.model_fields_set:  # null is the one-factor form
        filled.pop("k", None)
    if view.type == "price" and not alone:
        raise InvalidFieldError(f"{where}.type", "One price cannot be that of many bonds. Give each position its own")
    if view.type == "price" and (view.price is None) == (view.clean_price is None):
        raise InvalidFieldError(f"{where}.price", "Give one of price and clean_price")
    if view.type == "margin" and view.rate is None:
        raise InvalidFieldError(f"{where}.rate", "Give the discount margin, as a decimal a year")
    if view.type == "quotes" and not view.quotes:
        raise InvalidFieldError(f"{where}.quotes", "A calibration of type quotes needs at least one")
    if view.spread is not None and view.quotes:
        raise InvalidFieldError(f"{where}.spread", "Give your own spread or quotes, not both")
    for number, quote in enumerate(view.quotes or () if view.type == "quotes" else ()):
        for name in (name for name in MarketTraits.model_fields if getattr(quote, name) is not None):
            raise InvalidFieldError(
                f"{where}.quotes.{number}.{name}", f"Only a calibration of type market takes {name}"
            )
    if view.quotes:
        filled["quotes"] = [_quote(quote, f"{where}.quotes.{n}", fill_terms) for n, quote in enumerate(view.quotes)]
    return view.model_copy(update=filled)


def _quote(quote: Quote, field: str, fill_terms: Callable[[TermSheet, str], TermSheet]) -> Quote:
    if (quote.price is None) == (quote.clean_price is None):
        raise InvalidFieldError(f"{field}.price", "Give one of price and clean_price")
    return quote.model_copy(update={"term_sheet": fill_terms(quote.term_sheet, f"{field}.term_sheet")})


def formula_market(view: Calibration, face_value: float) -> Market:
    """Of any type but quotes and market."""
    if view.type == "none":
        return Uncalibrated()
    if view.type == "price":
        return PriceTarget((view.price or view.clean_price or 0.0) / face_value, view.price is None, view.pin_discount)
    if view.type == "margin":
        return MarginTarget(view.rate or 0.0, view.pin_discount)
    rate: float | Wang | Lane = view.rate or 0.0
    if view.type == "wang":
        rate = Wang(view.price_of_risk or 0.0, view.k)
    elif view.type == "lane":
        rate = Lane(view.gamma or 0.0, view.a or 0.0, view.b or 0.0)
    return RateTarget(rate, view.type == "yield", view.pin_discount)


def unreachable(error: UnreachableTargetError, outcome: Outcome, sheet: TermSheet) -> Notice:
    triggered, count = outcome.triggers, len(outcome.lost)
    low, target, high = (f"{sheet.face_value * price:.6g}" for price in (error.low, error.target, error.high))
    reach = f"prices from {low} to {high}" if low != high else f"a price of {low}"
    why = f"weights can only give {reach}"
    if error.low < error.target < error.high or target in (low, high):
        why = f"it lies at the very edge of what weights can give, {reach}"
    detail = f"The price of {target} stands as the calibration sets it, but no risk-neutral weights reach it: {why}."
    if not sheet.risk_profile:
        detail += f" The bond triggers in {triggered:,} of {count:,} scenarios."
        if triggered in (0, count) and outcome.schedule.years_at_risk:
            detail += " Check the threshold and its unit" + ("." if triggered else ", unless it is out of season.")
    elif not triggered:
        detail += " No risk is left in its term."
    return Notice(code="no_risk_neutral_weights", detail=detail)


def contradiction(quotes: list[Quote], error: ContradictionError) -> ProblemError:
    named = [f"calibration.quotes.{n} ({_describe(quotes[n])})" for n in error.quotes]
    if len(named) > 1:
        detail = (
            f"These quotes contradict each other: {'; '.join(named)}. No weights give them all, unless "
            f"one moves by at least {max(error.shortfall, 0.0):.3g} of its face value."
        )
    else:
        number = error.quotes[0]
        low, high = (quotes[number].term_sheet.face_value * end for end in error.reach)
        detail = (
            f"{named[0]} is out of reach: the scenarios can only give it prices from {low:.6g} to {high:.6g}, "
            f"with accrued interest. It triggers in {error.triggers[number]:,} of them."
        )
    return ProblemError("calibration_infeasible", detail)


def _describe(quote: Quote) -> str:
    terms, price = quote.term_sheet, quote.clean_price if quote.price is None else quote.price
    term = f"to {terms.maturity_date}" if terms.maturity_date else f"for {terms.maturity_years:g} years"
    return f"{' + '.join(terms.perils or ())} above {terms.threshold:,.0f} {term}, at {price:g}"
