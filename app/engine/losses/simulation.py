"""Simulate the events of a term from a loss model's posterior."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import kernel
from app.engine.losses import severity
from app.engine.mcmc.chains import Draws


class Events(NamedTuple):
    """One peril's events in a block of scenarios. `losses` lists them scenario by scenario."""

    counts: Integers
    losses: Floats


@dataclass(frozen=True)
class PerilRisk:
    """One peril over one term. The arrays have an entry for each posterior draw."""

    number: int  # its place in the catalog, which picks its random stream
    expected_events: Floats
    law: int
    shape: Floats
    scale: Floats
    floor: float


def peril_risk(draws: Draws, peril: int, exposure: Floats, reporting_threshold: float) -> PerilRisk:
    """From the draws of `events_model.fit`, and the term's years in each calendar month."""
    years = exposure.sum()
    if "seasonal_weight" in draws:
        weights = draws["seasonal_weight"]
        years = (weights[:, :, peril if weights.shape[2] > 1 else 0] * exposure).sum(axis=-1)
    expected = (draws["annual_rate"][..., peril] * years).ravel()
    shape, scale = draws["shape"][..., peril].ravel(), draws["scale"][..., peril].ravel()
    return PerilRisk(peril, expected, severity.INVERSE_GAMMA, shape, scale, float(reporting_threshold))


def simulate_events(rng: np.random.Generator, risk: PerilRisk, picks: Integers) -> Events:
    """One scenario for each entry of `picks`, which names its posterior draw."""
    counts = rng.poisson(risk.expected_events[picks])
    losses = np.empty(counts.sum())
    _draw_losses(rng, risk.law, risk.shape[picks], risk.scale[picks], risk.floor, counts, losses)
    return Events(counts, losses)


@kernel
def _draw_losses(
    rng: np.random.Generator,
    law: int,
    shape: Floats,
    scale: Floats,
    floor: float,
    counts: Integers,
    out: Floats,
) -> None:
    event = 0
    for scenario in range(len(counts)):
        for _ in range(counts[scenario]):
            out[event] = severity.draw(rng, law, shape[scenario], scale[scenario], floor)
            event += 1
