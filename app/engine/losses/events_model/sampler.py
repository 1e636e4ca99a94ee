"""Fit the `events` DP-HBCRM: Poisson arrivals, and truncated losses. Only anchors tie the two halves."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import numpy as np
from numpy.typing import NDArray

from app.engine.arrays import Floats, Integers
from app.engine.losses import severity
from app.engine.losses.calendar import window_exposure
from app.engine.losses.dirichlet_process import anchors
from app.engine.losses.dirichlet_process.anchors import Anchor
from app.engine.losses.dirichlet_process.base_measure import NORMAL, Gamma, Hyperprior, Normal
from app.engine.losses.dirichlet_process.evidence import Hint
from app.engine.losses.events_model import severity_chain
from app.engine.losses.events_model.anchored_chain import AnchoredChain
from app.engine.losses.events_model.frequency_chain import FrequencyChain, Parts, Seasonality
from app.engine.losses.events_model.severity_chain import SeverityChain
from app.engine.mcmc.chains import Chain, Draws, Sampling, run_chains
from app.engine.threads import Execution, random_stream


@dataclass(frozen=True)
class EventHistory:
    """Every event of at least `reporting_threshold` in the window. A peril may have none."""

    perils: int
    peril: Integers  # numbered from 0
    day: NDArray[np.datetime64]
    loss: Floats
    reporting_threshold: float
    observed_from: date
    observed_to: date

    @property
    def year(self) -> Integers:
        return self.day.astype("datetime64[Y]").astype(np.int64) + 1970

    def before(self, year: int) -> "EventHistory":
        kept, window = self.year < year, (self.observed_from, date(year - 1, 12, 31))
        return EventHistory(
            self.perils, self.peril[kept], self.day[kept], self.loss[kept], self.reporting_threshold, *window
        )


@dataclass(frozen=True)
class EventsModel:
    """A base that is None gets its hyperprior. `scale_base` is in units of the reporting threshold.

    The scale's hyperprior is centred by `typical_loss`, or else by the median loss.
    """

    seasonality: Seasonality
    concentration: float
    shape_base: Gamma | None = None
    scale_base: Gamma | None = None
    frequency_base: Normal | None = None
    families: tuple[int, ...] = (severity.INVERSE_GAMMA,)
    trend: bool = False
    overdispersion: bool = False
    caps: tuple[float, ...] = ()  # each peril's largest possible loss, or none
    anchors: tuple[Anchor, ...] = ()
    typical_loss: float | None = None


def fit(history: EventHistory, model: EventsModel, sampling: Sampling, execution: Execution) -> tuple[Draws, float]:
    """Posterior draws, and the CPU seconds that they took.

    `annual_rate` (in the last year), `family`, `shape`, `scale` (in currency), `frequency_label`, `severity_label`
    and, where the model has them, `trend` and `power` have shape (chains, draws, perils). With seasons,
    `seasonal_weight` has shape (chains, draws, perils, 12), or (chains, draws, 1, 12) beside `seasonal_slope`
    (chains, draws) where they are linear. With overdispersion there is `year_effect_sd` (chains, draws).
    """
    first, last = history.observed_from, history.observed_to
    parts = Parts(model.seasonality == "per_peril", model.seasonality == "linear", model.trend, model.overdispersion)
    counts = np.zeros((history.perils, last.year - first.year + 1, 12))
    np.add.at(
        counts, (history.peril, history.year - first.year, history.day.astype("datetime64[M]").astype(int) % 12), 1.0
    )
    ends = np.array([window_exposure(first, min(last, date(first.year, 12, 31))), np.zeros(12)])
    if last.year > first.year:
        ends[1] = window_exposure(date(last.year, 1, 1), last)
    frequency_base = np.array([(model.frequency_base or Hyperprior(NORMAL, 0.0, 2.0)).row()])

    # Rounded, so that a change of currency unit leaves the very same numbers.
    unit = history.reporting_threshold or model.typical_loss or float(np.median(history.loss))
    logs = np.log(history.loss / unit).round(10)
    caps = np.exp(np.log(np.array(model.caps or [math.inf] * history.perils) / unit).round(10))
    anchored = [replace(each, loss=math.exp(round(math.log(each.loss / unit), 10))) for each in model.anchors]
    typical = model.typical_loss / unit if model.typical_loss else math.exp(np.median(logs))
    fixed = (model.shape_base, model.scale_base) if model.shape_base and model.scale_base else None
    floor = float(history.reporting_threshold > 0.0)
    severity_chain.prepare([logs[:1]], model.families[:1], fixed, typical, floor, np.full(1, math.inf))  # compiles

    def frequency(index: int, rng: np.random.Generator) -> FrequencyChain:
        return FrequencyChain(rng, counts, ends, parts, frequency_base, model.concentration, index)

    hints = _hints(anchored, frequency(0, random_stream(sampling.seed)), floor, caps) if anchored else {}
    began, own_logs = time.thread_time(), [logs[history.peril == peril] for peril in range(history.perils)]
    prepared = severity_chain.prepare(own_logs, model.families, fixed, typical, floor, caps, hints)
    preparing = time.thread_time() - began

    def start(index: int, rng: np.random.Generator) -> Chain:
        halves = frequency(index, rng), SeverityChain(rng, prepared, model.concentration, index)
        return AnchoredChain(rng, *halves, anchors.start(anchored, caps)) if anchored else _Chain(*halves)

    work = history.perils * (history.perils + model.concentration + counts.shape[1] / 10)
    draws, seconds = run_chains(start, sampling, execution, int(np.clip(50_000 / work, 1, 250)))
    draws["scale"] *= unit
    return draws, preparing + seconds


def _hints(anchored: Sequence[Anchor], frequency: FrequencyChain, floor: float, caps: Floats) -> dict[int, Hint]:
    """For each peril that has anchors of its own."""
    rates = np.median(frequency.advance(200)["annual_rate"], axis=0)
    return {
        peril: partial(anchors.rough_log_likelihoods, own, rates[peril], floor, caps[peril])
        for peril in range(len(caps))
        if (own := [anchor for anchor in anchored if anchor.perils == (peril,)])
    }


@dataclass(frozen=True)
class _Chain:
    frequency: FrequencyChain
    severity: SeverityChain

    def advance(self, count: int) -> Draws:
        return self.frequency.advance(count) | self.severity.advance(count)

    def adapt(self, window: Draws) -> None:
        """The proposals follow the state of the chain, so there is nothing to tune."""
