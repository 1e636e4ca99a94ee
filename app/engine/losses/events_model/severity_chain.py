"""One chain for the size of the `events` model's losses. They are in units of the reporting threshold, if any."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import kernel, lean
from app.engine.losses.blocked_gibbs.sweep import sweep
from app.engine.losses.dirichlet_process import evidence, likelihoods, process, quadrature
from app.engine.losses.dirichlet_process.base_measure import LOG_GAMMA, Gamma, Hyperprior
from app.engine.losses.dirichlet_process.likelihoods import Data
from app.engine.losses.dirichlet_process.process import Process
from app.engine.losses.severity import GAMMA, GENERALIZED, INVERSE_GAMMA, LOGNORMAL, PARETO, WEIBULL
from app.engine.mcmc.chains import Draws

# For each family, the hyperpriors' centre and width for the shape, and centre for the scale, in typical losses.
HYPERPRIORS = {
    INVERSE_GAMMA: (2.0, 0.75, 2.0),
    LOGNORMAL: (1.0, 0.5, 1.0),
    GAMMA: (1.0, 0.75, 2.0),
    WEIBULL: (1.0, 0.5, 1.5),
    PARETO: (2.0, 0.75, 2.0),
    GENERALIZED: (2.0, 0.75, 2.0),
}
SCALE_WIDTH = 1.5
POWER_BASE = Gamma(4.0, 4.0)
Records = tuple[Floats, Integers]  # for each draw and peril: its atom; its slot and family


@dataclass(frozen=True)
class Prepared:
    """What every chain starts from."""

    families: Sequence[int]
    bases: Floats
    rows: Floats
    data: Data
    odds: Floats
    sweeps: int  # for each draw


def prepare(
    logs: Sequence[Floats],
    kinds: Sequence[int],
    fixed: tuple[Gamma, Gamma] | None,
    typical: float,
    floor: float,
    caps: Floats,
    hints: Mapping[int, evidence.Hint] = {},
) -> Prepared:
    """From each peril's log losses. `fixed` is the shape's base and the scale's, for every family."""

    def centre(family: int, typical: float) -> Floats:
        shape, _, scale = HYPERPRIORS[family]
        return np.log([shape, scale * typical, 1.0][: 2 + (family == GENERALIZED)]).round(6)

    def base(family: int, typical: float) -> Floats:
        middle, width = centre(family, typical), HYPERPRIORS[family][1]
        laws = fixed or (Hyperprior(LOG_GAMMA, middle[0], width), Hyperprior(LOG_GAMMA, middle[1], SCALE_WIDTH))
        return np.array([law.row() for law in (*laws, POWER_BASE)[: len(middle)]])

    data = Data(floor=floor)
    if np.isfinite(caps).any():
        data = Data(np.zeros((len(logs), 0, 3)), floor, np.column_stack([caps, [len(own) for own in logs]]))
    if set(kinds) & set(likelihoods.WITH_NODES):
        rules = map(quadrature.gauss_rule, logs)
        data = data._replace(nodes=quadrature.padded([(weights, nodes, np.exp(nodes)) for weights, nodes in rules]))
    rows, odds = [], []
    for peril, own in enumerate(logs):
        near = math.exp(np.median(own)) if len(own) else typical
        bases, guesses = (np.array([make(family, near) for family in kinds]) for make in (base, centre))
        row, shares = evidence.gather(
            kinds, bases, guesses, likelihoods.loss_statistics(own), data, peril, hints.get(peril)
        )
        rows.append(row)
        odds.append(shares)
    # Three parameters lie on a narrow ridge. Hyperparameters and families hold the atoms back less.
    sweeps = 6 if GENERALIZED in kinds else 1 if fixed and len(kinds) == 1 else 2
    bases = np.array([base(family, typical) for family in kinds])
    return Prepared(kinds, bases, np.array(rows), data, np.array(odds), sweeps)


class SeverityChain:
    def __init__(self, rng: np.random.Generator, given: Prepared, concentration: float, index: int) -> None:
        self.sweeps, self._rng = given.sweeps, rng
        self.process = process.start(
            rng, given.families, concentration, given.bases, given.rows, index, given.data, given.odds
        )

    def advance(self, count: int) -> Draws:
        _advance(self._rng, self.process, self.sweeps, records := self.records(count))
        return draws_of(records)

    def records(self, count: int) -> Records:
        perils, d = self.process.atoms.shape
        return np.empty((count, perils, d)), np.empty((count, perils, 2), np.int64)


def draws_of(records: Records) -> Draws:
    atoms, marks = records
    draws: Draws = dict(zip(("shape", "scale", "power"), np.exp(np.moveaxis(atoms, -1, 0)), strict=False))
    return draws | {"severity_label": marks[..., 0].astype(np.int16), "family": marks[..., 1].astype(np.int8)}


@lean
def record(severity: Process, records: Records, n: int) -> None:
    atoms, marks = records
    for i, slot in enumerate(severity.labels):
        marks[n, i, 0], marks[n, i, 1] = slot, severity.families[severity.kinds[slot]]
        for j in range(atoms.shape[2]):
            atoms[n, i, j] = severity.atoms[slot, j]


@kernel
def _advance(rng: np.random.Generator, severity: Process, sweeps: int, records: Records) -> None:
    for n in range(len(records[0])):
        for _ in range(sweeps):
            sweep(rng, severity, None)
        record(severity, records, n)
