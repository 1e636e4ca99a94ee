"""One chain for the `events` model with anchors, which tie each peril's rate to its law of losses.

The frequency half runs as it would without them. Its draws are then the proposals of Metropolis steps, which only the
anchors weigh, and which alternate with the sweeps of the severity half.
"""

import math

import numpy as np

from app.engine.arrays import Floats, Integers
from app.engine.jit import kernel
from app.engine.losses.blocked_gibbs.sweep import sweep
from app.engine.losses.dirichlet_process.anchors import Anchors, log_likelihood
from app.engine.losses.dirichlet_process.process import Process, copy
from app.engine.losses.events_model.frequency_chain import FrequencyChain
from app.engine.losses.events_model.severity_chain import Records, SeverityChain, draws_of, record
from app.engine.mcmc.chains import Draws

_FEWEST_PROPOSALS, _TRIES = 250, 6
_LOOSE_SD, _MOST_REPEATS = 0.15, 12  # a tighter anchor than this lets each half move less far, so both move more often


class AnchoredChain:
    def __init__(
        self, rng: np.random.Generator, frequency: FrequencyChain, severity: SeverityChain, anchors: Anchors
    ) -> None:
        self._rng, self._frequency, self._severity, self._anchors = rng, frequency, severity, anchors
        self._sweeps = severity.sweeps * min(_MOST_REPEATS, math.ceil(_LOOSE_SD / anchors.targets[:, 2].min()))
        self._held = frequency.advance(1)

    def advance(self, count: int) -> Draws:
        fresh = self._frequency.advance(max(count, _FEWEST_PROPOSALS))
        pool = {name: np.concatenate([held, fresh[name]]) for name, held in self._held.items()}
        picks, records = np.zeros(count + 1, np.int64), self._severity.records(count)
        _advance(self._rng, self._severity.process, self._anchors, self._sweeps, pool["annual_rate"], picks, records)
        self._held = {name: values[picks[-1:]] for name, values in pool.items()}
        return {name: values[picks[1:]] for name, values in pool.items()} | draws_of(records)

    def adapt(self, window: Draws) -> None:
        """There is nothing to tune."""


@kernel
def _advance(
    rng: np.random.Generator,
    severity: Process,
    anchors: Anchors,
    sweeps: int,
    rates: Floats,
    picks: Integers,
    records: Records,
) -> None:
    """`picks` are rows of `rates`: the one to start from, and then each draw's."""
    pick = picks[0]
    copy(rates[pick], anchors.rates)
    for n in range(len(picks) - 1):
        for _ in range(sweeps):
            sweep(rng, severity, anchors)
            height = log_likelihood(anchors, severity)
            for _ in range(_TRIES):
                other = int(rng.random() * len(rates))
                copy(rates[other], anchors.rates)
                found = log_likelihood(anchors, severity)
                if found - height > -rng.standard_exponential():
                    pick, height = other, found
            copy(rates[pick], anchors.rates)
        picks[n + 1] = pick
        record(severity, records, n)
