"""Catalogs and rate series: what is sent, the settings for files, and what comes back."""

import json
from collections.abc import Callable
from datetime import date, datetime
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, Field

from app.schemas.common import Day, DecimalRate, Name, Notice, Number, RequestModel, Text

MAX_LOSS = 1e24
MAX_CLAIMS = 10**12
MAX_SKIPPED_LISTED = 10_000

DateOrder = Literal["day_first", "month_first", "year_first"]
DecimalMark = Literal["point", "comma"]
RateUnit = Literal["percent", "decimal", "basis_points"]
RateBasis = Literal["continuous", "none", "discount", "bond_equivalent", "simple_360", "simple_365", "annual"]
SkipReason = Literal[
    "missing_value",
    "missing_date",
    "no_loss",
    "outside_window",
    "below_reporting_threshold",
    "repeated",
    "dropped_peril",
    "other_sample",
    "other_summary",
    "total",
    "note",
    "repeated_header",
]


def json_object(example: str) -> Callable[[object], object]:
    """A query string or a form carries an object as JSON text."""

    def parse(value: object) -> object:
        try:
            return json.loads(value) if isinstance(value, str) else value
        except (ValueError, RecursionError):
            raise ValueError(f"Give a JSON object, such as {example}") from None

    return parse


Year = Annotated[int, Field(ge=1, le=9999)]
PerilMap = Annotated[
    dict[Name, Name | None] | None,
    Field(max_length=1000, description="Each peril's new name, or null to drop it. In a query string, as JSON text."),
    BeforeValidator(json_object('{"Hail": "Storm", "Arson": null}')),
]
LossIndex = Annotated[
    dict[Year, Annotated[Number, Field(ge=1e-12, le=MAX_LOSS)]] | None,
    Field(min_length=1, description="A price or exposure index by year. In a query string, as JSON text."),
    BeforeValidator(json_object('{"2019": 100, "2020": 103.5}')),
]


class UploadSettings(RequestModel):
    name: Text | None = Field(default=None, description="A label.")
    dry_run: bool = Field(default=False, description="Answer 200 with the reading, and store nothing.")


class DatasetSettings(UploadSettings):
    observed_from: Day | None = Field(default=None, description="The first day of the observation window.")
    observed_to: Day | None = Field(default=None, description="The last day of the observation window.")


class FileSettings(RequestModel):
    date_column: Name | None = Field(default=None, description="Found by its name, if only one fits.")
    date_order: DateOrder | None = Field(default=None, description="How to read a date like 03/04/2020.")
    decimal_mark: DecimalMark | None = Field(default=None, description="How to read a number like 1,250.")
    sheet: Name | None = Field(default=None, description="The name of a workbook's sheet.")
    encoding: Name | None = Field(default=None, description="A text file's encoding, such as cp1252.")


class LossFileSettings(FileSettings):
    peril_column: Name | None = Field(default=None, description="The column of perils. Default: found by its name.")
    loss_column: Name | None = Field(default=None, description="The column of losses. Default: found by its name.")
    loss_unit: float | None = Field(default=None, gt=0, description="A multiplier: 1e6 for a file in millions.")
    event_column: Name | None = Field(default=None, description="Rows that share an id in it are one event.")
    ignore_columns: Text | None = Field(
        default=None,
        description="Names, separated by commas, of columns that only look as if they bear on the losses. In a loss "
        "table, an event's rows that differ in one of them, such as a region, are added.",
    )


class CatalogSettings(DatasetSettings):
    currency: Name | None = Field(default=None, description="A label, such as USD. Nothing is converted.")
    reporting_threshold: float | None = Field(
        default=None,
        ge=0,
        le=MAX_LOSS,
        description="The least loss that the catalog lists, in whole currency units, after any restating.",
    )
    peril_map: PerilMap = None
    loss_index: LossIndex = None
    loss_growth: float | None = Field(default=None, gt=-1, lt=1, description="A decimal a year, to restate losses by.")
    restate_to: Year | None = Field(default=None, description="The year of the money. By default, the index's last.")


class Event(RequestModel):
    date: Day = Field(description="As YYYY-MM-DD.")
    peril: Name = Field(description="Its name, such as Flood.")
    loss: Number = Field(ge=0, le=MAX_LOSS, description="In whole currency units.")
    claims: Annotated[int, Field(ge=0, le=MAX_CLAIMS)] | None = Field(
        default=None, description="The number of claims, for the claims model."
    )
    name: Text | None = Field(default=None, description="A label.")


class CatalogBody(CatalogSettings):
    events: list[Event] = Field(min_length=1, description="One or more.")


class CatalogFileSettings(LossFileSettings, CatalogSettings):
    claims_column: Name | None = Field(
        default=None, description="The column of counts of claims. Default: found by its name."
    )
    missing_month: int | None = Field(default=None, ge=1, le=12, description="The month of events with only a year.")


class Observation(RequestModel):
    date: Day = Field(description="As YYYY-MM-DD.")
    rate: DecimalRate = Field(description="A decimal a year: 0.025 is 2.5%.")


