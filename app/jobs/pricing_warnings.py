"""What a desk should know before it relies on a price."""

from collections.abc import Iterator

from app.schemas.common import Notice
from app.schemas.datasets import CatalogReading, RateReading
from app.schemas.pricings import PricingRequest, PricingResult

_FEW_TRIGGERS = 100
_FEW_EFFECTIVE_SHARE = 0.05
_STALE_DAYS = 31


def review(
    request: PricingRequest, result: PricingResult, catalog: CatalogReading, series: RateReading
) -> Iterator[Notice]:
    count = request.simulation.scenarios
    triggered = round(result.risk.trigger_probability * count)
    if triggered < _FEW_TRIGGERS:
        yield Notice(
            code="few_triggers",
            detail=f"The bond triggers in {triggered} of {count:,} scenarios, so its risk figures are rough. "
            "Raise simulation.scenarios.",
        )
    if result.calibration.effective_scenarios < _FEW_EFFECTIVE_SHARE * count:
        yield Notice(
            code="few_effective_scenarios",
            detail=f"The risk-neutral weights rest on about {result.calibration.effective_scenarios:,.0f} of "
            f"{count:,} scenarios, so the risk-neutral distribution is rough.",
        )
    if result.risk_premium is not None and result.risk_premium < -1e-8:
        yield Notice(
            code="negative_risk_premium",
            detail="The calibration puts the price above the physical one, so the holder is paid nothing for risk.",
        )
    if request.term_sheet.threshold < catalog.reporting_threshold:
        yield Notice(
            code="threshold_below_reporting_threshold",
            detail=f"The catalog has no losses below {catalog.reporting_threshold:,.0f}, so smaller events that "
            "would trigger this bond are not counted. Thresholds are in whole currency units.",
        )
    assert request.valuation_date is not None
    gap = abs((request.valuation_date - series.last_date).days)
    if request.initial_rate == series.last_rate and gap > _STALE_DAYS:
        yield Notice(
            code="stale_initial_rate",
            detail=f"The initial rate, {series.last_rate:g}, was observed on {series.last_date}, {gap:,} days from "
            "the valuation date. Give initial_rate.",
        )
