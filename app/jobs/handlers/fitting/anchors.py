"""Check a loss model's anchors, and set its tail beside the one that the catalog alone gives."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from functools import partial

import numpy as np
from scipy import special

from app.engine.forecasts.occurrence import log_return_levels, return_level
from app.engine.losses.events import Span
from app.engine.losses.simulation.event_risk import event_source
from app.engine.losses.simulation.predictive import PosteriorPredictive
from app.engine.mcmc.chains import Draws
from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs.handlers.fitting import fits
from app.jobs.handlers.fitting.events_fits import EventsFit, caps_of
from app.schemas.anchors import AnchoredCurve, Anchoring, AnchorRequest, AnchorResult
from app.schemas.common import Notice
from app.schemas.loss_models import LossModelRequest

_PERIODS = (10.0, 25.0, 50.0, 100.0, 250.0, 1000.0)
_CONFLICT = 0.05


def fill(kind: EventsFit, request: LossModelRequest) -> LossModelRequest:
    caps = dict(zip(kind.perils, caps_of(request.max_event_loss, kind.perils), strict=True))
    floor, filled = kind.history.reporting_threshold, []
    for number, anchor in enumerate(request.anchors or ()):
        perils = kind.match(anchor.perils or kind.perils, f"anchors.{number}.perils")
        if anchor.loss <= floor:
            detail = f"It must be above the reporting threshold, {floor:,.0f}. Losses are in whole currency units"
            raise InvalidFieldError(f"anchors.{number}.loss", detail)
        if anchor.loss >= max(caps[peril] for peril in perils):
            raise InvalidFieldError(f"anchors.{number}.loss", "It must be below max_event_loss")
        filled.append(anchor.model_copy(update={"perils": sorted(perils, key=kind.perils.index)}))
    return request.model_copy(update={"anchors": filled or None})


def report(kind: EventsFit, request: LossModelRequest, draws: Draws, execution: Execution) -> Anchoring:
    """Fits the model again, without them."""
    plain, anchors = request.model_copy(update={"anchors": None}), request.anchors or []
    draw, named = partial(kind.sample, plain), partial(kind.named_draws, plain)
    alone = fits.sample("loss model", plain.sampler, draw, named, execution).draws
    floor, caps = kind.history.reporting_threshold, caps_of(request.max_event_loss, kind.perils)
    found, curves = dict[int, AnchorResult](), []
    for perils in dict.fromkeys(tuple(anchor.perils or ()) for anchor in anchors):
        execution.on_progress(1.0)
        own = {number: anchor for number, anchor in enumerate(anchors) if anchor.perils == list(perils)}
        without, anchored = (
            event_source(each, map(kind.perils.index, perils), Span(0.0, 1.0), floor, caps) for each in (alone, draws)
        )
        found |= {number: _standing(anchor, without, anchored) for number, anchor in own.items()}
        points = [
            {
                "return_period": period,
                "with_anchors": asdict(return_level(anchored, period)),
                "without_anchors": asdict(return_level(without, period)),
            }
            for period in sorted({*_PERIODS, *(anchor.return_period for anchor in own.values())})
        ]
        curves.append(AnchoredCurve.model_validate({"perils": perils, "points": points}))
    return Anchoring(anchors=[found[number] for number in sorted(found)], curves=curves)


def warnings(anchoring: Anchoring) -> Iterator[Notice]:
    for each in anchoring.anchors:
        name = f"The anchor of {each.loss:,.0f} at 1 in {each.return_period:g} years for {', '.join(each.perils)}"
        if each.conflicts:
            detail = (
                f"{name} fights the data, which alone give about {each.median_without:,.0f} (p = {each.p_value:.2g})."
            )
            advice = "Check that both are the same kind of loss, such as insured or economic, in the same money."
            yield Notice(code="anchor_conflicts", detail=f"{detail} {advice}")
        if not each.met:
            detail = f"{name} is not met: the data and any other anchors hold the model at {each.median_with:,.0f}."
            yield Notice(code="anchor_not_met", detail=detail)


def _standing(anchor: AnchorRequest, without: PosteriorPredictive, anchored: PosteriorPredictive) -> AnchorResult:
    before, after = (log_return_levels(source, anchor.return_period) for source in (without, anchored))
    below = float(special.ndtr((math.log(anchor.loss) - before) / anchor.log_sd).mean())
    p_value, median = 2.0 * min(below, 1.0 - below), math.exp(np.median(after))
    return AnchorResult(
        **anchor.model_dump(),
        median_without=math.exp(np.median(before)),
        median_with=median,
        p_value=p_value,
        conflicts=p_value < _CONFLICT,
        met=anchor.loss / anchor.factor <= median <= anchor.loss * anchor.factor,
    )
