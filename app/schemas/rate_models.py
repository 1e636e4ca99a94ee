"""Rate models."""

from typing import Literal

from pydantic import BaseModel, Field

from app.schemas.common import Count, Name, Number, RequestModel
from app.schemas.fits import Diagnostics, NormalPrior, Sampler, Summary
from app.schemas.jobs import Envelope


class InverseGammaPrior(RequestModel):
    shape: Number = Field(ge=1e-3, le=1e6, description="It has no unit. The prior's mode is scale / (shape + 1).")
    scale: Number = Field(ge=1e-12, le=1e6, description="In the unit of the parameter.")


class RatePriors(RequestModel):
    """The normal priors are cut at zero."""

    alpha: NormalPrior = Field(
        default=NormalPrior(mean=0.0, sd=0.1),
        description="On the drift at a rate of zero: the change in the decimal rate, a year.",
    )
    beta: NormalPrior = Field(
        default=NormalPrior(mean=0.0, sd=3.0), description="On the speed of mean reversion, a year."
    )
    sigma_squared: InverseGammaPrior = Field(
        default=InverseGammaPrior(shape=1.0, scale=1e-4),
        description="On the variance a year of the decimal rate, divided by the rate.",
    )


PAPER_PRIORS = RatePriors(
    alpha=NormalPrior(mean=0.0, sd=0.1**0.5 / 100),
    beta=NormalPrior(mean=0.0, sd=0.1**0.5),
    sigma_squared=InverseGammaPrior(shape=2.1, scale=0.03),
)


class RateModelRequest(RequestModel):
    rate_series_id: Name | None = Field(default=None, description="Default: the deployment's default series.")
    method: Literal["exact", "augmented"] = Field(
        default="exact", description="The noncentral chi-square likelihood, or the paper's Gibbs sampler."
    )
    latent_points: Count | None = Field(
        default=None, ge=1, le=200, description="`augmented`: Euler points between two observations. Default: 20."
    )
    priors: RatePriors | Literal["paper"] = Field(
        default=RatePriors(), description="`paper` stands for the paper's, turned from percent into decimals."
    )
    sampler: Sampler = Field(default=Sampler(), description="The chains.")


class RateParameters(BaseModel):
    """Of dr = (alpha - beta r) dt + sigma sqrt(r) dW, with r a decimal and t in years."""

    alpha: Summary = Field(description="The drift at a rate of zero: the change in the decimal rate, a year.")
    beta: Summary = Field(description="The speed of mean reversion, a year. The long-run mean is alpha / beta.")
    sigma_squared: Summary = Field(description="The variance a year of the decimal rate, divided by the rate.")


class RateModelResult(BaseModel):
    parameters: RateParameters = Field(description="The posterior of the CIR model.")
    shift: float = Field(description="The parameters describe r + shift. It is 0 for a positive series.")
    feller_probability: float = Field(description="The posterior probability that 2 alpha >= sigma^2.")
    diagnostics: Diagnostics = Field(description="Whether the chains converged.")


class RateModel(Envelope[RateModelRequest, RateModelResult]):
    """A fit of the CIR model to a rate series."""
