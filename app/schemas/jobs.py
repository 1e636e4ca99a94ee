"""The envelope that every job has."""

from datetime import datetime
from typing import Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from app.schemas.common import Notice

Request = TypeVar("Request")
Result = TypeVar("Result")


class Envelope(BaseModel, Generic[Request, Result]):
    model_config = ConfigDict(from_attributes=True)

    id: str = Field(description="The last part of the job's address.")
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"] = Field(
        description="The last three are final."
    )
    progress: float = Field(description="From 0 to 1.")
    request: Request = Field(description="With every default filled in. Posting it gives the same figures.")
    result: Result | None = Field(description="Null until the job has succeeded.")
    error: Notice | None = Field(description="Why the job failed. Null otherwise.")
    warnings: list[Notice] = Field(description="What to know before relying on the result.")
    created_at: datetime = Field(description="When the job was accepted, in UTC.")
    started_at: datetime | None = Field(description="When its latest attempt began, in UTC. Null until then.")
    finished_at: datetime | None = Field(description="When it ended, in UTC. Null until then.")
    engine_version: str = Field(description="The version of catbond that ran it, or else that accepted it.")
