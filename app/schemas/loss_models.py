"""Loss models."""

from typing import Literal

from pydantic import BaseModel, Field

from app.schemas.common import Name, Number, RequestModel
from app.schemas.fits import Diagnostics, NormalPrior, Sampler, Summary
from app.schemas.jobs import Envelope


class GammaPrior(RequestModel):
    shape: Number = Field(ge=1e-3, le=1e6)
    rate: Number = Field(ge=1e-12, le=1e6)


class SeverityBase(RequestModel):
    shape: GammaPrior
    scale: GammaPrior = Field(description="In units of the reporting threshold, or of the median loss where that is 0.")


class LossPriors(RequestModel):
    concentration: Number | None = Field(
        default=None,
        ge=1e-6,
        le=1000,
        description="Of both Dirichlet processes. Default: the number of perils.",
    )
    severity_base: SeverityBase | None = Field(default=None, description="Default: learnt under a hyperprior.")
    frequency_base: NormalPrior | None = Field(
        default=None, description="On the log annual rate. Default: learnt under a hyperprior."
    )


class LossModelRequest(RequestModel):
    catalog_id: Name | None = Field(default=None, description="Default: the deployment's default catalog.")
    model: Literal["events"] = "events"
    severity: Literal["inverse_gamma"] = "inverse_gamma"
    seasonality: Literal["per_peril", "linear", "none"] = "per_peril"
    trend: Literal[False] = False
    overdispersion: Literal[False] = False
    priors: LossPriors = LossPriors()
    sampler: Sampler = Sampler()


class Severity(BaseModel):
    """The density is proportional to x^(-shape-1) exp(-scale/x), from the reporting threshold up."""

    shape: Summary = Field(description="The tail index. At 1 or less, losses have no finite mean.")
    scale: Summary = Field(description="In whole currency units.")


class Peril(BaseModel):
    event_count: int
    annual_rate: Summary = Field(description="Events a year at or above the reporting threshold.")
    severity: Severity
    seasonal_weights: list[Summary] | None = Field(
        description="With `per_peril` seasons: each month's intensity over the year's mean, from January."
    )


class Clustering(BaseModel):
    perils: list[str]
    co_clustering: list[list[float]] = Field(description="The probability that two perils share a cluster.")
    partition: list[list[str]] = Field(description="The grouping with the least expected Binder loss.")


class Clusters(BaseModel):
    severity: Clustering
    frequency: Clustering


class LossModelResult(BaseModel):
    perils: dict[str, Peril]
    seasonal_slope: Summary | None = Field(
        description="With `linear` seasons: the change in log intensity from one quarter to the next."
    )
    clusters: Clusters
    diagnostics: Diagnostics


class LossModel(Envelope[LossModelRequest, LossModelResult]):
    """A fit of the DP-HBCRM to a catalog."""
