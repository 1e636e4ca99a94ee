"""Anchors: what a desk knows of the tail, and what that does to a loss model."""

import math

from pydantic import BaseModel, Field

from app.schemas.common import Number, RequestModel
from app.schemas.figures import Error, Interval
from app.schemas.terms import PerilNames

_SDS = 1.959964  # in half of a central 95%


class AnchorRequest(RequestModel):
    """A year's largest event of these perils passes `loss` once in `return_period` years, at today's rates."""

    perils: PerilNames | None = Field(default=None, description="Taken together. Default: all.")
    return_period: Number = Field(ge=2, le=100_000, description="In years.")
    loss: Number = Field(gt=0, le=1e30, description="In whole currency units, and of the same kind as the catalog's.")
    factor: Number = Field(
        ge=1.001, le=1e6, description="How sure that is: 95% that the true loss is within this factor, either way."
    )

    @property
    def log_sd(self) -> float:
        return math.log(self.factor) / _SDS


class AnchorResult(BaseModel):
    perils: list[str] = Field(description="As they were given, like the next three.")
    return_period: float = Field(description="In years.")
    loss: float = Field(description="In whole currency units.")
    factor: float = Field(description="How sure it is.")
    median_without: float = Field(description="The posterior median of that period's loss, from the catalog alone.")
    median_with: float = Field(description="The same, with all the anchors.")
    p_value: float = Field(description="The probability, from the catalog alone, of an anchor as far off either way.")
    conflicts: bool = Field(description="Whether that is under 0.05: the anchor fights the data.")
    met: bool = Field(description="Whether `median_with` is within `factor` of `loss`.")


class ReturnLevel(BaseModel):
    loss: float = Field(description="That which the largest event passes, in whole currency units.")
    loss_error: Error
    credible_interval: Interval


class CurvePoint(BaseModel):
    return_period: float = Field(description="In years.")
    with_anchors: ReturnLevel = Field(description="The model's own, which prices and forecasts use.")
    without_anchors: ReturnLevel = Field(description="From the catalog alone.")


class AnchoredCurve(BaseModel):
    perils: list[str] = Field(description="Taken together.")
    points: list[CurvePoint] = Field(description="At the usual return periods, and the anchors'.")


class Anchoring(BaseModel):
    anchors: list[AnchorResult] = Field(description="In the order given.")
    curves: list[AnchoredCurve] = Field(description="One for each set of perils that has an anchor.")
