"""What bonds are valued against: the models, the day's market and the view of the price of risk."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field, SerializerFunctionWrapHandler, model_serializer

from app.schemas.common import SEED, Count, Day, DecimalRate, Flag, Name, Number, RequestModel, is_unset
from app.schemas.deals import Label
from app.schemas.terms import Amount, TermSheet

Price = Annotated[Number, Field(gt=0, le=1e19)]
MAX_QUOTES = 100
MAX_SCENARIOS = 2_097_152


class MarketTraits(RequestModel):
    """What moves a bond's spread under the market model, apart from its risk."""

    peril_group: Label | None = Field(
        default=None, description="Market model: one of its groups. Default: the one that a risk profile's zones imply."
    )
    gulf: Flag | None = Field(
        default=None, description="Market model: it covers only Florida, Louisiana or the south-east."
    )
    aggregate: Flag | None = Field(
        default=None, description="Market model: it is an aggregate cover. Default: by its trigger."
    )
    sponsor: Label | None = Field(default=None, description="Market model: as its deals name it.")


class Quote(MarketTraits):
    """Give one of the two prices. Traits that neither it nor its zones give are the calibration's."""

    term_sheet: TermSheet = Field(description="The quoted bond.")
    price: Amount | None = Field(default=None, description="With accrued interest, in the units of its face value.")
    clean_price: Amount | None = Field(default=None, description="Without accrued interest, in the same units.")

    @model_serializer(mode="wrap")
    def _given_fields(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]  # keeps the schema
        return {name: value for name, value in dump(self).items() if value is not None or "price" in name}


class Calibration(MarketTraits):
    """Each type takes only its own fields."""

    model_config = ConfigDict(serialize_by_alias=True)

    type: Literal["premium", "yield", "quotes", "wang", "lane", "none", "price", "margin", "market"] = Field(
        default="premium",
        description="What sets the price of risk. With neither this nor `rate`, risk profiles get `market`.",
    )
    rate: DecimalRate | None = Field(
        default=None,
        description="A decimal a year. `premium` and `yield`: continuously compounded, 0.025 by default. `margin`: "
        "the discount margin.",
    )
    price: Price | None = Field(default=None, description="`price`: with accrued interest, in the units of face value.")
    clean_price: Price | None = Field(default=None, description="`price`: the same, without accrued interest.")
    quotes: list[Quote] | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_QUOTES,
        description="`quotes` and `market`: the bonds whose prices are known.",
    )
    price_of_risk: Number | None = Field(
        default=None, alias="lambda", ge=-5, le=5, description="`wang`: the shift, in normal sds. Default: 0.453."
    )
    k: Number | None = Field(
        default=None, ge=1, le=1e6, description="`wang`: degrees of freedom. Left out, 5; null, the one-factor form."
    )
    gamma: Number | None = Field(default=None, ge=0, le=10, description="`lane`: the multiplier. Default: 0.5551.")
    a: Number | None = Field(
        default=None, gt=0, le=5, description="`lane`: the power of the annual trigger probability. Default: 0.4946."
    )
    b: Number | None = Field(
        default=None, ge=0, le=5, description="`lane`: the power of the conditional expected loss. Default: 0.5741."
    )
    market_model_id: Name | None = Field(
        default=None, description="`market`, `price` and `margin`: a fitted market. Default: the built-in one."
    )
    spread: Annotated[DecimalRate, Field(ge=0)] | None = Field(
        default=None, description="`market`: your own new-issue spread for this risk, a decimal a year."
    )
    floor: Annotated[DecimalRate, Field(ge=0)] | None = Field(
        default=None, description="`market`, `price` and `margin`: your own margin for a bond with nothing at risk."
    )
    pin_discount: Flag = Field(default=True, description="Keep riskless zeros at their physical prices.")

    @model_serializer(mode="wrap")
    def _own_fields(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]  # keeps the schema
        kept = ("rate", "k") if self.type == "wang" else ("rate",)
        return {name: value for name, value in dump(self).items() if value is not None or name in kept}


