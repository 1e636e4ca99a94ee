"""Backtests."""

from pydantic import BaseModel, Field

from app.schemas.common import Count, Name, RequestModel
from app.schemas.figures import OptionalError
from app.schemas.fits import Sampler
from app.schemas.jobs import Envelope
from app.schemas.loss_models import ModelSettings


class Candidate(ModelSettings):
    """The settings of an events model."""

    name: Name | None = Field(default=None, description="A label. Default: its place in the list.")


_DEFAULT_MODELS = [
    Candidate(name="default"),
    Candidate(name="paper", severity="inverse_gamma", seasonality="linear", trend=False, overdispersion=False),
]


class BacktestRequest(RequestModel):
    """Each year is forecast from all the years before it."""

    catalog_id: Name | None = Field(default=None, description="Default: the deployment's default catalog.")
    models: list[Candidate] = Field(
        default=_DEFAULT_MODELS,
        min_length=1,
        max_length=8,
        description="Default: our defaults, and the paper's choices.",
    )
    first_year: Count | None = Field(
        default=None, description="The first year forecast. Default: the last 20, with at least 5 years before them."
    )
    last_year: Count | None = Field(default=None, description="Default: the catalog's last whole year.")
    sampler: Sampler = Field(default=Sampler(chains=2, warmup=200, draws=1000), description="Of each refit.")


class YearScore(BaseModel):
    """Intervals are the forecast's central 90%. Losses are in whole currency units."""

    year: int = Field(description="The calendar year forecast.")
    count: int = Field(description="The events that came, of all perils.")
    expected_count: float = Field(description="The forecast's mean.")
    count_interval: tuple[int, int] = Field(description="Both ends are inside it.")
    count_pit: float = Field(description="The forecast probability of fewer events, plus half that of as many.")
    count_log_score: float = Field(description="Log of the forecast probability of that count. Higher is better.")
    peril_log_score: float = Field(description="The same for each peril's count, summed.")
    loss: float = Field(description="The year's total.")
    median_loss: float = Field(description="The forecast's median.")
    loss_interval: tuple[float, float] = Field(description="Both ends are inside it.")
    loss_pit: float = Field(description="The forecast probability of a smaller total, plus half that of a tie.")
    loss_crps: float = Field(description="The CRPS of log(1 + total / `loss_unit`). Lower is better.")
    month_log_score: float | None = Field(
        default=None, description="Log of the forecast probability of each event's month, summed. Higher is better."
    )


class TailScore(BaseModel):
    """How often a peril's yearly total passed the forecast's loss for a return period."""

    peril: str | None = Field(description="Null for the sum over all perils.")
    return_period: int = Field(description="In years.")
    passed: int = Field(description="The years in which it did.")
    expected: float = Field(description="How many the forecasts expected.")
    p_value: float = Field(description="Of a count as far off, on either side, were the years and perils independent.")


class MeanScore(BaseModel):
    mean: float = Field(description="Over the years.")
    error: OptionalError
    difference: float = Field(description="From the first model's mean.")
    difference_error: OptionalError


class ModelScores(BaseModel):
    name: str = Field(description="As it was given.")
    count_log_score: MeanScore = Field(description="Higher is better.")
    peril_log_score: MeanScore = Field(description="Higher is better.")
    loss_crps: MeanScore = Field(description="Lower is better.")
    month_log_score: MeanScore | None = Field(default=None, description="Higher is better.")
    tails: list[TailScore] = Field(default=[], description="For all perils together, and then for each.")
    count_coverage: float = Field(description="The share of years whose count is in its 90% interval.")
    loss_coverage: float = Field(description="The same for the total loss.")
    expected_events: float = Field(description="The sum of the years' expected counts.")
    years: list[YearScore] = Field(description="In order.")


class BacktestResult(BaseModel):
    events: int = Field(description="How many came in the years forecast.")
    loss_unit: float = Field(description="The reporting threshold, or else the median loss before the first year.")
    models: list[ModelScores] = Field(description="In the order given.")


class Backtest(Envelope[BacktestRequest, BacktestResult]):
    """Model settings, scored on forecasts of the catalog's own years."""
