"""The posterior of a figure that can only be simulated given each draw, with the inner noise taken out."""

import numpy as np

from app.engine.arrays import Floats, Integers

OUTER = 512
_LEVELS = (0.025, 0.975)
_SURE = 3.0  # standard errors by which the residuals must scatter more than noise would, to count at all


def outer_draws(draws: int) -> Integers:
    """Evenly spaced along the chains."""
    return np.arange(OUTER) * draws // OUTER


def interval(values: Floats) -> tuple[float, float]:
    """The central 95% of the draws."""
    low, high = np.quantile(values, _LEVELS, method="median_unbiased").tolist()
    return low, high


def denoise(estimates: Floats, noise: Floats, guides: Floats) -> Floats:
    """Values that scatter as the true ones do, from each draw's estimate of a share between 0 and 1.

    `noise` is each estimate's variance, and `guides` (figures, draws) are known exactly and go with the share.
    What the guides explain is kept whole. Each residual is shrunk until its noise no longer adds to its variance,
    where the noise's variance goes as p (1 - p), and that of the truth as its square.
    """
    varying = [guide / np.abs(guide).max() for guide in guides if np.ptp(guide) > 0.0]
    design = np.column_stack([np.ones(len(estimates)), *varying])
    size = np.ones(len(estimates))
    for _ in range(2):  # the second fit weighs each draw by the scatter that the first implies
        weight = size**-0.5
        fitted = design @ np.linalg.lstsq(design * weight[:, None], estimates * weight, rcond=1e-9)[0]
        size = np.maximum(fitted * (1.0 - fitted), max(0.1 * estimates.mean() * (1.0 - estimates.mean()), 1e-300))
    residuals, size = estimates - fitted, size / size.mean()
    excess = residuals**2 * len(estimates) / (len(estimates) - design.shape[1]) - noise
    unexplained = excess.mean() if excess.mean() > _SURE * excess.std() / np.sqrt(len(excess)) else 0.0
    truth = unexplained * size**2 / (size**2).mean()
    return np.asarray(
        np.clip(fitted + residuals * np.sqrt((truth + 1e-300) / (truth + noise.mean() * size + 1e-300)), 0, 1)
    )
