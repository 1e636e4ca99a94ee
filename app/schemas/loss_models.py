"""Loss models."""

from datetime import date
from typing import Annotated, Literal

from pydantic import BaseModel, Field

from app.schemas.anchors import Anchoring, AnchorRequest
from app.schemas.common import MAX_PERILS, Flag, Name, Number, RequestModel, is_unset
from app.schemas.fits import Diagnostics, NormalPrior, Sampler, Summary
from app.schemas.jobs import Envelope
from app.schemas.severity_tables import SeverityTable


class GammaPrior(RequestModel):
    shape: Number = Field(ge=1e-3, le=1e6, description="It has no unit. The prior's mean is shape / rate.")
    rate: Number = Field(ge=1e-12, le=1e18, description="In the inverse of the parameter's unit.")


class SeverityBase(RequestModel):
    """In the claims model, `shape` is kappa's base and `scale` is theta's, in the catalog's currency."""

    shape: GammaPrior = Field(description="The base of the clusters' shapes, which have no unit.")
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
        default=None,
        description="On the log annual rate; in the claims model, the mean and sd of alpha's gamma base. "
        "Default: learnt under a hyperprior.",
    )


Family = Literal["inverse_gamma", "lognormal", "gamma", "weibull", "pareto", "generalized_inverse_gamma"]

Cap = Annotated[Number, Field(gt=0, le=1e30)]


class ModelSettings(RequestModel):
    """The defaults are those of the events model."""

    severity: Literal["average", Family] | None = Field(
        default=None,
        description="The law of losses. Default: `average`, which weighs the five with two parameters; for `claims`, "
        "`gamma`.",
    )
    seasonality: Literal["per_peril", "linear", "none"] | None = Field(
        default=None, description="Default: `per_peril`; for `claims`, `linear`."
    )
    trend: Flag | None = Field(default=None, description="A trend in each peril's rate. Default: true.")
    overdispersion: Flag | None = Field(default=None, description="A year effect that all perils share. Default: true.")
    max_event_loss: Cap | Annotated[dict[Name, Cap], Field(min_length=1, max_length=MAX_PERILS)] | None = Field(
        default=None, description="No event's loss is above this, in whole currency units: one for all, or by peril."
    )
    priors: LossPriors = Field(default=LossPriors(), description="Default: weakly informative.")


class LossModelRequest(ModelSettings):
    catalog_id: Name | None = Field(default=None, description="Default: the deployment's default catalog.")
    model: Literal["events", "claims"] = Field(
        default="events", description="Each event's loss, or the paper's quarterly claim counts and totals."
    )
    anchors: list[AnchorRequest] | None = Field(
        default=None,
        min_length=1,
        max_length=20,
        exclude_if=is_unset,
        description="What you know of the tail, such as a vendor's 1-in-100-year loss. It enters as evidence.",
    )
    sampler: Sampler = Field(default=Sampler(), description="The chains.")


class Severity(BaseModel):
    """Where families are averaged, the parameters are those given the most probable one."""

    family: Family = Field(default="inverse_gamma", description="The law that `shape` and `scale` belong to.")
    family_probabilities: dict[str, float] = Field(default={}, description="The posterior probability of each.")
    shape: Summary = Field(description="For the inverse gammas and Pareto, the tail index; for the lognormal, sigma.")
    scale: Summary = Field(description="In whole currency units. For the lognormal, the median before truncation.")
    power: Summary | None = Field(default=None, description="The generalised inverse gamma's third parameter.")
    beyond_record: Summary | None = Field(
        default=None, description="The probability that an event is larger than any of this peril's in the catalog."
    )
    infinite_mean_probability: float | None = Field(
        default=None, description="The posterior probability that a loss has no finite mean."
    )


class Peril(BaseModel):
    event_count: int = Field(description="This peril's events in the catalog.")
    annual_rate: Summary = Field(
        description="Events a year at or above the reporting threshold, at the last observed year's level; or claims."
    )
    trend: Summary | None = Field(default=None, description="The change in the log of that rate, a year.")
    severity: Severity | None = Field(default=None, description="`events`: the law of one event's loss.")
    seasonal_weights: list[Summary] | None = Field(
        default=None,
        description="With `per_peril` seasons: each month's intensity over the year's mean, from January.",
    )
    claim_count: int | None = Field(default=None, description="`claims`: how many were fitted.")
    kappa: Summary | None = Field(default=None, description="`claims`: the shape that each claim adds to a total.")
    theta: Summary | None = Field(
        default=None, description="`claims`: a gamma total's rate, per currency unit, or an inverse gamma's scale."
    )
    alpha: Summary | None = Field(default=None, description="`claims`: quarter s has exp(alpha + beta s) claims.")
    quarterly_rates: list[Summary] | None = Field(
        default=None, description="`claims`: the claims expected in each quarter, from January to March."
    )


class Clustering(BaseModel):
    perils: list[str] = Field(description="The order of the rows and columns of `co_clustering`.")
    co_clustering: list[list[float]] = Field(description="The probability that two perils share a cluster.")
    partition: list[list[str]] = Field(description="The grouping with the least expected Binder loss.")


class Clusters(BaseModel):
    severity: Clustering = Field(description="Which perils share a law of losses.")
    frequency: Clustering = Field(description="Which perils share a rate of events.")


class ClaimCounts(BaseModel):
    """The quarterly counts that a claims model was fitted to."""

    observed_from: date = Field(description="The first day of the part of the catalog's window that has counts.")
    observed_to: date = Field(description="Its last day.")
    dispersion: float | None = Field(description="Their variance over a Poisson's, by Pearson's statistic.")
    p_value: float | None = Field(description="The probability that Poisson counts are as scattered.")


class LossModelResult(BaseModel):
    perils: dict[str, Peril] = Field(description="Each peril's posterior, by name.")
    seasonal_slope: Summary | None = Field(
        description="With `linear` seasons: the change in log intensity from one quarter to the next."
    )
    year_effect_sd: Summary | None = Field(
        default=None, description="With `overdispersion`: the sd of the factor, with mean 1, on each year's rates."
    )
    beta: Summary | None = Field(default=None, description="`claims`: the paper's name for `seasonal_slope`.")
    hyperparameters: dict[str, Summary] = Field(
        default={}, description="`claims`: the shapes and rates of the bases of kappa (zeta), theta (eta), alpha (psi)."
    )
    claim_counts: ClaimCounts | None = Field(default=None, description="`claims`: what was fitted.")
    severity_table: SeverityTable | None = Field(
        default=None,
        description="Five laws fitted to the catalog's losses. It is worked out apart from the fit, so it is null "
        "in lists, and for the first seconds unless you send `Prefer: wait`.",
    )
    anchors: Anchoring | None = Field(default=None, description="What any anchors did, and how they stand.")
    clusters: Clusters = Field(description="Which perils the model finds alike.")
    diagnostics: Diagnostics = Field(description="Whether the chains converged.")


class LossModel(Envelope[LossModelRequest, LossModelResult]):
    """A fit of the DP-HBCRM to a catalog."""
