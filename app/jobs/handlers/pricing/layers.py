"""Check the terms that say which losses count and what they take, against each other and the source of losses."""

from itertools import pairwise

from app.errors import InvalidFieldError
from app.jobs.handlers.perils import Perils
from app.schemas.terms import TermSheet, Weights


def fill(sheet: TermSheet, field: str, perils: Perils) -> TermSheet:
    """With the source's own spelling of each name."""
    if sheet.exhaustion is not None and sheet.exhaustion <= (sheet.threshold or 0.0):
        detail = "It must be above the threshold. Leave it out for a bond that loses everything at once"
        raise InvalidFieldError(f"{field}.exhaustion", detail)
    if sheet.payout:
        _check_payout(sheet, f"{field}.payout")
    _check_resets(sheet, f"{field}.resets")
    if not perils.single_events:
        _refuse_event_terms(sheet, field)
    covered = perils.match(sheet.perils or (), f"{field}.perils")
    weights = sheet.weights and _weights(sheet.weights, f"{field}.weights", covered, perils)
    return sheet.model_copy(update={"perils": covered, "weights": weights})


def moved(sheet: TermSheet, threshold: float) -> TermSheet:
    """With its layer, and every later year's, starting that much higher or lower."""

    def move(loss: float | None) -> float | None:
        return None if loss is None else max(0.0, threshold + (loss - (sheet.threshold or 0.0)))

    payout = sheet.payout and [point.model_copy(update={"loss": move(point.loss)}) for point in sheet.payout]
    resets = sheet.resets and [
        reset.model_copy(update={"threshold": move(reset.threshold), "exhaustion": move(reset.exhaustion)})
        for reset in sheet.resets
    ]
    changes = {"threshold": threshold, "exhaustion": move(sheet.exhaustion), "payout": payout, "resets": resets}
    return sheet.model_copy(update=changes)


def _check_payout(sheet: TermSheet, field: str) -> None:
    points = sheet.payout or []
    if sheet.exhaustion is not None:
        raise InvalidFieldError(field, "Give this or exhaustion, not both")
    if points[0].loss < (sheet.threshold or 0.0):
        raise InvalidFieldError(f"{field}.0.loss", f"It cannot be below the threshold, {sheet.threshold:g}")
    for number, (before, point) in enumerate(pairwise(points), 1):
        for name in ("loss", "share"):
            if getattr(point, name) < getattr(before, name):
                raise InvalidFieldError(f"{field}.{number}.{name}", "It cannot be below that of the point before")
    if not points[-1].share:
        raise InvalidFieldError(field, "Every share is 0, so nothing could be lost")


def _check_resets(sheet: TermSheet, field: str) -> None:
    threshold, exhaustion = sheet.threshold or 0.0, sheet.exhaustion
    for number, reset in enumerate(sheet.resets or ()):
        if reset.exhaustion is not None and exhaustion is None:
            detail = "The term sheet has no exhaustion to reset. A new threshold moves its whole layer"
            raise InvalidFieldError(f"{field}.{number}.exhaustion", detail)
        threshold = threshold if reset.threshold is None else reset.threshold
        if reset.exhaustion is not None and reset.exhaustion <= threshold:
            raise InvalidFieldError(f"{field}.{number}.exhaustion", f"It must be above its threshold, {threshold:g}")
        if sheet.trigger == "term_aggregate" and (
            threshold != sheet.threshold or reset.exhaustion not in (None, exhaustion)
        ):
            detail = "A term_aggregate has one layer for its whole term. Use annual_aggregate or per_occurrence"
            raise InvalidFieldError(f"{field}.{number}", detail)


def _weights(given: Weights, field: str, covered: list[str], source: Perils) -> Weights:
    perils, regions = given.perils, given.regions
    if perils:
        perils = dict(zip(source.match(list(perils), f"{field}.perils"), perils.values(), strict=True))
        if outside := [name for name in perils if name not in covered]:
            raise InvalidFieldError(f"{field}.perils", f"The bond does not cover {', '.join(outside)}")
        if not any(perils.get(name, 1.0) for name in covered):
            raise InvalidFieldError(f"{field}.perils", "Every weight is 0, so nothing could be lost")
    if regions:
        regions = dict(zip(source.match_regions(list(regions), f"{field}.regions"), regions.values(), strict=True))
        if not any(regions.values()):
            raise InvalidFieldError(f"{field}.regions", "Every weight is 0, so nothing could be lost")
    return Weights(perils=perils, regions=regions)


def _refuse_event_terms(terms: TermSheet, field: str) -> None:
    given = {
        "trigger": terms.trigger == "per_occurrence",
        "event_deductible": terms.event_deductible is not None,
        "event_cap": terms.event_cap is not None,
        "nth_event": terms.nth_event > 1,
    }
    for name in (name for name, used in given.items() if used):
        term = "per_occurrence" if name == "trigger" else name
        detail = f"{term} needs single events, and the claims model has only quarterly totals. Use model = events"
        raise InvalidFieldError(f"{field}.{name}", detail, code="needs_single_events")
