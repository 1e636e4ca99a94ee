"""The table of tests by which the paper chooses a law for losses."""

from pydantic import BaseModel, Field

from app.schemas.common import Name, RequestModel


class SeverityTableRequest(RequestModel):
    catalog_id: Name


class LawFit(BaseModel):
    """By maximum likelihood, truncated at the reporting threshold."""

    shape: float = Field(description="For the lognormal, the sd of the log.")
    scale: float = Field(description="In whole currency units. For the lognormal, the median before truncation.")
    at_bound: bool = Field(description="The likelihood rises to the edge of the search, so the law has no best fit.")
    log_likelihood: float = Field(description="Of losses in whole currency units.")
    aic: float = Field(description="Akaike's criterion. Lower is better.")
    bic: float = Field(description="Schwarz's criterion. Lower is better.")
    ks: float = Field(description="The Kolmogorov-Smirnov distance.")
    ks_p_value: float | None = Field(description="By parametric bootstrap, fitting each sample afresh.")
    anderson_darling: float = Field(description="The A-squared statistic.")
    anderson_darling_p_value: float | None = Field(description="By the same bootstrap.")


class LawFits(BaseModel):
    event_count: int = Field(description="The losses fitted.")
    replicates: int = Field(description="Bootstrap samples. A p-value's error is sqrt(p (1 - p) / replicates).")
    families: dict[str, LawFit] = Field(description="Empty where there are fewer than five distinct losses.")
    best: str | None = Field(description="The family with the lowest AIC.")


class SeverityTable(BaseModel):
    pooled: LawFits = Field(description="All perils together.")
    perils: dict[str, LawFits] = Field(description="Each peril alone.")
