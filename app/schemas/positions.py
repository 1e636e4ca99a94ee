"""A fund's positions: what is sent, the settings for files, and what comes back."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from app.schemas.common import Name
from app.schemas.datasets import DateOrder, DecimalMark, RateUnit, Reading, Stored, UploadSettings, json_object
from app.schemas.portfolios import MAX_POSITIONS, Position, Unpriced

PriceUnit = Literal["per_100", "per_1"]


class PositionsBody(UploadSettings):
    positions: list[Position] = Field(min_length=1, max_length=MAX_POSITIONS, description="As a portfolio has them.")


class PositionFileSettings(UploadSettings):
    columns: Annotated[dict[Name, Name] | None, BeforeValidator(json_object('{"face_value": "Holding"}'))] = Field(
        default=None, max_length=50, description="The column of each field that has no usual name, as JSON text."
    )
    spread_unit: RateUnit | None = Field(default=None, description="Of spreads and margins. Default: from the file.")
    probability_unit: RateUnit | None = Field(
        default=None, description="Of expected losses and probabilities. Default: from the file."
    )
    price_unit: PriceUnit | None = Field(default=None, description="What a price is of face value. Default: `per_100`.")
    face_unit: float | None = Field(default=None, gt=0, description="A multiplier: 1e6 for face values in millions.")
    date_order: DateOrder | None = Field(default=None, description="How to read a date like 03/04/2027.")
    decimal_mark: DecimalMark | None = Field(default=None, description="How to read a number like 1,250.")
    sheet: Name | None = Field(default=None, description="The name of a workbook's sheet.")
    encoding: Name | None = Field(default=None, description="A text file's encoding, such as cp1252.")


class PositionsReading(Reading):
    position_count: int = Field(description="Those that were read.")
    face_value: float = Field(description="The sum over them, but for candidates.")
    currency: str | None = Field(default=None, description="As the file names it.")
    columns: dict[str, str] = Field(default={}, description="The column that each field was read from.")
    units: dict[str, str] = Field(default={}, description="How each column of rates or probabilities was read.")
    positions: list[Position] = Field(description="With prices in the units of each one's face value.")
    problems: list[Unpriced] = Field(default=[], description="The rows that could not be read, each with its cause.")


class Positions(PositionsReading, Stored):
    """A stored list of positions."""
