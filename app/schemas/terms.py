"""A bond's term sheet."""

from typing import Annotated, Literal

from pydantic import Field, SerializerFunctionWrapHandler, ValidationInfo, field_validator, model_serializer

from app.engine.bonds.contract import Trigger
from app.engine.bonds.day_counts import DayCount
from app.schemas.common import MAX_PERILS, MAX_REGIONS, Count, Day, DecimalRate, Flag, Name, Number, RequestModel, Text
from app.schemas.risk_profiles import RiskProfile, Share

Amount = Annotated[Number, Field(ge=0)]
Maturity = Annotated[Number, Field(ge=0.001, le=30)]
PerilNames = Annotated[list[Name], Field(min_length=1, max_length=MAX_PERILS)]
LOSS_TERMS = (
    *("perils", "threshold", "recovery_fraction", "trigger", "exhaustion"),
    *("event_deductible", "event_cap", "nth_event", "nth_event_period", "payout", "weights", "extension"),
)  # a risk profile's figures already allow for these
LATER_TERMS = (
    *("name", "risk_profile", "maturity_date", "issue_date", "risk_end_date"),
    *("nth_event_period", "payout", "weights", "resets", "extension"),
)  # than 0.3
Weight = Annotated[Number, Field(ge=0, le=1e6)]


class EventDeductible(RequestModel):
    amount: Amount = Field(description="In whole currency units. An event counts only if its loss is above this.")
    type: Literal["franchise", "ordinary"] = Field(
        description="Under `franchise` such an event counts in full; under `ordinary`, less the amount."
    )


class Coupon(RequestModel):
    """Paid in arrears, on the principal that is outstanding on each payment date."""

    spread: DecimalRate = Field(description="A decimal a year: over the riskless rate, or the whole of a fixed coupon.")
    floating: Flag = Field(default=True, description="Whether the riskless rate, compounded over the period, is added.")
    frequency: Literal[1, 2, 3, 4, 6, 12] = Field(default=4, description="Payments a year.")
    day_count: DayCount = Field(default="act/360", description="How the spread accrues. `act/act` is ISDA's.")
    accrued_rate: DecimalRate | None = Field(
        default=None,
        description="For a live floating coupon: the riskless rate so far in this period, a decimal a year on its "
        "day count. Default: the initial rate.",
    )


class PayoutPoint(RequestModel):
    loss: Amount = Field(description="In the units of the threshold, and no less than it.")
    share: Share = Field(description="Of the principal at risk, which that loss takes.")


class Weights(RequestModel):
    """What each loss is multiplied by, before any deductible or cap."""

    perils: dict[Name, Weight] | None = Field(
        default=None, min_length=1, max_length=MAX_PERILS, description="A covered peril that is left out weighs 1."
    )
    regions: dict[Name, Weight] | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_REGIONS,
        description="For a loss table with regions. A region that is left out is not covered.",
    )


class Reset(RequestModel):
    """Terms that hold from a risk year on. One that is left out stays as it was."""

    year: Count = Field(ge=2, le=30, description="The risk year. The term sheet's own terms are those of year 1.")
    threshold: Amount | None = Field(default=None, description="Alone, it moves the whole layer and keeps its shape.")
    exhaustion: Amount | None = Field(default=None, description="For a bond that has an `exhaustion`.")
    spread: DecimalRate | None = Field(default=None, description="The coupon's, a decimal a year.")


class Extension(RequestModel):
    """Principal is held past maturity while losses that are near the layer settle."""

    attachment_share: Number = Field(
        gt=0, le=1, description="The bond is extended if losses stand above this share of the threshold at maturity."
    )
    months: Count = Field(ge=1, le=120, description="How long the principal that is left is then held.")
    spread: DecimalRate = Field(description="What it earns meanwhile over the riskless rate, a decimal a year.")


class TermSheet(RequestModel):
    """Give a `risk_profile`, or else `perils`, `threshold` and `recovery_fraction`."""

    name: Text | None = Field(default=None, description="A label.")
    risk_profile: RiskProfile | None = Field(default=None, description="The offering circular's risk figures.")
    maturity_date: Day | None = Field(default=None, description="In place of `maturity_years`.")
    perils: PerilNames | None = Field(
        default=None, validate_default=True, description="The perils covered, in any letter case."
    )
    threshold: Amount | None = Field(
        default=None,
        validate_default=True,
        description="The loss above which principal is lost, in whole currency units.",
    )
    face_value: Number = Field(ge=1e-9, le=1e18, description="The original principal. Prices are in these units.")
    maturity_years: Maturity | None = Field(
        default=None,
        validate_default=True,
        description="The term in years, from `start_date` or else the valuation date.",
    )
    recovery_fraction: Annotated[Number, Field(ge=0, lt=1)] | None = Field(
        default=None, validate_default=True, description="The share of face value that cannot be lost."
    )
    trigger: Trigger = Field(
        default="term_aggregate",
        description="What meets the threshold: the term's total loss, as in the paper; or, as in real bonds, each risk "
        "year's total or each event's loss.",
    )
    exhaustion: Amount | None = Field(
        default=None,
        description="The loss at which all principal at risk is gone, in whole currency units. Default: all goes at "
        "once, above the threshold.",
    )
    payout: list[PayoutPoint] | None = Field(
        default=None,
        min_length=1,
        max_length=100,
        description="In place of `exhaustion`. The share lost runs straight from 0 at the threshold through these "
        "points, and stays at the last. A repeated loss is a step, which only a loss above it passes.",
    )
    weights: Weights | None = Field(default=None, description="For an index that weighs perils or regions.")
    event_deductible: EventDeductible | None = Field(default=None, description="Applies to each event, before the cap.")
    event_cap: Amount | None = Field(
        default=None, description="The most that one event counts for, in whole currency units. Null is no cap."
    )
    nth_event: Count = Field(default=1, ge=1, le=1000, description="The first qualifying event that counts.")
    nth_event_period: Literal["term", "year"] | None = Field(
        default=None,
        description="Over what those events are counted. Default: the term, but the year for an annual aggregate.",
    )
    resets: list[Reset] | None = Field(
        default=None, min_length=1, max_length=29, description="The terms of later risk years, in order."
    )
    extension: Extension | None = Field(default=None, description="Default: principal is always repaid at maturity.")
    start_date: Day | None = Field(
        default=None, description="The first day at risk. Default: `issue_date`, or the valuation date."
    )
    issue_date: Day | None = Field(
        default=None, description="When the bond is paid for, and coupons begin to accrue. Default: `start_date`."
    )
    risk_end_date: Day | None = Field(
        default=None, description="The day after the last at risk. Default: the maturity."
    )
    coupon: Coupon | None = Field(
        default=None, description='Default: none, so the bond is a zero. A discount note has `{"spread": 0}`.'
    )

    @field_validator("perils", "threshold", "recovery_fraction", "maturity_years")
    @classmethod
    def _this_or_its_alternative(cls, value: object, info: ValidationInfo) -> object:
        alternative = "maturity_date" if info.field_name == "maturity_years" else "risk_profile"
        if alternative in info.data and (value is None) == (info.data[alternative] is None):
            raise ValueError("Field required" if value is None else f"Give this or {alternative}, not both")
        return value

    @model_serializer(mode="wrap")
    def _given_fields(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]  # keeps the schema
        """The schema of 0.3 allows no other fields than its own, so later ones appear only where they were given."""
        unused = LOSS_TERMS if self.risk_profile else ()
        return {
            name: value
            for name, value in dump(self).items()
            if name not in unused and (value is not None or name not in (*LATER_TERMS, "maturity_years"))
        }
