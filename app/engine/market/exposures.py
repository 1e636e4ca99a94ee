"""A bond's exceedance curves and season, from scenarios."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats, Integers, weighted_sum
from app.engine.bonds.erosion import losses_by_peril, principal_held, principal_lost
from app.engine.bonds.schedule import Schedule
from app.engine.noise import GROUPS
from app.engine.pricing.outcomes import erode, lost_already
from app.engine.pricing.scenarios import Block, ScenarioSet
from app.engine.threads import Execution

CELLS = 200
_VALUES_HELD = 2**22


class Remaining(NamedTuple):
    """Those parts of a bond's `Exposure` that scenarios give."""

    lost_to_date: float
    exceedance: Floats
    development: Floats
    held: float


def exceedances(scenarios: ScenarioSet, schedules: Sequence[Schedule], execution: Execution) -> Iterator[Remaining]:
    """Each group of a sample is left out in turn."""
    together = max(1, _VALUES_HELD // (GROUPS * CELLS * max(len(schedule.times) for schedule in schedules)))
    for first in range(0, len(schedules), together):
        yield from _one_pass(scenarios, schedules[first : first + together], execution)


def seasons(scenarios: ScenarioSet, schedules: Sequence[Schedule], execution: Execution) -> list[Floats]:
    """Each one's twelve monthly shares: those of its perils, by their parts of its expected loss."""
    calendars = scenarios.losses.seasons
    numbers, table = list(calendars), np.array(list(calendars.values()))
    covered = np.array([schedule.cover.perils[numbers] for schedule in schedules], float)

    def work(block: Block) -> Floats:
        parts = covered.copy()
        for n in np.flatnonzero(covered.sum(axis=1) > 1).tolist():
            exposed = block.exposed(schedules[n].cover)
            taken = losses_by_peril(schedules[n].cover, block.future, max(numbers) + 1, exposed)[:, numbers]
            parts[n] = np.einsum("s,sp->p", block.weights[exposed], taken)
        return parts

    parts = 1e-15 * covered + sum(scenarios.map(work, execution))
    return [np.einsum("p,pm->m", own / own.sum(), table) for own in parts]


def _one_pass(scenarios: ScenarioSet, schedules: Sequence[Schedule], execution: Execution) -> Iterator[Remaining]:
    sunk = [lost_already(each, scenarios.history) for each in schedules]

    def work(block: Block) -> list[tuple[Floats, float]]:
        found = []
        for each, gone in zip(schedules, sunk, strict=True):
            (exposed, lost), held = erode(block, each), 0.0
            if scenarios.development:
                lost = np.hstack([lost, principal_lost(each.cover, block.past, each.times[-1:], exposed)])
            if each.extension:
                held = weighted_sum(block.weights[exposed], principal_held(each.cover, block.events, exposed))
            found.append((_masses(exposed, lost, gone, block.weights), held))
        return found

    totals = [np.zeros((GROUPS, len(each.times) + bool(scenarios.development), CELLS + 1)) for each in schedules]
    holdings = np.zeros(len(schedules))
    for found in scenarios.map(work, execution):
        for n, (masses, held) in enumerate(found):
            totals[n] += masses
            holdings[n] += held
    others = np.maximum(1.0 - scenarios.sample.group_weights, 1e-12)[:, None, None]
    for gone, masses, held in zip(sunk, totals, holdings.tolist(), strict=True):
        above = np.cumsum(masses[..., :0:-1], axis=-1)[..., ::-1]
        whole, development = above.sum(axis=0, keepdims=True), np.zeros((1, 1, 1))
        above = np.clip(whole if scenarios.plan.exhaustive else np.vstack([whole, (whole - above) / others]), 0.0, 1.0)
        if scenarios.development:
            development = above[:, -1:]
            above = np.clip((above[:, :-1] - development) / np.maximum(1.0 - development, 1e-12), 0.0, 1.0)
        yield Remaining(gone, above, development, held)


def _masses(exposed: Integers, lost: Floats, sunk: float, weights: Floats) -> Floats:
    """The weights (GROUPS, payments, nodes) of the further losses, each split between two nodes to keep its mean."""
    rows, payments = np.nonzero(lost > sunk)
    scenarios, places = exposed[rows], np.minimum(CELLS * (lost[rows, payments] - sunk) / max(1.0 - sunk, 1e-12), CELLS)
    nodes = np.minimum(places.astype(np.int64), CELLS - 1)
    index, size = (
        (scenarios % GROUPS * lost.shape[1] + payments) * (CELLS + 1) + nodes,
        GROUPS * lost.shape[1] * (CELLS + 1),
    )
    upper = weights[scenarios] * (places - nodes)
    masses = np.bincount(index, weights[scenarios] - upper, size) + np.bincount(index + 1, upper, size)
    return masses.astype(float).reshape(GROUPS, lost.shape[1], CELLS + 1)
