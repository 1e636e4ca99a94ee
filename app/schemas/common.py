"""Field types and small models that the whole contract shares."""

import re
import unicodedata
from datetime import date
from typing import Annotated, Generic, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, Strict

Item = TypeVar("Item")
MAX_PERILS, MAX_REGIONS = 64, 5_000


def peril_key(name: str) -> str:
    """Names with one key are one peril: letter case, spacing and Unicode form do not matter."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _storable(text: str) -> str:
    if "\x00" in text:
        raise ValueError("Text may not hold a NUL character")
    return text


def _iso_date(value: object) -> object:
    if isinstance(value, date) or (isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)):
        return value
    raise ValueError("Give a date as YYYY-MM-DD")


def _whole(value: object) -> object:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Text = Annotated[str, Field(max_length=500), AfterValidator(_storable)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_storable)]
Day = Annotated[date, BeforeValidator(_iso_date)]
Number = Annotated[float, Strict()]
Flag = Annotated[bool, Strict()]
Count = Annotated[int, Strict(), BeforeValidator(_whole)]  # 1e6 is one; true and "5" are not
SEED = Field(default=0, ge=0, lt=2**63, description="The same seed gives the same figures.")


def _decimal_rate(rate: float) -> float:
    if not -1.0 < rate < 1.0:
        raise ValueError(f"Rates are decimals between -1 and 1, not {rate:g}: 2.5%, or 250 basis points, is 0.025")
    return rate


DecimalRate = Annotated[Number, AfterValidator(_decimal_rate)]


def is_unset(value: object) -> bool:
    """For `exclude_if`. The schemas of 0.3 allow no other fields than theirs, so a later one is echoed if given."""
    return value is None


class RequestModel(BaseModel):
    """Refuses unknown fields, NaN and infinities."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_strip_whitespace=True, frozen=True)


class Notice(BaseModel):
    """A warning, or the reason why a job failed."""

    code: str = Field(description="Stable; for programs.")
    detail: str = Field(description="For people.")


class FieldProblem(BaseModel):
    field: str = Field(description="A dotted path into the body, or the name of a setting or header.")
    detail: str = Field(description="What is wrong with it.")


class Problem(BaseModel):
    """An RFC 9457 problem document."""

    type: str = Field(default="about:blank", description="Always `about:blank`: use `code`.")
    title: str = Field(description="The phrase of the HTTP status.")
    status: int = Field(description="The HTTP status.")
    code: str = Field(description="Stable; for programs.")
    detail: str = Field(description="For people.")
    errors: list[FieldProblem] = Field(default=[], description="The fields at fault, if any.")


class PageQuery(RequestModel):
    limit: int = Field(default=20, ge=1, le=200, description="The most items on a page.")
    cursor: str | None = Field(default=None, pattern=r"^[0-9]{1,9}$", description="A page's `next_cursor`.")


class Page(BaseModel, Generic[Item]):
    """Newest first."""

    items: list[Item] = Field(description="Newest first.")
    next_cursor: str | None = Field(description="Null on the last page.")
