"""A vendor model's period loss table."""

from pydantic import BaseModel, Field

from app.schemas.common import Notice


class LossTableReading(BaseModel):
    warnings: list[Notice]
    periods: int = Field(description="Simulated years, those with no loss included.")
    perils: dict[str, int] = Field(description="Each peril's count of rows.")
    dated: bool = Field(description="Whether every event has its day of the year.")
    average_annual_loss: float = Field(description="In whole units of the currency.")
