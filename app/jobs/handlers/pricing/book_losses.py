"""What a book can lose: modelled bonds on the job's scenarios, and risk profiles on events of their own beside them."""

import math
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from app.engine.arrays import Floats
from app.engine.bonds.schedule import Schedule
from app.engine.noise import Sample
from app.engine.pricing.book import Book, Losses
from app.engine.pricing.outcomes import Outcome
from app.engine.profiles import joint
from app.engine.threads import Execution, random_stream
from app.errors import InvalidFieldError
from app.jobs.handlers.pricing.book_zones import ZoneRisks
from app.jobs.handlers.pricing.context import PricingContext
from app.jobs.handlers.pricing.contracts import Contract
from app.schemas.common import Notice
from app.schemas.portfolios import PortfolioRequest
from app.store.tables import Json

MAX_LOSSES_HELD = 2**26  # of all positions, in all scenarios
_MOST_SHARED_EVENTS, _FEWEST_BEYOND = 20_000_000, 10
_EFFECTS = (
    *("value_at_risk_contributions", "tail_value_at_risk_contributions"),
    *("value_at_risk_changes", "tail_value_at_risk_changes", "tail_value_at_risk_change_errors"),
)
_CURVE = (0.5, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05, 0.04, 0.03, 0.02, 0.015, 0.01, 0.007, 0.005, 0.004, 0.002, 0.001)


class BookLosses:
    """Give it each position in turn, or pass it over."""

    def __init__(self, context: PricingContext, request: PortfolioRequest, execution: Execution) -> None:
        self._context, self._request, self._execution = context, request, execution
        scenarios, priced, count = context.basis.scenarios, context.contracts.priced, request.simulation.scenarios
        self._holdings = {
            number: joint.Holding(
                each.profile,
                self._until(each),
                context.today,
                each.sheet.face_value,
                not request.positions[number].candidate,
            )
            for number, each in enumerate(priced)
            if each.profile
        }
        self._sample, self._rows = Sample(np.full(count, 1.0 / count)), None
        if scenarios and scenarios.plan.exhaustive and self._holdings:  # a table's periods may be few
            rng = random_stream(request.simulation.seed)
            self._rows = rng.choice(len(scenarios.weights), count, p=scenarios.weights)
        elif scenarios:
            self._sample = scenarios.sample
        modelled = [each._replace(schedule=self._until(each)) for each in priced if not each.profile]
        self._at_horizon = context.basis.outcomes(modelled, execution) if modelled and request.horizon_years else None
        self._events = self._shared_events() if self._holdings else None
        self._modelled = np.zeros(len(scenarios.weights) if scenarios else 1)
        self._positions: dict[int, Losses | None] = {}  # a profile's are drawn last, with all the others'
        self._zones, self._exact_loss, self._swing = ZoneRisks(), 0.0, 0.0

    def add(self, number: int, outcome: Outcome) -> float:
        """The position's expected loss."""
        if holding := self._holdings.get(number):
            self._positions[number], expected = None, holding.expected_loss
            if holding.is_held:
                self._exact_loss += expected
                self._zones.add_profile(holding, expected)
            return expected
        sheet, until = (
            self._context.contracts.priced[number].sheet,
            next(self._at_horizon) if self._at_horizon else outcome,
        )
        losses = sheet.face_value * (until.lost - outcome.lost_to_date)
        self._positions[number], expected = Losses.of(self._spread(losses)), outcome.sample.mean(losses)
        if not self._request.positions[number].candidate:
            self._modelled += losses
            self._swing = max(self._swing, sheet.face_value * outcome.still_at_risk)
            self._zones.add(" + ".join(sheet.perils or ()), sheet.face_value, expected)
        return expected

    def pass_over(self, number: int) -> None:
        if self._at_horizon and number not in self._holdings:
            next(self._at_horizon)

    def figures(self) -> Json:
        scenarios, count = self._context.basis.scenarios, len(self._sample.weights)
        totals, drawn = self._spread(self._modelled)[None], iter(list[Losses]())
        if self._events:
            held = [self._holdings[number] for number in self._positions if number in self._holdings]
            each, joined = self._events.losses(held, (self._request.overlap or 0.0, 0.0, 1.0), self._execution)
            totals, drawn = totals + joined, iter(each)
        book, *bounds = (Book(self._sample, total) for total in totals)
        positions = [
            (own or next(drawn), not self._request.positions[n].candidate) for n, own in self._positions.items()
        ]
        curve = {chance: book.loss_at(1.0 - chance) for chance in _CURVE if chance * count >= _FEWEST_BEYOND}
        return {
            "expected_loss": self._exact_loss + (scenarios.sample.mean(self._modelled) if scenarios else 0.0),
            "expected_loss_error": scenarios.sample.error(self._modelled, self._swing) if scenarios else 0.0,
            "loss_probability": min(1.0, self._sample.mean((totals[0] > 0.0).astype(float))),
            "tails": self._tails(book, bounds, positions),
            "loss_curve": [{"probability": p, "loss": loss, "loss_error": error} for p, (loss, error) in curve.items()],
            "zones": self._zones.largest_first(),
            "scenarios": count,
        }

    def warnings(self) -> Iterator[Notice]:
        if self._holdings and self._context.basis.scenarios:
            detail = "Risk profiles are drawn apart from modelled bonds, so the tail is too thin if they share perils."
            yield Notice(code="independent_sources", detail=detail)
        if alone := sum(not each.profile.zones for each in self._holdings.values()):
            detail = f"{alone:,} risk profiles name no zone, so they share no events whatever the overlap."
            yield Notice(code="profiles_without_zones", detail=detail)

    def _tails(self, book: Book, bounds: list[Book], positions: list[tuple[Losses, bool]]) -> list[Json]:
        """Each position comes with whether it is held."""
        tails = [book.tail(level) for level in self._request.levels]
        shares, effects = np.concatenate([book.shares(tail) for tail in tails]), []
        shares = shares[:, : np.flatnonzero(shares.any(axis=0)).max(initial=-1) + 1]
        for losses, is_held in positions:
            self._execution.on_progress(1.0)
            parts = book.parts(shares, losses) if is_held else np.zeros(len(shares))
            effects.append(
                np.hstack([parts.reshape(-1, 2), book.changes(tails, losses.times(-1.0) if is_held else losses)])
            )
        by_tail = np.array(effects).transpose(1, 2, 0).tolist()
        return [
            asdict(tail)
            | dict(zip(_EFFECTS, own, strict=True))
            | {
                name: asdict(bound.tail(tail.level))
                for name, bound in zip(("at_no_overlap", "at_full_overlap"), bounds, strict=False)
            }
            for tail, own in zip(tails, by_tail, strict=True)
        ]

    def _spread(self, losses: Floats) -> Floats:
        return losses if self._rows is None else losses[self._rows]

    def _until(self, contract: Contract) -> Schedule:
        return contract.schedule.until(self._request.horizon_years or math.inf)

    def _shared_events(self) -> joint.SharedEvents:
        held, count = list(self._holdings.values()), len(self._sample.weights)
        shared = sum(rate * years for rate, years in joint.zone_reach(held).values())
        struck = sum(min(each.events, 1.0) for each in held)
        if count > (most := min(_MOST_SHARED_EVENTS / (shared or 1.0), MAX_LOSSES_HELD / (struck or 1.0))):
            detail = f"With risks this frequent, the limit is {most:,.0f} scenarios"
            raise InvalidFieldError("simulation.scenarios", detail, code="limit_exceeded")
        return joint.SharedEvents(held, count, self._request.simulation.seed)
