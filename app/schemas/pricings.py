"""Pricings."""

from datetime import date
from typing import Literal

from pydantic import BaseModel, Field

from app.schemas.common import Flag, is_unset
from app.schemas.figures import (
    CalibrationResult,
    Converged,
    Error,
    Figures,
    OptionalError,
    OptionalInterval,
    Price,
    Risk,
)
from app.schemas.jobs import Envelope
from app.schemas.markets import Setting
from app.schemas.terms import TermSheet

EXAMPLE_REQUEST = {
    "term_sheet": {
        "perils": ["Flood", "Wildfire"],
        "threshold": 3e9,
        "face_value": 100,
        "maturity_years": 2,
        "recovery_fraction": 0.3,
    }
}
CIRCULAR_REQUEST = {
    "term_sheet": {
        "name": "Synthetic Re 2026-1 A",
        "face_value": 100,
        "start_date": "2026-06-01",
        "maturity_date": "2029-06-07",
        "risk_end_date": "2029-06-01",
        "coupon": {"spread": 0.075},
        "risk_profile": {
            "expected_loss": 0.021,
            "attachment_probability": 0.028,
            "exhaustion_probability": 0.016,
            "perils": {"us_hurricane": 0.8, "us_earthquake": 0.2},
        },
    },
    "valuation_date": "2026-12-15",
    "initial_rate": 0.036,
    "calibration": {"type": "price", "clean_price": 103.2},
}


class PricingRequest(Setting):
    term_sheet: TermSheet = Field(description="The bond to price.")
    detail: Literal["full", "price"] = Field(
        default="full",
        exclude_if=lambda detail: detail == "full",
        description="`price` gives only the price, the margins and the risk figures, and is several times quicker.",
    )
    prices_ahead: Flag | None = Field(
        default=None,
        exclude_if=is_unset,
        description="Also give its price on the first of each month to come. A modelled bond is simulated for each, "
        "on at most 32,768 scenarios.",
    )

    @property
    def term_sheets(self) -> list[TermSheet]:
        return [self.term_sheet]


class Histogram(BaseModel):
    edges: list[float] = Field(description="In the units of face value.")
    probabilities: list[float] = Field(description="One for each pair of neighbouring edges.")


class Distribution(BaseModel):
    """Of the present value."""

    mean: float = Field(description="In the units of face value.")
    sd: float = Field(description="In the units of face value.")
    skewness: float | None = Field(description="Null where the present value does not vary.")
    kurtosis: float | None = Field(description="In excess of a normal's.")
    quantiles: dict[str, float] = Field(description="By probability, in the units of face value.")
    histogram: Histogram = Field(description="In bins of equal width.")


class Physical(Price):
    credible_interval: OptionalInterval = None
    distribution: Distribution | None = Field(description="Under the physical weights. Null for the detail `price`.")


class PricingRisk(Risk):
    expected_loss_credible_interval: OptionalInterval = None


class FamilyPrice(BaseModel):
    """Physical figures, given that a peril's losses have one family."""

    probability: float = Field(description="The posterior probability that they do.")
    price: float = Field(description="In the units of face value.")
    standard_error: Error
    expected_loss: float = Field(description="As a share of face value.")
    expected_loss_error: Error


class RiskNeutral(BaseModel):
    trigger_probability: float = Field(description="That some principal is lost, under the risk-neutral weights.")
    distribution: Distribution = Field(description="Under the risk-neutral weights.")


class Sensitivity(BaseModel):
    """The effect of one change, on the same scenarios and at the same risk premium."""

    bump: float = Field(description="A rise in every rate, a decimal a year; or in frequency or severity, a share.")
    price_change: float = Field(description="In the units of face value.")
    price_change_error: Error
    expected_loss_change: float = Field(description="As a share of face value.")
    expected_loss_change_error: Error


class Sensitivities(BaseModel):
    rates: Sensitivity = Field(description="To a parallel rise in the riskless curve.")
    frequency: Sensitivity | None = Field(
        default=None, description="To more events. Null for inverse-gamma claim totals, which cannot be added to."
    )
    severity: Sensitivity = Field(description="To every future loss being larger.")


class PerilLoss(BaseModel):
    expected_loss: float = Field(description="This peril's part of it, as a share of face value.")
    expected_loss_error: Error
    share: float | None = Field(description="Of the bond's expected loss. Null if that is 0.")


class Payment(BaseModel):
    payment_date: date | None = Field(description="Null for a zero with no `start_date`, whose term is not in days.")
    years: float = Field(description="From the valuation date.")
    expected_amount: float = Field(description="The physical mean, in the units of face value.")
    present_value: float = Field(description="The physical mean of its discounted value.")


class PriceAhead(BaseModel):
    valuation_date: date = Field(description="Today's, and then the first of each month.")
    clean_price: float = Field(description="In the units of face value.")


class PricingResult(Figures):
    converged: Converged
    credible_interval: tuple[float, float] | None = Field(
        default=None, description="The physical price's interval, at this price's risk premium."
    )
    risk: PricingRisk = Field(description="What can be lost, and how likely that is.")
    severity_families: dict[str, dict[str, FamilyPrice]] = Field(
        default={}, description="With averaged severity: by peril, then by each family that has 100 scenarios or more."
    )
    physical: Physical = Field(description="The present value with no premium for risk.")
    risk_neutral: RiskNeutral | None = Field(
        description="The present value with it. Null where no weights give the price, unless the request is one that "
        "0.3 accepted: that gets the physical weights, with every value scaled to the price."
    )
    calibration: CalibrationResult | None = Field(
        description="The weights that join the two. For the detail `price`, null unless there are quotes."
    )
    par_spread: float | None = Field(
        default=None,
        description="The level coupon spread at which the clean price is the outstanding principal. Null for a zero.",
    )
    par_spread_error: OptionalError = None
    perils: dict[str, PerilLoss] = Field(default={}, description="Expected loss, by the peril that causes it.")
    sensitivities: Sensitivities | None = Field(default=None, description="What moves the price.")
    payments: list[Payment] = Field(default=[], description="The payments to come, with any extension's.")
    prices_ahead: list[PriceAhead] | None = Field(
        default=None,
        description="If asked for: with no further covered event, today's seasonal spread and today's curve. Null "
        "if no seasonal spread gives the price.",
    )
    scenarios: int | None = Field(default=None, description="How many were used. Null for a risk profile.")


class Pricing(Envelope[PricingRequest, PricingResult]):
    """The price of one bond."""
