"""Check a term sheet's risk profile, and turn it into the engine's."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from app.engine.profiles import convolution, curves
from app.engine.profiles.zones import LEVEL, SEASONS
from app.errors import InvalidFieldError
from app.schemas.common import Notice
from app.schemas.risk_profiles import RiskProfile
from app.schemas.terms import LOSS_TERMS, TermSheet

_ROUNDING = 0.025  # of a sum of published parts
_UNUSUAL_LOSS = 0.2


def profile_of(sheet: TermSheet) -> convolution.RiskProfile:
    """Of a checked term sheet."""
    given = sheet.risk_profile
    assert given
    own = None if given.season is None else np.array(given.season) / math.fsum(given.season)
    parts = {zone: part for zone, part in (given.perils or {}).items() if part}
    total = math.fsum(parts.values())
    zones = {zone: part / total * (SEASONS[zone] if own is None else own) for zone, part in parts.items()}
    season = np.sum(list(zones.values()), axis=0) if zones else LEVEL if own is None else own
    return convolution.RiskProfile(_curve(given), season, given.principal_lost, zones)


def check_profile(sheet: TermSheet, field: str) -> TermSheet:
    given = sheet.risk_profile
    assert given
    if sheet.extension:
        detail = "A risk profile says nothing of losses below its attachment, so it cannot tell when a bond is extended"
        raise InvalidFieldError(f"{field}.extension", detail)
    terms = [name for name in LOSS_TERMS if getattr(sheet, name) != TermSheet.model_fields[name].default]
    for number, reset in enumerate(sheet.resets or ()):
        terms += [f"resets.{number}.{name}" for name in ("threshold", "exhaustion") if getattr(reset, name) is not None]
    for name in terms:
        raise InvalidFieldError(f"{field}.{name}", "A risk profile's figures already allow for it. Leave it out")
    (_check_figures if given.exceedance is None else _check_curve)(given, f"{field}.risk_profile")
    _check_season(given, f"{field}.risk_profile")
    return sheet


def profile_warnings(given: RiskProfile) -> Iterator[Notice]:
    if given.exceedance is None and given.attachment_probability is None:
        yield Notice(
            code="assumed_attachment_probability",
            detail=f"No attachment probability was given, so it is taken as {_curve(given).at(0.0):.3%}: the expected "
            f"loss over {curves.USUAL_LOSS_GIVEN_ATTACHMENT}. Give the circular's figure.",
        )
    if given.perils is None and given.season is None:
        yield Notice(
            code="no_season",
            detail="No perils or season were given, so the risk is spread evenly over the year. That misprices part "
            "of a year of wind.",
        )
    if (loss := _expected_loss(given)) > _UNUSUAL_LOSS:
        yield Notice(
            code="unusual_expected_loss",
            detail=f"The expected loss is {loss:.0%} a year, far above any usual bond's. If you meant {loss:g}%, give "
            f"{loss / 100:g}.",
        )


def _curve(given: RiskProfile) -> curves.ExceedanceCurve:
    if given.exceedance:
        return curves.TabulatedCurve(*np.array([(point.share, point.probability) for point in given.exceedance]).T)
    return curves.curve_from(given.expected_loss or 0.0, given.attachment_probability, given.exhaustion_probability)


def _expected_loss(given: RiskProfile) -> float:
    return _curve(given).expected_loss if given.expected_loss is None else given.expected_loss


def _check_figures(given: RiskProfile, field: str) -> None:
    loss, attachment, exhaustion = given.expected_loss, given.attachment_probability, given.exhaustion_probability
    if loss is None:
        raise InvalidFieldError(f"{field}.expected_loss", "Give it, or the exceedance curve")
    if attachment is None and loss >= curves.USUAL_LOSS_GIVEN_ATTACHMENT:
        detail = f"{loss:.0%} needs an attachment_probability. If you meant {loss:g}%, give {loss / 100:g}"
        raise InvalidFieldError(f"{field}.expected_loss", detail)
    if attachment is not None and attachment < loss:
        detail = f"It is {attachment:g}, and cannot be below the expected_loss, {loss:g}"
        raise InvalidFieldError(f"{field}.attachment_probability", detail)
    if exhaustion is not None and exhaustion > loss:
        detail = f"It is {exhaustion:g}, and cannot be above the expected_loss, {loss:g}"
        raise InvalidFieldError(f"{field}.exhaustion_probability", detail)


def _check_curve(given: RiskProfile, field: str) -> None:
    for name in ("expected_loss", "attachment_probability", "exhaustion_probability"):
        if getattr(given, name) is not None:
            raise InvalidFieldError(f"{field}.{name}", "It follows from the exceedance curve. Give one or the other")
    points = given.exceedance or []
    for number, (before, point) in enumerate(pairwise(points), 1):
        if point.share <= before.share:
            raise InvalidFieldError(f"{field}.exceedance.{number}.share", "The shares must rise")
        if point.probability > before.probability:
            raise InvalidFieldError(f"{field}.exceedance.{number}.probability", "It cannot rise with the share")
    if (points[0].share, points[-1].share) != (0.0, 1.0):
        raise InvalidFieldError(f"{field}.exceedance", "Begin at the share 0, the attachment, and end at 1, exhaustion")


def _check_season(given: RiskProfile, field: str) -> None:
    if given.season is not None and abs((total := math.fsum(given.season)) - 1.0) > _ROUNDING:
        raise InvalidFieldError(f"{field}.season", f"The twelve shares must sum to 1, not {total:g}")
    if given.perils is None:
        return
    if given.season is None and (unknown := [zone for zone in given.perils if zone not in SEASONS]):
        detail = f"Unknown zone {', '.join(map(repr, unknown))}. Give a season, or use: {', '.join(SEASONS)}"
        raise InvalidFieldError(f"{field}.perils", detail, code="unknown_peril")
    total, loss = math.fsum(given.perils.values()), _expected_loss(given)
    if not (total and (abs(total - 1.0) <= _ROUNDING or abs(total - loss) <= _ROUNDING * loss + 1e-4)):
        detail = f"The parts must sum to 1, or to the expected loss, {loss:g}. They sum to {total:g}"
        raise InvalidFieldError(f"{field}.perils", detail)
