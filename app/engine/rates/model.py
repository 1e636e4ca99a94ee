"""What both CIR samplers share: the priors, the shift, and where the chains start."""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats

DAYS_PER_YEAR = 365.25
_LIFTED_MINIMUM = 0.005


@dataclass(frozen=True)
class RatePriors:
    """Normal priors on alpha and beta, cut at zero, and an inverse gamma on sigma^2."""

    alpha_mean: float
    alpha_sd: float
    beta_mean: float
    beta_sd: float
    variance_shape: float
    variance_scale: float


def shift_for(lowest: float) -> float:
    """What to add to a series for CIR to fit it: 0 if its lowest rate is positive, else enough for 0.5%."""
    return 0.0 if lowest > 0.0 else round(_LIFTED_MINIMUM - lowest, 10)


def first_picture(rates: Floats, steps: Floats, priors: RatePriors) -> tuple[Floats, Floats]:
    """A rough mean and covariance of (alpha, beta, log sigma^2), from regressing the changes on the level."""
    noise = np.sqrt(0.5 * (rates[:-1] + rates[1:]) * steps)
    changes = np.diff(rates) / noise
    design = np.stack([steps, -rates[:-1] * steps]) / noise
    shape = priors.variance_shape + len(steps) / 2
    variance = (priors.variance_scale + (changes**2).sum() / 2) / shape
    prior_precision = np.array([priors.alpha_sd, priors.beta_sd]) ** -2.0
    covariance = np.diag([0.0, 0.0, 1.0 / shape])
    covariance[:2, :2] = np.linalg.inv(np.einsum("in,jn", design, design) / variance + np.diag(prior_precision))
    pull = np.einsum("in,n", design, changes) / variance + prior_precision * [
        priors.alpha_mean,
        priors.beta_mean,
    ]
    return np.append(np.maximum(covariance[:2, :2] @ pull, 0.0), math.log(variance)), covariance


def starting_point(rng: np.random.Generator, mean: Floats, covariance: Floats) -> Floats:
    """Up to four standard deviations out."""
    point = mean + 4.0 * np.sqrt(np.diag(covariance)) * rng.uniform(-1.0, 1.0, 3)
    point[:2] = np.abs(point[:2])
    return np.asarray(point)


def named(points: Floats) -> dict[str, Floats]:
    """From rows of (alpha, beta, log sigma^2)."""
    return {"alpha": points[:, 0], "beta": points[:, 1], "sigma_squared": np.exp(points[:, 2])}
