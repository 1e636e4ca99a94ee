"""A vendor model's period or event loss table: what is sent, the settings for files, and what comes back."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from app.engine.profiles.zones import SEASONS
from app.schemas.common import Count, Name, Number, RequestModel
from app.schemas.datasets import MAX_LOSS, LossFileSettings, PerilMap, Reading, Stored, UploadSettings, json_object

MAX_PERIODS = 2_000_000
MAX_ID = 10**15
MAX_RATE = 1000.0  # of one event, a year
Loss = Annotated[Number, Field(ge=0, le=MAX_LOSS)]


def _json_if_object(value: object) -> object:
    return json_object('{"Wind": "us_hurricane"}')(value) if isinstance(value, str) and "{" in value else value


def _listed(value: object) -> object:
    """A query string carries a list as text."""
    cells = [value] if isinstance(value, str) else value
    if isinstance(cells, list) and len(cells) == 1 and isinstance(cells[0], str):
        return cells[0].strip("[] ").split(",")
    return value


Zones = Annotated[Name | dict[Name, Name] | None, BeforeValidator(_json_if_object)]
Season = Annotated[
    Annotated[list[Annotated[float, Field(ge=0, le=1)]], Field(min_length=12, max_length=12)] | None,
    BeforeValidator(_listed),
]


class LossTableSettings(UploadSettings):
    currency: Name | None = Field(default=None, description="A label, such as USD. Nothing is converted.")
    periods: int | None = Field(
        default=None,
        ge=1,
        le=MAX_PERIODS,
        description="Simulated years, those with no loss included. Needed unless the weights settle it.",
    )
    sample_id: Annotated[int, Field(ge=-MAX_ID, le=MAX_ID)] | Literal["all"] | None = Field(
        default=None, description="The sample to use, where the table has several; `all` makes each as likely."
    )
    whole_distribution: bool = Field(
        default=False,
        description="The periods are every outcome that there is, at their exact weights, and not a sample of years. "
        "Prices then have no error from the table's size.",
    )
    peril_map: PerilMap = None
    zone: Zones = Field(
        default=None,
        description="For an event table: the zone whose season dates its events, or an object with each peril's. "
        f"Zones: {', '.join(SEASONS)}.",
    )
    season: Season = Field(
        default=None, description="Or its own twelve monthly shares. In a query string, separated by commas."
    )


class PeriodLoss(RequestModel):
    period: Count = Field(ge=0, le=MAX_ID, description="The number of the simulated year.")
    loss: Number = Field(ge=0, le=MAX_LOSS, description="In whole currency units.")
    event: Count | Name | None = Field(default=None, description="Rows of one period and event are one occurrence.")
    peril: Name | None = Field(default=None, description="Default: `All`.")
    region: Name | None = Field(default=None, description="Where this part of the loss falls.")
    month: Annotated[Count, Field(ge=1, le=12)] | None = Field(default=None, description="From 1 to 12.")
    day: Annotated[Count, Field(ge=1, le=366)] | None = Field(
        default=None, description="Of the month, or of the year if no row has a month."
    )
    weight: Annotated[Number, Field(ge=0, le=1)] | None = Field(default=None, description="The period's probability.")
    sample_id: Annotated[Count, Field(ge=-MAX_ID, le=MAX_ID)] | None = Field(
        default=None, description="Which sample of its event's loss this is."
    )


class EventLoss(RequestModel):
    rate: Number = Field(ge=0, le=MAX_RATE, description="How often the event happens, a year.")
    loss: Loss = Field(description="Its mean, in whole currency units.")
    sd: Loss | None = Field(default=None, description="Its standard deviation, in the same units.")
    exposure: Loss | None = Field(default=None, description="The most that it can be, in the same units.")
    event: Count | Name | None = Field(default=None, description="Rows with one event are parts of its loss.")
    peril: Name | None = Field(default=None, description="Default: `All`.")
    region: Name | None = Field(default=None, description="Where this part of the loss falls.")


class LossTableBody(LossTableSettings):
    """Give `rows` or `events`."""

    rows: list[PeriodLoss] | None = Field(default=None, min_length=1, description="A period loss table.")
    events: list[EventLoss] | None = Field(default=None, min_length=1, description="An event loss table.")


class LossTableFileSettings(LossFileSettings, LossTableSettings):
    summary_id: int | Literal["all"] | None = Field(
        default=None, description="The part of the portfolio to use, where the table has several; `all` adds them."
    )
    period_column: Name | None = Field(default=None, description="The column of periods. Default: found by its name.")
    weight_column: Name | None = Field(
        default=None, description="The column of periods' weights. Default: found by its name."
    )
    sample_column: Name | None = Field(
        default=None, description="The column of samples' ids. Default: found by its name."
    )
    region_column: Name | None = Field(default=None, description="Default: one that is named region or state.")
    rate_column: Name | None = Field(default=None, description="Events' yearly rates. It makes this an event table.")
    sd_column: Name | None = Field(default=None, description="For an event table: the losses' standard deviations.")
    exposure_column: Name | None = Field(default=None, description="For an event table: the most that each can lose.")


class LossTableReading(Reading):
    kind: Literal["period", "event"] = Field(
        default="period", description="Whether it lists simulated years, or events with their rates."
    )
    periods: int = Field(description="Simulated years, those with no loss included. 0 for an event table.")
    periods_with_loss: int = Field(description="Simulated years that have a loss. 0 for an event table.")
    weighted: bool = Field(description="Whether some periods weigh more than others.")
    whole_distribution: bool = Field(default=False, description="Whether they are every outcome, and not a sample.")
    event_count: int = Field(description="Occurrences, each of one or more rows.")
    perils: dict[str, int] = Field(description="Each peril's count of rows.")
    regions: dict[str, int] = Field(default={}, description="Each region's count of rows.")
    annual_rate: float | None = Field(default=None, description="An event table's events a year.")
    annual_rows: dict[str, float] | None = Field(default=None, description="Its rows a year, by peril.")
    seasons: dict[str, list[float]] | None = Field(default=None, description="Its twelve monthly shares, by peril.")
    dated: bool = Field(description="Whether every event has its day of the year, or its season.")
    average_annual_loss: float = Field(description="In whole units of the currency.")
    currency: str | None = Field(description="A label, such as USD, if one is known.")
    sample_id: int | None = Field(default=None, description="The sample that was used, if it was one alone.")
    samples: int = Field(default=1, description="How many were used.")
    summary_id: int | Literal["all"] | None = Field(
        default=None, description="The part of the portfolio that was used, or `all`."
    )
    peril_map: dict[str, str | None] | None = Field(
        default=None, description="The perils' new names, as they were given."
    )
    period_column: str | None = Field(default=None, description="The column of periods that was read.")
    event_column: str | None = Field(default=None, description="The column of events' ids that was read.")
    peril_column: str | None = Field(default=None, description="The column of perils that was read.")
    loss_column: str | None = Field(default=None, description="The column of losses that was read.")
    weight_column: str | None = Field(default=None, description="The column of periods' weights that was read.")
    sample_column: str | None = Field(default=None, description="The column of samples' ids that was read.")
    region_column: str | None = Field(default=None, description="The column of regions that was read.")
    rate_column: str | None = Field(default=None, description="The column of rates that was read.")
    sd_columns: list[str] | None = Field(default=None, description="Those that add up to each loss's sd.")
    exposure_column: str | None = Field(default=None, description="The column of exposures that was read.")
    loss_unit: float | None = Field(default=None, description="What the file's losses were multiplied by.")


class LossTable(LossTableReading, Stored):
    """A stored loss table."""
