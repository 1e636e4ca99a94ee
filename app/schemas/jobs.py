"""The envelope that every job has."""

from datetime import datetime
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from app.schemas.common import Notice

Request = TypeVar("Request")
Result = TypeVar("Result")


class Envelope(BaseModel, Generic[Request, Result]):
    model_config = ConfigDict(from_attributes=True)

    id: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    progress: float = Field(description="From 0 to 1.")
    request: Request = Field(description="With every default filled in. Posting it gives the same figures.")
    result: Result | None
    error: Notice | None
    warnings: list[Notice]
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    engine_version: str