class Simulation(RequestModel):
    scenarios: Count = Field(
        default_factory=lambda: 131_072,
        ge=100,
        le=MAX_SCENARIOS,
        description="How many are simulated. Default: 131,072; but 32,768 for a loss model's stratified ones, unless "
        "the calibration is `quotes`, and for a book of over 250 risk profiles.",
    )
    seed: Count = SEED
    sampling: Literal["stratified", "random"] | None = Field(
        default=None,
        description="`stratified`, the default, spreads the largest events of an `events` model or an event table "
        "evenly, and weights the scenarios. `random` is plain Monte Carlo, as other sources of losses always are. "
        "Jobs before 0.3 have null.",
    )
    target_standard_error: Number | None = Field(
        default=None,
        gt=0,
        description="In the units of face value. Scenarios are added until the price's `standard_error` is at most "
        "this: each cell's in a grid, and the value's in a book.",
    )


class ZeroRate(RequestModel):
    maturity_years: Number = Field(ge=0.001, le=100, description="From the valuation date.")
    rate: DecimalRate = Field(description="A decimal a year, continuously compounded.")


class LossRange(RequestModel):
    low: Amount = Field(description="The least that the final loss can be, in whole currency units.")
    high: Amount = Field(description="The most.")


class LossToDate(RequestModel):
    """One event, or one part of it. Its loss is before any weight, deductible or cap."""

    date: Day = Field(description="On or before the valuation date.")
    loss: Amount = Field(description="As it is reported, in whole currency units.")
    peril: Name | None = Field(default=None, description="Needed unless every bond here covers the same perils.")
    range: LossRange | None = Field(
        default=None,
        exclude_if=is_unset,
        description="For a loss that is not final. It is then drawn from a triangle on this range, peaked at `loss`.",
    )
    region: Name | None = Field(default=None, exclude_if=is_unset, description="Needed if a bond weighs regions.")
    event: Name | None = Field(
        default=None, exclude_if=is_unset, description="Losses that share this name are parts of one event."
    )


class Setting(RequestModel):
    """Name a fitted model, or data to fit with default settings, or neither to use the default data.

    A risk profile takes no loss data. Without a curve or rate data it is discounted at `initial_rate`, held flat.
    """

    loss_model_id: Name | None = Field(default=None, description="A fitted loss model.")
    catalog_id: Name | None = Field(default=None, description="A catalog, to be fitted with default settings.")
    loss_table_id: Name | None = Field(default=None, description="A vendor's loss table, in place of a loss model.")
    rate_model_id: Name | None = Field(default=None, description="A fitted rate model.")
    rate_series_id: Name | None = Field(default=None, description="A rate series, to be fitted with default settings.")
    valuation_date: Day | None = Field(default=None, description="The day of the price. Default: today, in UTC.")
    initial_rate: DecimalRate | None = Field(
        default=None, description="The short rate on that day, a decimal a year. Default: the last observed."
    )
    discount_curve: list[ZeroRate] | None = Field(
        default=None, min_length=1, max_length=200, description="That day's zero rates, which the paths then reprice."
    )
    yield_curve_id: Name | None = Field(
        default=None,
        exclude_if=is_unset,
        description="Par yields, whose last day up to the valuation date is bootstrapped into `discount_curve`.",
    )
    losses_to_date: list[LossToDate] = Field(
        default=[], max_length=1000, description="The events since a live bond's `start_date`."
    )
    calibration: Calibration = Field(
        default=Calibration(), description="Default: `market` for risk profiles, and otherwise a premium of 0.025."
    )
    simulation: Simulation = Field(default=Simulation(), description="The scenarios.")

    @property
    def term_sheets(self) -> list[TermSheet]:
        """Those that are to be priced, as they were given."""
        return []
