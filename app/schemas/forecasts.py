"""What a loss model and a rate model predict."""

from typing import Annotated, Literal

from pydantic import BaseModel, Field

from app.schemas import terms
from app.schemas.common import SEED, Count, Day, DecimalRate, Name, Number, RequestModel, is_unset
from app.schemas.figures import Converged, Error, Interval, OptionalError
from app.schemas.jobs import Envelope
from app.schemas.markets import MAX_SCENARIOS


class ForecastSimulation(RequestModel):
    scenarios: Count = Field(default=131_072, ge=1000, le=MAX_SCENARIOS, description="How many are simulated.")
    seed: Count = SEED


class LossForecastRequest(RequestModel):
    """Name a fitted model, or a catalog to fit with default settings, or neither to use the default catalog."""

    loss_model_id: Name | None = Field(default=None, description="A fitted loss model.")
    catalog_id: Name | None = Field(default=None, description="A catalog, to be fitted with default settings.")
    perils: terms.PerilNames | None = Field(default=None, description="Default: all.")
    start_date: Day | None = Field(default=None, description="The first day of the span. Default: today, in UTC.")
    horizon_years: terms.Maturity = Field(default=1.0, description="The length of the span, in years.")
    levels: list[terms.Amount] | None = Field(
        default=None,
        min_length=1,
        max_length=200,
        description="Losses at which to give the curves, in whole currency units. Default: 40 that span the law.",
    )
    return_periods: list[Annotated[Number, Field(gt=1, le=100_000)]] = Field(
        default=[2.0, 10.0, 25.0, 50.0, 100.0, 250.0],
        min_length=1,
        max_length=20,
        description="A period of T stands for a probability of 1 / T in the span.",
    )
    event_limit: Number | None = Field(
        default=None,
        gt=0,
        le=1e30,
        exclude_if=is_unset,
        description="For the `limited` figures: the most that one event counts for, in whole currency units. Default: "
        "ten times the largest that the catalog has for these perils.",
    )
    simulation: ForecastSimulation = Field(default=ForecastSimulation(), description="The scenarios.")


class CountBin(BaseModel):
    first: int = Field(description="The least count in the bin.")
    last: int = Field(description="The greatest. It is `first` unless the counts run past 200.")
    probability: float = Field(description="That the count is in the bin.")
    probability_error: Error


class Counts(BaseModel):
    mean: float = Field(description="The expected count in the span.")
    mean_error: Error
    sd: float = Field(description="Its standard deviation.")
    quantiles: dict[str, int] = Field(description="By probability.")
    bins: list[CountBin] = Field(description="They leave out at most 0.0001 at each end.")


class Exceedance(BaseModel):
    loss: float = Field(description="In whole currency units.")
    probability: float = Field(description="That it is exceeded in the span.")
    probability_error: Error
    credible_interval: Interval


class AggregateExceedance(Exceedance):
    probability_below: float = Field(description="That the total stays at or below the loss.")


class Amount(BaseModel):
    value: float | Literal["infinite"] = Field(description="In whole currency units.")
    error: OptionalError


class ReturnPeriod(BaseModel):
    return_period: float = Field(description="In spans.")
    aggregate: Amount = Field(description="The total that is exceeded once in so many: the value at risk.")
    per_occurrence: Amount | None = Field(description="The same for the largest event. Null for the claims model.")
    tail_value_at_risk: Amount = Field(description="The mean total in the worst 1 / `return_period` of spans.")


class LimitedTail(BaseModel):
    return_period: float = Field(description="In spans.")
    aggregate: Amount = Field(description="The total that is exceeded once in so many: the value at risk.")
    tail_value_at_risk: Amount = Field(description="The mean total in the worst 1 / `return_period` of spans.")


class Limited(BaseModel):
    """With each event counted up to a limit, so that they are finite however heavy the tail."""

    event_limit: float = Field(description="In whole currency units.")
    note: str = Field(description="Where that limit comes from, and how often an event reaches it.")
    limit_probability: float = Field(description="That some event in the span is above it.")
    limit_probability_error: Error
    mean_loss: Amount = Field(description="The expected total.")
    return_periods: list[LimitedTail] = Field(description="In the order given.")


class LossForecastResult(BaseModel):
    counts: Counts = Field(description="Of events, or of claims under the claims model.")
    mean_loss: Amount = Field(description="The expected total.")
    infinite_mean_probability: float = Field(description="The posterior probability that it has no finite mean.")
    aggregate: list[AggregateExceedance] = Field(description="The curve of the total loss.")
    per_occurrence: list[Exceedance] | None = Field(description="That of the largest event, if the model has events.")
    return_periods: list[ReturnPeriod] = Field(description="In the order given.")
    limited: Limited | None = Field(default=None, description="Finite means and tails. Null for the claims model.")
    converged: Converged


class LossForecast(Envelope[LossForecastRequest, LossForecastResult]):
    """A loss model's predictive law, for some perils over a span."""


class RateForecastRequest(RequestModel):
    """Name a fitted model, or a series to fit with default settings, or neither to use the default series."""

    rate_model_id: Name | None = Field(default=None, description="A fitted rate model.")
    rate_series_id: Name | None = Field(default=None, description="A rate series, to be fitted with default settings.")
    initial_rate: DecimalRate | None = Field(
        default=None, description="The short rate now, a decimal a year. Default: the last observed."
    )
    horizons: list[Annotated[Number, Field(ge=0.001, le=100)]] = Field(
        default=[0.25, 0.5, 1.0, 2.0, 3.0, 5.0, 7.0, 10.0], min_length=1, max_length=120, description="In years."
    )
    simulation: ForecastSimulation = Field(default=ForecastSimulation(), description="The scenarios.")


class RateHorizon(BaseModel):
    years: float = Field(description="From now.")
    mean_rate: float = Field(description="The expected short rate then, a decimal a year.")
    mean_rate_error: Error
    quantiles: dict[str, float] = Field(description="Of that rate, by probability.")
    quantile_errors: dict[str, float] = Field(description="Their standard errors.")
    zero_price: float = Field(description="The price now of 1 paid then.")
    zero_price_error: Error
    zero_price_interval: Interval
    zero_rate: float = Field(description="That price as a decimal a year, continuously compounded.")


class RateForecastResult(BaseModel):
    horizons: list[RateHorizon] = Field(description="In the order given.")
    converged: Converged


class RateForecast(Envelope[RateForecastRequest, RateForecastResult]):
    """A rate model's predictive law."""
