"""Catalogs and rate series: what is sent, the settings for files, and what comes back."""

from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from app.schemas.common import Day, DecimalRate, Name, Notice, Number, RequestModel, Text

MAX_LOSS = 1e24
MAX_CLAIMS = 10**12
MAX_SKIPPED_LISTED = 10_000

DateOrder = Literal["day_first", "month_first"]
RateUnit = Literal["percent", "decimal"]


class DatasetSettings(RequestModel):
    name: Text | None = None
    observed_from: Day | None = Field(default=None, description="The first day of the observation window.")
    observed_to: Day | None = Field(default=None, description="The last day of the observation window.")


class FileSettings(RequestModel):
    date_column: Name | None = None
    date_order: DateOrder | None = Field(default=None, description="How to read a date like 03/04/2020.")


class CatalogSettings(DatasetSettings):
    currency: Name | None = Field(default=None, description="A label, such as USD. Nothing is converted.")
    reporting_threshold: float | None = Field(
        default=None,
        ge=0,
        le=MAX_LOSS,
        description="The least loss that the catalog lists, in whole currency units.",
    )


class Event(RequestModel):
    date: Day
    peril: Name
    loss: Number = Field(ge=0, le=MAX_LOSS, description="In whole currency units.")
    claims: Annotated[int, Field(ge=0, le=MAX_CLAIMS)] | None = None
    name: Text | None = None


class CatalogBody(CatalogSettings):
    events: list[Event] = Field(min_length=1)


class CatalogFileSettings(FileSettings, CatalogSettings):
    peril_column: Name | None = None
    loss_column: Name | None = None
    claims_column: Name | None = None
    loss_unit: float | None = Field(default=None, gt=0, description="A multiplier: 1e6 for a file in millions.")


class Observation(RequestModel):
    date: Day
    rate: DecimalRate = Field(description="A decimal a year: 0.025 is 2.5%.")


class RateSeriesBody(DatasetSettings):
    observations: list[Observation] = Field(min_length=1)


class RateFileSettings(FileSettings, DatasetSettings):
    rate_column: Name | None = None
    rate_unit: RateUnit | None = None


class SkippedRow(BaseModel):
    row: int = Field(description="The line of the file, or the place in the JSON list, counted from 1.")
    reason: Literal["missing_value", "no_loss", "outside_window", "below_reporting_threshold", "repeated"]


class Reading(BaseModel):
    """How an upload was read. The settings for files are null where it was JSON."""

    name: str | None
    observed_from: date
    observed_to: date
    layout: str | None = Field(default=None, description="The publisher whose file layout was recognised.")
    date_column: str | None = None
    date_order: DateOrder | None = None
    warnings: list[Notice]
    skipped_counts: dict[str, int] = Field(description="Rows left out, by reason.")
    skipped: list[SkippedRow] = Field(description=f"The first {MAX_SKIPPED_LISTED:,} rows left out.")


class CatalogReading(Reading):
    event_count: int
    total_loss: float = Field(description="In whole currency units.")
    perils: dict[str, int] = Field(description="The number of events of each peril.")
    currency: str | None
    reporting_threshold: float = Field(description="In whole currency units.")
    peril_column: str | None = None
    loss_column: str | None = None
    claims_column: str | None = None
    loss_unit: float | None = None


class RateReading(Reading):
    observation_count: int
    mean_rate: float = Field(description="A decimal a year, like the other rates here.")
    lowest_rate: float
    last_rate: float
    last_date: date
    rate_column: str | None = None
    rate_unit: RateUnit | None = None


class Stored(BaseModel):
    id: str
    created_at: datetime


class Catalog(CatalogReading, Stored):
    """A stored loss catalog."""


class RateSeries(RateReading, Stored):
    """A stored history of the short rate."""
