"""What a desk should know before it relies on a price."""

from collections.abc import Iterator

from app.engine.arrays import Floats, weighted_sum
from app.engine.bonds.contract import Bond
from app.engine.losses.calendar import years_between
from app.engine.pricing.calibration import Market, UnreachableTargetError
from app.engine.pricing.entropy import Tilt
from app.engine.pricing.figures import Figures
from app.engine.pricing.outcomes import Outcome
from app.engine.pricing.quotes import QuotedMarket
from app.jobs.handlers.fitting.fits import inherited_warnings, stale_rate
from app.jobs.handlers.pricing import calibrations
from app.jobs.handlers.pricing.context import PricingContext
from app.jobs.handlers.pricing.contracts import Contract
from app.jobs.handlers.pricing.profiles import profile_warnings
from app.schemas.common import Notice
from app.schemas.terms import TermSheet

_FEW_TRIGGERS = 100
_FEW_EFFECTIVE_SHARE = 0.01
_WEAK_DEPENDENCE = 0.1
_BEYOND_YEARS, _FAR_OUTSIDE = 0.1, 3.0
_PLAUSIBLE_PRICES = (0.02, 1.5)  # over the riskless price


def of_job(context: PricingContext, tilt: Tilt | None) -> Iterator[Notice]:
    """Those that all of a job's bonds share."""
    request = context.request
    yield from inherited_warnings(context.fits)
    modelled = [each.bond for each in context.contracts.priced if not each.sheet.risk_profile]
    yield from context.source.warnings(modelled, context.today)
    yield from context.notices
    if tilt and context.basis.scenarios:
        yield from _collapsed(tilt, context.basis.scenarios.weights)
    if request.discount_curve is None:
        yield from _of_initial_rate(context)
    elif (last := request.discount_curve[-1].maturity_years) < context.contracts.years - 0.02:
        yield Notice(
            code="curve_extrapolated",
            detail=f"The discount curve ends at {last:g} years, and payments run to {context.contracts.years:.3g}. "
            "Its last rate is held from there on.",
        )
    if ignored := [str(n) for n in range(len(request.losses_to_date)) if not _is_covered(context, n)]:
        yield Notice(
            code="losses_not_covered",
            detail=f"These losses_to_date are before the start or of another peril, and erode nothing: "
            f"{', '.join(ignored)} (counted from 0).",
        )


def of_bond(
    context: PricingContext, contract: Contract, outcome: Outcome, market: Market, found: Figures
) -> Iterator[Notice]:
    (sheet, bond, *_), count, sample = contract, len(outcome.lost), outcome.sample
    if not outcome.schedule.cover.can_trigger:
        detail = "The event cap keeps every loss from reaching the threshold, so the bond is priced as riskless."
        yield Notice(code="cannot_trigger", detail=detail)
    elif outcome.is_riskless:
        detail = "The losses to date have taken all the principal at risk. What is left is priced as riskless."
        yield Notice(code="principal_exhausted", detail=detail)
    elif outcome.triggers < _FEW_TRIGGERS and outcome.schedule.years_at_risk and not sample.exact:
        advice = "The table has no more periods." if sample.exhaustive else "Raise simulation.scenarios."
        detail = f"The bond triggers in {outcome.triggers} of {count:,} scenarios, so its risk figures are rough. "
        yield Notice(code="few_triggers", detail=detail + advice)
    if contract.calibration.type == "price":
        yield from _of_given_price(bond, found)
    if found.risk_premium is not None and found.risk_premium < -1e-8 - 3.0 * (found.risk_premium_error or 0.0):
        yield Notice(
            code="negative_risk_premium",
            detail="The calibration puts the price above the physical one, so the holder is paid nothing for risk.",
        )
    unrelated = isinstance(market, QuotedMarket) and market.dependence(outcome, sample) < _WEAK_DEPENDENCE
    if unrelated and not outcome.is_riskless:
        yield Notice(
            code="weak_calibration",
            detail="This bond's losses are nearly independent of every quoted bond's, so the quotes say little of "
            "it, and its price holds almost no premium for risk. Quote a bond on the same perils.",
        )
    if isinstance(market, QuotedMarket) and not outcome.is_riskless:
        yield from _beyond_quotes(context, market, outcome, found)
    yield from (
        profile_warnings(sheet.risk_profile) if sheet.risk_profile else context.source.bond_warnings(bond, outcome)
    )


