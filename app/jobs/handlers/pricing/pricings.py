"""The job that prices one bond."""

from datetime import date
from functools import partial

from pydantic_core import to_jsonable_python

from app.engine.bonds.contract import UNNAMED_PERIL
from app.engine.losses import severity
from app.engine.pricing import outcomes
from app.engine.pricing.calibration import Uncalibrated, UnreachableTargetError
from app.engine.pricing.pricer import Valuation
from app.engine.threads import Execution
from app.jobs.handlers.pricing import calibrations, prices_ahead
from app.jobs.handlers.pricing.context import build_context
from app.jobs.handlers.pricing.markets import JobMarket
from app.jobs.handlers.pricing.precision import Attempt, refine
from app.jobs.handlers.pricing.requests import Submission
from app.jobs.lifecycle.service import Outcome, Service
from app.schemas.pricings import Payment, PricingRequest, PricingResult
from app.schemas.terms import LATER_TERMS
from app.store.database import Database
from app.store.resources import PRICINGS
from app.store.tables import Job, Json

_UNNAMED = "(losses to date with no peril)"


def submit(service: Service, request: PricingRequest) -> Job:
    prices_ahead.check(request)
    submission = Submission(service, request)
    sheet = submission.fill(request.term_sheet, "term_sheet")
    return submission.enqueue(PRICINGS, [sheet], "term_sheet.maturity_years", term_sheet=sheet)


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    request = PricingRequest.model_validate(job.request)
    return refine(request, partial(_price if request.detail == "price" else _attempt, database, job), execution)


def _price(database: Database, job: Job, request: PricingRequest, execution: Execution) -> Attempt:
    """The figures that a grid's cell has. They are the very same as with full detail."""
    context = build_context(database, execution.cache, job, request, [request.term_sheet], distributions=True)
    market = JobMarket(database, context, execution)
    mark, outcome = next(market.settled(execution))
    figures = market.marked(mark, outcome, weighing=False).result
    figures["prices_ahead"] = prices_ahead.prices(database, job, request, mark, figures, execution.part(1.0, 1.0))
    figures["physical"]["distribution"] = None
    rest = {"converged": context.converged, "risk_neutral": None, "calibration": market.shared_report()}
    result = PricingResult.model_validate(figures | rest | {"scenarios": context.scenario_count})
    return Attempt(
        Outcome(result, [*market.warnings(), *figures["warnings"]]), result.standard_error, context.most_scenarios
    )


def _attempt(database: Database, job: Job, request: PricingRequest, execution: Execution) -> Attempt:
    sheet = request.term_sheet
    context = build_context(database, execution.cache, job, request, [sheet], distributions=True)
    market, (contract,) = JobMarket(database, context, execution), context.contracts.priced
    pricer = context.basis.pricer(contract, execution.part(context.calibrating_share, 0.9))
    mark = next(market.marks(execution.part(0.9, 1.0)))
    found = pricer.value(mark.market, sheet.face_value, mark.year)
    (figures, own), neutral = mark.describe(context, pricer.outcome, found.figures), found.risk_neutral
    if isinstance(neutral, UnreachableTargetError):
        own.append(calibrations.unreachable(neutral, pricer.outcome, sheet))
        tilt, weighted = Uncalibrated().tilt(pricer.outcome, pricer.outcome.sample), _stand_in(request, found)
    else:
        tilt = neutral.tilt
        weighted = {
            "trigger_probability": neutral.trigger_probability,
            "distribution": to_jsonable_python(neutral.distribution),
        }

    names = dict(enumerate(contract.profile.zones if contract.profile else context.source.perils.names))
    if sheet.risk_profile or any(loss.peril is None for loss in request.losses_to_date):
        names[UNNAMED_PERIL] = _UNNAMED
    figures["physical"]["distribution"] = to_jsonable_python(found.physical)
    if found.credibility:
        low, high = (sheet.face_value * end for end in found.credibility.price)
        ratio = found.figures.price / found.figures.physical.price if found.figures.physical.price else 1.0
        figures["physical"]["credible_interval"] = (low, high)
        if request.calibration.type not in ("price", "margin"):
            figures["credible_interval"] = (ratio * low, ratio * high)
        figures["risk"]["expected_loss_credible_interval"] = found.credibility.expected_loss
    result = figures | {
        "severity_families": {
            names[number]: {severity.NAMES[family]: to_jsonable_python(given) for family, given in prices.items()}
            for number, prices in found.by_family.items()
        },
        "converged": context.converged,
        "risk_neutral": weighted,
        "calibration": market.report(tilt),
        "par_spread": found.par_spread,
        "par_spread_error": found.par_spread_error,
        "perils": {
            names[number]: to_jsonable_python(part) for number, part in found.by_peril.items() if number in names
        },
        "sensitivities": {name: to_jsonable_python(change) for name, change in found.sensitivities.items()},
        "payments": _payments(pricer.outcome, sheet.face_value),
        "prices_ahead": prices_ahead.prices(database, job, request, mark, figures, execution.part(1.0, 1.0)),
        "scenarios": context.scenario_count,
    }
    outcome = Outcome(PricingResult.model_validate(result), [*market.warnings(tilt), *own])
    return Attempt(outcome, found.figures.standard_error, context.most_scenarios)


def _stand_in(request: PricingRequest, found: Valuation) -> Json | None:
    """Where no weights give the price there is no risk-neutral law, but the schema of 0.3 has no null for one.

    A request that it accepted gets the physical weights, with the premium taken off every value alike.
    """
    is_later = any(getattr(request.term_sheet, name) is not None for name in LATER_TERMS)
    if is_later or request.calibration.type not in ("premium", "yield", "wang", "lane"):
        return None
    scale = found.figures.price / found.figures.physical.price if found.figures.physical.price else 1.0
    return {
        "trigger_probability": found.figures.risk.trigger_probability,
        "distribution": to_jsonable_python(found.physical.scaled(scale)),
    }


def _payments(outcome: outcomes.Outcome, face: float) -> list[Payment]:
    schedule = outcome.schedule
    days: list[date | None] = [period.end for period in schedule.periods] or [schedule.maturity_date]
    days += [period.end for period in schedule.extension.periods] if schedule.extension else []
    return [
        Payment(payment_date=day, years=years, expected_amount=face * amount, present_value=face * value)
        for day, years, amount, value in zip(
            days, outcome.times, outcome.cash_flows, outcome.present_values, strict=True
        )
    ]
