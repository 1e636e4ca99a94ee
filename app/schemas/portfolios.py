"""Portfolios."""

from typing import Annotated

from pydantic import BaseModel, Field

from app.schemas.common import Notice, Number, RequestModel, Text, is_unset
from app.schemas.figures import CalibrationResult, Converged, Error, Figures, Price
from app.schemas.jobs import Envelope
from app.schemas.markets import Setting
from app.schemas.terms import Maturity, TermSheet

MAX_POSITIONS = 500


class Position(RequestModel):
    term_sheet: TermSheet = Field(description="Its `face_value` is the amount held.")
    name: Text | None = Field(default=None, description="A label, repeated in the result.")


class PortfolioRequest(Setting):
    positions: list[Position] = Field(min_length=1, max_length=MAX_POSITIONS, description="The bonds held.")
    levels: list[Annotated[Number, Field(ge=0.5, le=0.9999)]] = Field(
        default=[0.95, 0.99, 0.996], min_length=1, max_length=10, description="Probabilities, for value at risk."
    )
    horizon_years: Maturity | None = Field(
        default=None, description="Count the losses of only so many years. Default: each bond's whole remaining term."
    )
    overlap: Annotated[Number, Field(ge=0, le=1)] | None = Field(
        default=None,
        exclude_if=is_unset,
        description="The share of a risk profile's events that are its zones', and so shared. Default: 0.7.",
    )

    @property
    def term_sheets(self) -> list[TermSheet]:
        return [held.term_sheet for held in self.positions]


class PositionResult(Figures):
    name: str | None = Field(description="As it was given.")
    expected_loss: float = Field(description="Its part of the book's, in the units of face value.")
    warnings: list[Notice] = Field(description="Those of this position alone.")


class TailBound(BaseModel):
    value_at_risk: float = Field(description="In the units of face value.")
    value_at_risk_error: Error
    tail_value_at_risk: float = Field(description="In the units of face value.")
    tail_value_at_risk_error: Error


class Tail(BaseModel):
    """Of the further principal that the book loses, undiscounted, in the units of face value."""

    level: float = Field(description="A probability.")
    value_at_risk: float = Field(description="The least loss that is not exceeded with that probability.")
    value_at_risk_error: Error
    tail_value_at_risk: float = Field(description="The mean loss in the worst 1 - level of outcomes.")
    tail_value_at_risk_error: Error
    value_at_risk_contributions: list[float] = Field(description="By position. They sum to `value_at_risk`.")
    tail_value_at_risk_contributions: list[float] = Field(description="By position. They sum to that figure too.")
    at_no_overlap: TailBound | None = Field(default=None, description="With risk profiles: were `overlap` 0.")
    at_full_overlap: TailBound | None = Field(default=None, description="With risk profiles: were it 1.")


class PortfolioResult(BaseModel):
    value: Price = Field(description="The sum of the positions' risk-neutral prices.")
    physical_value: float = Field(description="The sum of their physical prices, in the units of face value.")
    face_value: float = Field(description="The sum of their face values.")
    expected_loss: float = Field(description="The mean further principal lost, in the units of face value.")
    expected_loss_error: Error
    loss_probability: float = Field(description="That the book loses any further principal.")
    tails: list[Tail] = Field(description="One for each of `levels`.")
    positions: list[PositionResult] = Field(description="In the order given.")
    converged: Converged
    calibration: CalibrationResult | None = Field(description="With `quotes`, the weights that all positions share.")
    scenarios: int = Field(description="How many were used.")


class Portfolio(Envelope[PortfolioRequest, PortfolioResult]):
    """A book of bonds on common scenarios."""