def of_weights(sheet: TermSheet, outcome: Outcome, market: Market) -> Iterator[Notice]:
    """For a bond whose weights are not wanted, only whether there are any."""
    try:
        market.check(outcome, outcome.sample)
    except UnreachableTargetError as error:
        yield calibrations.unreachable(error, outcome, sheet)


def _beyond_quotes(context: PricingContext, market: QuotedMarket, outcome: Outcome, found: Figures) -> Iterator[Notice]:
    """The weights move only the risk that the quotes touch."""
    advice = "To carry quotes across layers and maturities, give them to the calibration type market."
    end, last = outcome.schedule.risk_end, max(each.schedule.risk_end for each in context.contracts.quoted)
    if end > last + _BEYOND_YEARS:
        detail = f"The quotes' risk ends in {last:.3g} years and this bond's in {end:.3g}. The rest earns no premium."
        yield Notice(code="beyond_quoted_maturities", detail=f"{detail} {advice}")
    loss, low, high = found.risk.annual_expected_loss, market.annual_losses.min(), market.annual_losses.max()
    if not low / _FAR_OUTSIDE <= loss <= high * _FAR_OUTSIDE:
        detail = f"This bond's annual expected loss is {loss:.3%}, and the quoted bonds' are {low:.3%} to {high:.3%}."
        yield Notice(code="outside_quoted_risk", detail=f"{detail} {advice}")


def _of_initial_rate(context: PricingContext) -> Iterator[Notice]:
    rate, series = context.request.initial_rate, context.discounting.series
    if series:
        yield from () if context.discounting.fit else series.warnings
        yield from stale_rate(series, rate, context.today, "initial_rate or discount_curve")
    floating = all(each.schedule.growths.any() for each in context.contracts.priced)
    if not (context.discounting.fit or floating):
        detail = f"Every payment is discounted at a flat {rate:.3%}, which matters to a bond that does not float."
        yield Notice(code="flat_curve", detail=f"{detail} Give discount_curve.")


def _of_given_price(bond: Bond, found: Figures) -> Iterator[Notice]:
    if (
        not _PLAUSIBLE_PRICES[0] * found.riskless_price
        <= found.clean_price
        <= _PLAUSIBLE_PRICES[1] * found.riskless_price
    ):
        detail = f"The price is {found.price:g}, and with no further loss the bond is worth {found.riskless_price:g}."
        yield Notice(code="unusual_price", detail=f"{detail} A price is in the units of face_value.")
    if bond.coupon is None:
        yield Notice(
            code="no_coupon",
            detail="This bond is priced as paying nothing before maturity. A discount note pays its collateral's "
            'yield, which adds that yield to its margin: give it the coupon {"spread": 0}.',
        )


def _collapsed(tilt: Tilt, physical: Floats) -> Iterator[Notice]:
    """With equal physical weights, the two tests are one."""
    probability = 1.0 / weighted_sum(tilt.weights, tilt.weights / physical)
    if min(probability, tilt.effective_scenarios / len(physical)) < _FEW_EFFECTIVE_SHARE:
        yield Notice(
            code="few_effective_scenarios",
            detail=f"The risk-neutral weights rest on about {tilt.effective_scenarios:,.0f} of {len(physical):,} "
            f"scenarios, which have a physical probability of about {probability:.2g}. Treat the risk-neutral figures "
            "as rough.",
        )


def _is_covered(context: PricingContext, number: int) -> bool:
    loss = context.request.losses_to_date[number]
    time = years_between(context.today, loss.date)
    return any(
        schedule.start <= time
        and (loss.peril is None or schedule.cover.perils[context.source.perils.names.index(loss.peril)])
        for schedule in (each.schedule for each in context.contracts.modelled)
    )
