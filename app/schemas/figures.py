"""The figures that every priced bond has, alone, in a grid or in a book.

A field with a default is null in a result that an earlier engine stored.
"""

from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, Field

Converged = Annotated[bool, Field(description="Whether the fits converged. If not, do not rely on these figures.")]
Error = Annotated[float, Field(description="The standard error of the figure before, in its unit.")]
OptionalError = Annotated[float | None, Field(description="The standard error of the figure before, in its unit.")]
Interval = Annotated[
    tuple[float, float], Field(description="The central 95% of the figure over the posterior, given the parameters.")
]
OptionalInterval = Annotated[
    tuple[float, float] | None,
    Field(description="The central 95% of the figure over the posterior. Null for a loss table, which has none."),
]


class Price(BaseModel):
    price: float = Field(description="With accrued interest, in the units of face value.")
    standard_error: float = Field(description="Simulation noise, given the stored posteriors, in the same units.")
    total_standard_error: float = Field(
        description="That, with the noise of the samplers' finite draws or of a table's finite periods."
    )


class FullYear(BaseModel):
    """One full year on fresh principal, as an offering circular states it."""

    expected_loss: float = Field(description="As a share of face value.")
    expected_loss_error: Error
    attachment_probability: float = Field(description="That some principal is lost.")
    attachment_probability_error: Error
    exhaustion_probability: float = Field(description="That all principal beyond the recovery is lost.")
    exhaustion_probability_error: Error


class Risk(BaseModel):
    """Physical figures. Losses are undiscounted shares of face value. The term's figures count losses to date."""

    trigger_probability: float = Field(description="That some principal is lost in the term.")
    trigger_probability_error: Error
    exhaustion_probability: float = Field(description="That all principal beyond the recovery is lost.")
    exhaustion_probability_error: OptionalError = None
    expected_loss: float = Field(description="Over the whole term, as a share of face value.")
    expected_loss_error: Error
    conditional_expected_loss: float | None = Field(description="Given a trigger. Null if none was simulated.")
    annual_trigger_probability: float = Field(
        description="The yearly probability that compounds, over `years_at_risk`, to that of a further loss."
    )
    annual_exhaustion_probability: float | None = Field(default=None, description="The same, for exhaustion.")
    annual_expected_loss: float = Field(description="The further expected loss, divided by `years_at_risk`.")
    principal_lost_to_date: float | None = Field(
        default=None, description="As a share of face value, with any range of a loss at its low end."
    )
    years_at_risk: float | None = Field(default=None, description="The part of the term that is still to come.")
    full_year: FullYear | None = Field(default=None, description="The circular's figures. Null in results before 0.4.")
    expected_development: float | None = Field(
        default=None,
        description="The part of `expected_loss` that the losses to date add as they settle, which the annual figures "
        "leave out. Null unless one has a range.",
    )
    expected_development_error: OptionalError = None
    extension_probability: float | None = Field(
        default=None, description="That principal is held past maturity. Null for a bond with no `extension`."
    )
    extension_probability_error: OptionalError = None


class MarketFigures(BaseModel):
    """What the market model would pay for this risk, after any quotes. Spreads are decimals a year."""

    spread: float = Field(description="On a new bond.")
    spread_error: Error
    spread_interval: tuple[float, float] = Field(
        description="The central 90% of a new deal's spread. It widens with age."
    )
    floor: float = Field(
        description="The part that is earned with calendar time, as it was used: yours if you gave one."
    )
    as_of: date = Field(description="The date of the market model, or of the quotes.")
    peril_group: str | None = Field(description="The group that it was priced in.")
    risk_time: float = Field(description="The seasons that are left in the term. A full year is 1.")


class SeasonalFigures(BaseModel):
    """Null unless the calibration is `market`, `price` or `margin`."""

    seasonal_spread: float | None = Field(
        default=None,
        description="The new-issue spread that would give this price: the seasonally adjusted spread. Null where none "
        "does, as when nothing is left at risk.",
    )
    market: MarketFigures | None = Field(default=None, description="What the market model would pay for this risk.")


class QuoteResult(BaseModel):
    """Spreads are decimals a year."""

    name: str | None = Field(description="Its term sheet's.")
    seasonal_spread: float | None = Field(description="What its price implies. If null, the quote was not used.")
    model_spread: float = Field(description="The market model's, before the quotes.")
    fitted_spread: float = Field(description="The same, after them all.")
    gap: float | None = Field(description="`seasonal_spread` less `fitted_spread`: what is left over.")
    verdict: Literal["cheap", "fair", "rich"] | None = Field(
        description="Cheap if it pays over 2% more spread than the others imply, and rich if that much less."
    )


class Figures(Price, SeasonalFigures):
    """`price` is the risk-neutral one."""

    clean_price: float | None = Field(default=None, description="`price` less `accrued_interest`.")
    accrued_interest: float | None = Field(default=None, description="In the units of face value.")
    riskless_price: float = Field(description="The same bond with no further loss, in closed form.")
    risk_premium: float | None = Field(
        description="The spread a year over the riskless path at which physical cash flows give the price."
    )
    risk_premium_error: OptionalError = None
    expected_yield: float | None = Field(description="The flat rate a year at which they do.")
    discount_margin: float | None = Field(
        default=None, description="The spread a year over the riskless curve that the price earns with no further loss."
    )
    multiple: float | None = Field(
        default=None, description="`discount_margin` over the annual expected loss of the outstanding principal."
    )
    full_year_multiple: float | None = Field(
        default=None, description="`discount_margin` over `risk.full_year.expected_loss`."
    )
    yield_to_maturity: float | None = Field(
        default=None,
        description="The flat rate a year that the price earns with no further loss, compounded as the coupon is.",
    )
    spread_duration: float | None = Field(
        default=None, description="In years: the share of `price` that is lost for each unit more of discount margin."
    )
    risk: Risk = Field(description="What can be lost, and how likely that is.")
    physical: Price = Field(description="The mean present value, with no premium for risk.")


class CalibrationResult(BaseModel):
    multipliers: list[float] = Field(
        description="The bond's or each quote's, then each pinned zero's, on present values as shares of face value."
    )
    kl_divergence: float = Field(description="Of the risk-neutral weights from the physical ones, in nats.")
    effective_scenarios: float = Field(description="The number of scenarios that the weights in effect rest on.")
    repriced_quotes: list[float] | None = Field(
        default=None, description="Each quoted bond's price under the weights, with accrued interest."
    )
    quotes: list[QuoteResult] | None = Field(default=None, description="Under `market`: how each quote stands.")
    note: str = Field(description="What sets the price.")
