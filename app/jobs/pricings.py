"""The job that prices a bond from stored posteriors."""

from dataclasses import asdict

from app.engine.bonds.bond import Bond
from app.engine.losses.calendar import term_exposure
from app.engine.losses.simulation import PerilRisk, peril_risk
from app.engine.pricing import pricer, scenarios
from app.engine.pricing.calibration import Calibration, UnreachableTargetError
from app.engine.rates.paths import RateRisk
from app.engine.threads import Execution
from app.errors import ProblemError
from app.jobs import loss_models, pricing_warnings, rate_models
from app.jobs.pricing_requests import check_work, usable_model
from app.jobs.service import Outcome
from app.schemas.common import Notice
from app.schemas.datasets import CatalogReading
from app.schemas.pricings import PricingRequest, PricingResult
from app.store.arrays import Arrays
from app.store.database import Database
from app.store.resources import LOSS_MODELS, RATE_MODELS, load_draws
from app.store.tables import Job

_BY_CONSTRUCTION = (
    "The weights are calibrated on this bond, so its price equals the target that the {} sets, by "
    "construction. The rate is an input, not a finding about the market."
)
_UNCALIBRATED = "Nothing is calibrated, so the price is the physical price."


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    request = PricingRequest.model_validate(job.request)
    terms, view, simulation = request.term_sheet, request.calibration, request.simulation
    loss_model = usable_model(database, LOSS_MODELS, job.request["loss_model_id"], "loss_model_id")
    rate_model = usable_model(database, RATE_MODELS, job.request["rate_model_id"], "rate_model_id")
    assert loss_model.result and rate_model.result and request.initial_rate is not None
    catalog = loss_models.catalog_of(database, loss_model.dataset_id)

    bond = Bond(terms.threshold, terms.maturity_years, terms.recovery_fraction)
    perils = _peril_risks(request, catalog, load_draws(database, loss_model))
    check_work(sum(float(peril.expected_events.mean()) for peril in perils), simulation.scenarios)
    draws = load_draws(database, rate_model)
    rates = RateRisk(
        draws["alpha"].ravel(),
        draws["beta"].ravel(),
        draws["sigma_squared"].ravel(),
        request.initial_rate,
        rate_model.result["shift"],
    )
    simulated = scenarios.simulate(bond, perils, rates, simulation.scenarios, simulation.seed, execution)
    calibration = Calibration(view.type, view.rate or 0.0, view.pin_discount)
    try:
        figures = asdict(pricer.value(bond, terms.face_value, simulated, calibration))
    except UnreachableTargetError as error:
        raise _infeasible(request, error, int((simulated.principal_lost > 0.0).sum())) from None

    figures["calibration"]["note"] = _UNCALIBRATED if view.type == "none" else _BY_CONSTRUCTION.format(view.type)
    figures["converged"] = all(fit["diagnostics"]["converged"] for fit in (loss_model.result, rate_model.result))
    result = PricingResult.model_validate(figures)
    inherited = [Notice(**warning) for warning in loss_model.warnings + rate_model.warnings]
    series = rate_models.series_of(database, rate_model.dataset_id)
    return Outcome(result, inherited + list(pricing_warnings.review(request, result, catalog, series)))


def _peril_risks(request: PricingRequest, catalog: CatalogReading, draws: Arrays) -> list[PerilRisk]:
    assert request.valuation_date is not None
    exposure = term_exposure(request.valuation_date, request.term_sheet.maturity_years)
    numbers = map(list(catalog.perils).index, request.term_sheet.perils)
    return [peril_risk(draws, number, exposure, catalog.reporting_threshold) for number in numbers]


def _infeasible(request: PricingRequest, error: UnreachableTargetError, triggered: int) -> ProblemError:
    face, count = request.term_sheet.face_value, request.simulation.scenarios
    advice = "Change calibration.rate" if 0 < triggered < count else "Check term_sheet.threshold and its unit"
    return ProblemError(
        "calibration_infeasible",
        f"The {request.calibration.type} asks for a price of {face * error.target:.6g}, but the scenarios "
        f"can only give prices from {face * error.low:.6g} to {face * error.high:.6g}. The bond triggers in "
        f"{triggered:,} of {count:,} scenarios. {advice}, or use calibration.type none for the physical price.",
    )
