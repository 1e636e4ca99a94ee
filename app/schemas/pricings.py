"""Pricings."""

from typing import Literal

from pydantic import BaseModel, Field

from app.schemas.common import MAX_PERILS, SEED, Count, Day, DecimalRate, Flag, Name, Number, RequestModel
from app.schemas.jobs import Envelope

EXAMPLE_REQUEST = {
    "term_sheet": {
        "perils": ["Flood", "Wildfire"],
        "threshold": 3e9,
        "face_value": 100,
        "maturity_years": 2,
        "recovery_fraction": 0.3,
    }
}


class TermSheet(RequestModel):
    perils: list[Name] = Field(min_length=1, max_length=MAX_PERILS, description="In any letter case.")
    threshold: Number = Field(
        ge=0, description="The bond triggers if the term's total loss is above this, in whole currency units."
    )
    face_value: Number = Field(ge=1e-9, le=1e18, description="Prices are in these units.")
    maturity_years: Number = Field(ge=0.001, le=30, description="From the valuation date.")
    recovery_fraction: Number = Field(ge=0, lt=1, description="The share of face value paid if it triggers.")
    trigger: Literal["term_aggregate"] = "term_aggregate"


class Calibration(RequestModel):
    type: Literal["premium", "yield", "none"] = "premium"
    rate: DecimalRate | None = Field(
        default=None, description="A decimal a year, continuously compounded. Default: 0.025. Not for `none`."
    )
    pin_discount: Flag = Field(default=True, description="Keep the riskless zero at its physical price.")


class Simulation(RequestModel):
    scenarios: Count = Field(default=131_072, ge=100, le=2_097_152)
    seed: Count = SEED


class PricingRequest(RequestModel):
    """Name a fitted model, or data to fit with default settings, or neither to use the default data."""

    term_sheet: TermSheet
    loss_model_id: Name | None = None
    catalog_id: Name | None = None
    rate_model_id: Name | None = None
    rate_series_id: Name | None = None
    valuation_date: Day | None = Field(default=None, description="The term's first day. Default: today, in UTC.")
    initial_rate: DecimalRate | None = Field(
        default=None, description="The short rate on the valuation date. Default: the last observed."
    )
    calibration: Calibration = Calibration()
    simulation: Simulation = Simulation()


class Histogram(BaseModel):
    edges: list[float]
    probabilities: list[float] = Field(description="One for each pair of neighbouring edges.")


class Distribution(BaseModel):
    """Of the present value, in the units of face value."""

    mean: float
    sd: float
    skewness: float | None = Field(description="Null where the present value does not vary.")
    kurtosis: float | None = Field(description="In excess of a normal's.")
    quantiles: dict[str, float] = Field(description="By probability.")
    histogram: Histogram


class Physical(BaseModel):
    price: float = Field(description="The mean present value, with no premium for risk.")
    standard_error: float
    total_standard_error: float
    distribution: Distribution


class RiskNeutral(BaseModel):
    trigger_probability: float
    distribution: Distribution


class Risk(BaseModel):
    """Physical figures. Losses are undiscounted shares of face value."""

    trigger_probability: float = Field(description="Over the whole term.")
    trigger_probability_error: float = Field(description="Its standard error.")
    exhaustion_probability: float = Field(description="That all principal beyond the recovery is lost.")
    expected_loss: float = Field(description="Over the whole term.")
    expected_loss_error: float = Field(description="Its standard error.")
    conditional_expected_loss: float | None = Field(description="Given a trigger. Null if none was simulated.")
    annual_trigger_probability: float = Field(description="1 - (1 - trigger_probability)^(1 / maturity_years).")
    annual_expected_loss: float = Field(description="expected_loss / maturity_years.")


class CalibrationResult(BaseModel):
    multipliers: list[float] = Field(
        description="The bond's, then the pinned zero's. They apply to present values as shares of face value."
    )
    kl_divergence: float = Field(description="Of the risk-neutral weights from the physical ones, in nats.")
    effective_scenarios: float = Field(description="1 / the sum of the squared weights.")
    note: str = Field(description="What sets the price.")


class PricingResult(BaseModel):
    price: float = Field(description="The risk-neutral price, in the units of face value.")
    standard_error: float = Field(description="Simulation noise, given the stored posteriors.")
    total_standard_error: float = Field(
        description="That, with the noise of the samplers' finite draws. More scenarios shrink only the first part."
    )
    converged: bool = Field(description="Whether both fits converged. If not, do not rely on these figures.")
    riskless_price: float = Field(description="The same bond with no catastrophe risk, in closed form.")
    risk_premium: float | None = Field(
        description="The spread a year over the riskless path at which physical cash flows give the price."
    )
    expected_yield: float | None = Field(description="The flat rate a year that does so.")
    risk: Risk
    calibration: CalibrationResult
    physical: Physical
    risk_neutral: RiskNeutral


class Pricing(Envelope[PricingRequest, PricingResult]):
    """The price of one bond."""
