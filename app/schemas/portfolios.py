"""Portfolios."""

from typing import Annotated

from pydantic import BaseModel, Field

from app.schemas.common import Count, Flag, Name, Notice, Number, RequestModel, Text, is_unset
from app.schemas.figures import CalibrationResult, Converged, Error, Figures, Price
from app.schemas.jobs import Envelope
from app.schemas.markets import Calibration, LossToDate, Setting
from app.schemas.terms import Maturity, TermSheet

MAX_POSITIONS = 2000
Money = Annotated[float, Field(description="In the units of face value.")]


class Position(RequestModel):
    term_sheet: TermSheet = Field(description="Its `face_value` is the amount held.")
    name: Text | None = Field(default=None, description="A label, repeated in the result.")
    calibration: Calibration | None = Field(
        default=None,
        exclude_if=is_unset,
        description="Its own, such as its price, in the units of its face value. Default: the book's.",
    )
    losses_to_date: list[LossToDate] | None = Field(
        default=None, max_length=1000, exclude_if=is_unset, description="Its own, beside any that the book has."
    )
    candidate: Flag | None = Field(
        default=None,
        exclude_if=is_unset,
        description="It is priced but not held, and each tail says what buying it would do.",
    )
    row: Count | None = Field(default=None, ge=0, exclude_if=is_unset, description="Its line in a spreadsheet.")


class Unpriced(RequestModel):
    """A position that is left out of the book."""

    row: Count | None = Field(default=None, ge=0, description="Its line in the spreadsheet.")
    name: Text | None = Field(default=None, description="Its label.")
    detail: Text = Field(description="Why.")


class PortfolioRequest(Setting):
    """Give `positions`, `positions_id` or both."""

    positions: list[Position] = Field(default=[], max_length=MAX_POSITIONS, description="The bonds held.")
    positions_id: Name | None = Field(
        default=None,
        exclude_if=is_unset,
        description="A spreadsheet's positions, which go before those. One that cannot be priced is left out and "
        "named. `horizon_years` is then 1 by default.",
    )
    unpriced: list[Unpriced] | None = Field(
        default=None,
        max_length=MAX_POSITIONS,
        exclude_if=is_unset,
        description="Filled in: the rows that are left out.",
    )
    levels: list[Annotated[Number, Field(ge=0.5, le=0.9999)]] = Field(
        default=[0.95, 0.99, 0.996], min_length=1, max_length=10, description="Probabilities, for value at risk."
    )
    horizon_years: Maturity | None = Field(
        default=None, description="Count the losses of only so many years. Default: each bond's remaining term."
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
    number: int | None = Field(default=None, description="Its place among the request's positions, from 0.")
    face_value: float | None = Field(default=None, description="As it was given.")
    clean_price_per_100: float | None = Field(default=None, description="Of face value.")
    spread: float | None = Field(default=None, description="A floating coupon's in this risk year, a decimal a year.")
    market_gap: float | None = Field(
        default=None,
        description="`seasonal_spread` less the market model's spread. Above 0 it is cheap, and below 0 rich.",
    )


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
    value_at_risk_changes: list[float] | None = Field(
        default=None,
        description="By position: the change from selling it, or from buying a candidate. Each is about as rough as "
        "`value_at_risk`.",
    )
    tail_value_at_risk_changes: list[float] | None = Field(default=None, description="The same, for that figure.")
    tail_value_at_risk_change_errors: list[float] | None = Field(default=None, description="Their standard errors.")
    at_no_overlap: TailBound | None = Field(default=None, description="With risk profiles: were `overlap` 0.")
    at_full_overlap: TailBound | None = Field(default=None, description="With risk profiles: were it 1.")


class LossPoint(BaseModel):
    probability: float = Field(description="That the book loses more than this.")
    loss: Money
    loss_error: Error


class ZoneEvent(BaseModel):
    return_period: int = Field(description="In years.")
    loss: Money


class ZoneRisk(BaseModel):
    zone: str = Field(description="A zone of risk profiles; or the perils of modelled bonds, joined by ` + `.")
    face_value: float = Field(description="Of the positions, each shared out by its zones' parts of its expected loss.")
    exposed_face_value: float = Field(description="The whole of each position that covers it: the most it can cost.")
    expected_loss: float = Field(description="Its part of the book's, in the units of face value.")
    events: list[ZoneEvent] = Field(
        description="What one event there costs, if each bond still at risk reads it at that return period on its own "
        "curve. Only risk profiles' zones have them."
    )


class Averages(BaseModel):
    """Decimals a year, weighted by outstanding principal, over the positions that have the figure."""

    spread: float | None = Field(description="Of the coupons.")
    discount_margin: float | None = Field(description="At the positions' prices.")
    seasonal_spread: float | None = Field(description="The same.")
    market_gap: float | None = Field(description="Above 0 the book is cheap to the market model.")
    expected_loss: float | None = Field(description="Of a full year, as a share of face value.")
    multiple: float | None = Field(description="`discount_margin` over that. It has no unit.")


class PortfolioResult(BaseModel):
    value: Price = Field(description="The sum of the positions' risk-neutral prices.")
    physical_value: float = Field(description="The sum of their physical prices, in the units of face value.")
    face_value: float = Field(description="The sum of their face values.")
    expected_loss: float = Field(description="The mean further principal lost, in the units of face value.")
    expected_loss_error: Error
    loss_probability: float = Field(description="That the book loses any further principal.")
    tails: list[Tail] = Field(description="One for each of `levels`.")
    clean_value: float | None = Field(default=None, description="`value` less accrued interest.")
    averages: Averages | None = Field(default=None, description="Spreads and expected loss.")
    loss_curve: list[LossPoint] = Field(default=[], description="The book's loss, from likely to remote.")
    zones: list[ZoneRisk] = Field(default=[], description="In order of expected loss, the largest first.")
    positions: list[PositionResult] = Field(description="Those that were priced, candidates too, in the order given.")
    unpriced: list[Unpriced] = Field(default=[], description="Those that are left out of every figure.")
    converged: Converged
    calibration: CalibrationResult | None = Field(description="With `quotes`, the weights that all positions share.")
    scenarios: int = Field(description="How many were used.")


class Portfolio(Envelope[PortfolioRequest, PortfolioResult]):
    """A book of bonds on common scenarios."""
