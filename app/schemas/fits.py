"""What loss models and rate models share."""

from pydantic import BaseModel, Field

from app.schemas.common import SEED, Count, Number, RequestModel, is_unset


class Sampler(RequestModel):
    """A fit that leaves all but `seed` at their defaults takes more steps until it converges."""

    chains: Count = Field(default=4, ge=1, le=16, description="Independent Markov chains.")
    warmup: Count = Field(default=500, ge=0, le=100_000, description="Draws of each chain that are thrown away.")
    draws: Count = Field(default=2500, ge=4, le=250_000, description="Draws of each chain that are kept.")
    seed: Count = SEED
    thin: Count | None = Field(
        default=None,
        ge=1,
        le=64,
        exclude_if=is_unset,
        description="Steps for each draw. Default: 1, or with the default sampler the first of 1, 4 and 16 that "
        "converges.",
    )

    @property
    def steps(self) -> int:
        """Of each chain, at first."""
        return (self.warmup + self.draws) * (self.thin or 1)


class NormalPrior(RequestModel):
    mean: Number = Field(ge=-20, le=20, description="In the unit of the parameter.")
    sd: Number = Field(ge=1e-6, le=1e3, description="The standard deviation, in the same unit.")


class Summary(BaseModel):
    """One parameter's posterior. A diagnostic is null where there are too few draws to give it."""

    mean: float = Field(description="In the parameter's unit, like the next three.")
    sd: float = Field(description="The standard deviation.")
    median: float | None = Field(default=None, description="A better centre than the mean where the sd is wide.")
    hpd95: tuple[float, float] = Field(description="The shortest interval that holds 95% of the draws.")
    r_hat: float | None = Field(description="Rank-normalised split R-hat.")
    ess_bulk: float | None = Field(description="Effective sample size, over all chains.")
    geweke: float | None = Field(description="A z-score: the chains' first tenth against their last half.")


class Diagnostics(BaseModel):
    max_r_hat: float | None = Field(description="The largest R-hat of any parameter. Null with too few draws.")
    min_ess_bulk: float | None = Field(description="The smallest effective sample size, in draws. Null with too few.")
    converged: bool = Field(description="Every R-hat is at most 1.01, and every ESS at least 400.")
    thin: int = Field(default=1, description="The steps that were taken for each draw.")
    sampling_cpu_seconds: float = Field(description="Of all chains, with warm-up and without compiling.")


class Draws(BaseModel):
    parameters: dict[str, list[list[float]]] = Field(description="For each parameter, a list for each chain.")