class RateSettings(DatasetSettings):
    rate_basis: RateBasis | None = Field(
        default=None,
        description="How the rates are quoted. They are stored continuously compounded, so `continuous` or `none` "
        "leaves them as they are. Default: the publisher's, or else `continuous`.",
    )
    tenor_days: int | None = Field(
        default=None, ge=1, le=36_600, description="The term of the quoted rate. Default: from its name, or else 91."
    )


class RateSeriesBody(RateSettings):
    observations: list[Observation] = Field(min_length=1, description="Three or more, in any order.")


class RateFileSettings(FileSettings, RateSettings):
    rate_column: Name | None = Field(default=None, description="The column of rates. Default: found by its name.")
    rate_unit: RateUnit | None = Field(
        default=None, description="Default: from the cells, the column's name, a title or the publisher."
    )


class SkippedRow(BaseModel):
    row: int = Field(description="The line of the file, or the place in the JSON list, counted from 1.")
    reason: SkipReason = Field(description="Why it was left out.")


class Reading(BaseModel):
    """How an upload was read. The settings for files are null where it was JSON."""

    name: str | None = Field(description="The label that it was given.")
    layout: str | None = Field(default=None, description="The publisher whose file layout was recognised.")
    date_column: str | None = Field(default=None, description="The column of dates.")
    date_order: DateOrder | None = Field(default=None, description="How dates like 03/04/2020 were read.")
    decimal_mark: DecimalMark | None = Field(default=None, description="How numbers like 1,250 were read.")
    sheet: str | None = Field(default=None, description="The workbook's sheet.")
    encoding: str | None = Field(default=None, description="The text file's encoding.")
    header_row: int | None = Field(default=None, description="The line of the header, counted from 1.")
    row_count: int | None = Field(default=None, description="Rows below the header, used or left out, but not blank.")
    warnings: list[Notice] = Field(description="What to check before relying on it.")
    skipped_counts: dict[str, int] = Field(description="Rows left out, by reason.")
    skipped: list[SkippedRow] = Field(description=f"The first {MAX_SKIPPED_LISTED:,} rows left out.")


class HistoryReading(Reading):
    observed_from: date = Field(description="The first day of the observation window.")
    observed_to: date = Field(description="Its last day.")


class CatalogReading(HistoryReading):
    event_count: int = Field(description="The events that were kept.")
    total_loss: float = Field(description="In whole currency units.")
    perils: dict[str, int] = Field(description="The number of events of each peril.")
    currency: str | None = Field(description="A label, such as USD, if one is known.")
    reporting_threshold: float = Field(description="In whole currency units.")
    peril_column: str | None = Field(default=None, description="The column of perils that was read.")
    loss_column: str | None = Field(default=None, description="The column of losses that was read.")
    claims_column: str | None = Field(default=None, description="The column of counts of claims that was read.")
    event_column: str | None = Field(default=None, description="The column of events' ids that was read.")
    joined_rows: int = Field(default=0, description="Rows that were added to another row of the same event.")
    loss_unit: float | None = Field(default=None, description="What the file's losses were multiplied by.")
    missing_month: int | None = Field(default=None, description="The month that was given to events with only a year.")
    peril_map: dict[str, str | None] | None = Field(default=None, description="Yours, and the publisher's.")
    loss_index: dict[int, float] | None = Field(
        default=None, description="The index that losses were restated by, if any."
    )
    loss_growth: float | None = Field(default=None, description="The growth a year that they were restated by, if any.")
    restate_to: int | None = Field(default=None, description="The year in whose money the losses are, if restated.")


class RateReading(HistoryReading):
    observation_count: int = Field(description="The rates that were kept.")
    mean_rate: float = Field(description="A decimal a year, like the other rates here.")
    lowest_rate: float = Field(description="A decimal a year.")
    last_rate: float = Field(description="A decimal a year.")
    last_date: date = Field(description="The day of the last rate.")
    rate_basis: RateBasis | None = Field(default=None, description="What the rates were converted from, if anything.")
    tenor_days: int | None = Field(default=None, description="The term that the conversion took them to have.")
    rate_column: str | None = Field(default=None, description="The column of rates that was read.")
    rate_unit: RateUnit | None = Field(default=None, description="The unit that the file's rates were read in.")


class YearLosses(BaseModel):
    count: int = Field(description="The number of events.")
    total_loss: float = Field(description="In whole currency units.")
    largest_loss: float = Field(description="0 where there was no event.")


class CatalogYear(YearLosses):
    """All perils together, and then each."""

    year: int = Field(description="The calendar year.")
    observed_share: float = Field(description="The share of the year's days that are in the observation window.")
    perils: dict[str, YearLosses] = Field(description="By name.")


class CatalogYears(BaseModel):
    currency: str | None = Field(description="A label, such as USD, if one is known.")
    years: list[CatalogYear] = Field(description="Oldest first, those with no event included.")


class Stored(BaseModel):
    id: str = Field(description="The last part of its address.")
    created_at: datetime = Field(description="When it was stored, in UTC.")


class Catalog(CatalogReading, Stored):
    """A stored loss catalog."""


class RateSeries(RateReading, Stored):
    """A stored history of the short rate."""
