"""The market's price of risk, fitted to deals."""

from datetime import date
from typing import Annotated

from pydantic import BaseModel, Field

from app.schemas.common import Day, Name, Notice, RequestModel
from app.schemas.deals import Label
from app.schemas.jobs import Envelope

Interval = Annotated[tuple[float, float], Field(description="The central 90% of the figure before.")]


class MarketModelRequest(RequestModel):
    deals_id: Name = Field(description="The deals to fit.")
    as_of: Day | None = Field(default=None, description="Later deals are left out. Default: the last deal's date.")


class MarketMonth(BaseModel):
    """After the month's deals, for a bond with no effects that loses all with probability 2% a year."""

    month: date = Field(description="Its first day.")
    level: float = Field(description="u: the log of the premium at 2%.")
    level_interval: Interval
    shape: float = Field(description="v: the log of the load over the floor.")
    shape_interval: Interval
    floor: float = Field(description="A decimal a year.")
    floor_interval: Interval
    spread: float = Field(description="A decimal a year.")


class Effect(BaseModel):
    """What it adds to the market's level and shape. A level of 0.1 is a premium about 10% higher."""

    level: float = Field(description="On u.")
    level_interval: Interval
    shape: float | None = Field(default=None, description="On v. Null for a sponsor.")
    shape_interval: tuple[float, float] | None = Field(default=None, description="Its central 90%.")


class Effects(BaseModel):
    """As of the last deal."""

    peril_groups: dict[str, Effect] = Field(description="By name.")
    terms: dict[str, Effect] = Field(description="Those of `gulf`, `aggregate` and `us_wind_exposure` that a deal has.")
    sponsors: dict[str, Effect] = Field(description="By name.")


class Scores(BaseModel):
    """Of forecasts from earlier months alone. Errors are decimals a year."""

    deals: int = Field(description="How many are scored.")
    rmse: float = Field(description="The root mean squared error.")
    median_error: float = Field(description="The median absolute error.")
    bias: float = Field(description="The mean of forecast less spread.")
    coverage: float = Field(description="The share of spreads within their 90% intervals.")


class MarketModelResult(BaseModel):
    deal_count: int = Field(description="The deals that were fitted.")
    last_deal_date: date = Field(description="A price's interval widens with the time since.")
    history: list[MarketMonth] = Field(description="Each month that has a deal, oldest first.")
    effects: Effects = Field(description="What moves a spread, apart from its risk.")
    scores: Scores | None = Field(description="Of the deals after the first twelve months. Null if there are none.")
    scores_by_year: dict[int, Scores] = Field(description="Of each year's deals.")


class MarketModel(Envelope[MarketModelRequest, MarketModelResult]):
    """A fit of the market's price of risk."""


class MarketCurveQuery(RequestModel):
    market_model_id: Name | None = Field(default=None, description="A fitted market. Default: the built-in one.")
    peril_group: Label | None = Field(default=None, description="One of its groups. Default: an average peril.")
    valuation_date: Day | None = Field(default=None, description="Default: today, in UTC.")


class MarketPoint(BaseModel):
    expected_loss: float = Field(description="Of a full year, as a share of face value.")
    spread: float = Field(description="On a new bond, a decimal a year.")
    spread_interval: tuple[float, float] = Field(description="The central 90% of a new deal's spread.")


class MarketCurve(BaseModel):
    """For layers whose attachment probability is their expected loss over 0.75."""

    as_of: date = Field(description="The date of the market model.")
    points: list[MarketPoint] = Field(description="By rising expected loss.")
    warnings: list[Notice] = Field(description="What to know before relying on it.")
