"""The market model on a job's day, moved by any quotes, and what it says of each bond."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from importlib import resources
from typing import NamedTuple

import numpy as np

from app.engine.arrays import Floats
from app.engine.market import kalman
from app.engine.market.earning import SeasonalMarket, SeasonalRisk, jackknife_error
from app.engine.market.spread_curve import Layers, spread_and_floor
from app.engine.market.state import GROUP, SPONSOR, MarketState, Outlook, Traits
from app.engine.profiles.convolution import FINE_CELLS
from app.engine.profiles.curves import curve_from
from app.engine.profiles.zones import peril_group
from app.errors import InvalidFieldError
from app.jobs.handlers import models
from app.jobs.handlers.fitting.fits import inherited_warnings
from app.schemas.common import Notice
from app.schemas.figures import MarketFigures, QuoteResult, SeasonalFigures
from app.schemas.market_models import MarketPoint
from app.schemas.markets import Calibration, MarketTraits, Quote
from app.schemas.terms import TermSheet
from app.store.database import Database
from app.store.resources import DEALS, MARKET_MODELS, load_draws

BUILT_IN = resources.files("app.engine.market") / "built_in.json"
_STALE_DAYS = 183
_LITTLE_RISK = 0.1  # of a year's season
_UNSEEN = 0.02  # of a layer
_FAIR = 0.02  # of a quote's spread
_QUOTE_ROUNDS = 4  # a quote's seasonal spread depends a little on the floor, which the quotes move


class StoredMarket(NamedTuple):
    state: MarketState
    as_of: date
    last_evidence: date
    warnings: list[Notice]


def peril_groups(database: Database, view: Calibration) -> list[str]:
    """Those of its market model. Refuses an unknown model."""
    if view.market_model_id:
        fit = models.usable_model(database, MARKET_MODELS, view.market_model_id, "calibration.market_model_id")
        return list(DEALS.get(database, fit.request["deals_id"]).reading["peril_groups"])
    return sorted({name.removeprefix(GROUP) for name, _ in _built_in().state.keys if name.startswith(GROUP)})


def check_groups(view: Calibration, field: str, groups: Sequence[str]) -> None:
    givers = {field: view, **{f"{field}.quotes.{n}": quote for n, quote in enumerate(view.quotes or ())}}
    for where, given in givers.items():
        if given.peril_group and given.peril_group not in groups:
            detail = f"The market model has no such group. It has: {', '.join(groups) or 'none'}"
            raise InvalidFieldError(f"{where}.peril_group".lstrip("."), detail)


class MarketView:
    def __init__(self, database: Database, view: Calibration, today: date) -> None:
        self._view, self._today = view, today
        self._stored = _stored(database, view.market_model_id)
        self._state, self._known = self._stored.state.copy(), self._stored.state.names
        self._state.move_to(12 * today.year + today.month - 1)
        self._as_of, self._outlooks = self._stored.as_of, dict[Traits, Outlook]()
        self.quotes: list[QuoteResult] | None = None
        self.repriced: list[float] | None = None

    def observe(self, quotes: Sequence[Quote], risks: Sequence[SeasonalRisk], prices: Sequence[float]) -> None:
        """`prices` are dirty, and shares of face value."""
        traits, prior = [self._traits(quote.term_sheet, quote) for quote in quotes], self._state
        layers = Layers(*np.hstack([Layers.of(risk.year[:1]) for risk in risks]))
        telling = np.array([risk.now.risk_times[-1] >= _LITTLE_RISK for risk in risks])
        before = after = self._spreads_and_floors(risks, traits)
        for _ in range(_QUOTE_ROUNDS):
            implied = [
                risk.seasonal_spread(price, floor) for risk, price, (_, floor) in zip(risks, prices, after, strict=True)
            ]
            used = np.flatnonzero(np.array([bool(spread) for spread in implied]) & telling)
            if not len(used):
                break
            self._state, self._as_of = prior.copy(), self._today
            kalman.observe_quotes(
                self._state, layers.take(used), [traits[n] for n in used], np.array([implied[n] for n in used])
            )
            self._outlooks.clear()
            after = self._spreads_and_floors(risks, traits)
        self.quotes = [
            _quote_result(quote, implied[n] if n in used else None, before[n][0], after[n][0])
            for n, quote in enumerate(quotes)
        ]
        self.repriced = [
            quote.term_sheet.face_value * risk.price(*own)
            for quote, risk, own in zip(quotes, risks, after, strict=True)
        ]

    def of_bond(self, sheet: TermSheet, risk: SeasonalRisk, own: Calibration) -> "BondView":
        """`own` is the bond's calibration. What it leaves out is the job's."""
        traits = self._traits(sheet, own)
        spreads, floors = self._spread_and_floor(risk, traits)
        floors = floors if own.floor is None else np.array([own.floor])
        width = float(self._outlook(traits).forecast(Layers.of(risk.year[:1])).widths[0])
        figures = MarketFigures(
            spread=spreads[0],
            spread_error=jackknife_error(spreads),
            spread_interval=(spreads[0] / width, min(1.0, spreads[0] * width)),
            floor=floors[0],
            as_of=self._as_of,
            peril_group=traits.peril_group,
            risk_time=risk.now.risk_times[-1],
        )
        notices = [*self._trait_warnings(traits), *(() if sheet.risk_profile else _unseen_losses(risk))]
        return BondView(own, risk, spreads, floors, figures, notices)

    def curve(self, losses: Floats, traits: Traits) -> list[MarketPoint]:
        """For layers of the usual shape with these expected losses."""
        curves = np.array([curve_from(loss, None, None).averages(FINE_CELLS) for loss in losses.tolist()])
        outlook = self._outlook(traits)
        spreads, widths = spread_and_floor(curves, *outlook.means[:, 0])[0], outlook.forecast(Layers.of(curves)).widths
        return [
            MarketPoint(expected_loss=loss, spread=spread, spread_interval=(spread / width, min(1.0, spread * width)))
            for loss, spread, width in zip(losses, spreads, widths, strict=True)
        ]

    @property
    def as_of(self) -> date:
        return self._as_of

    def warnings(self) -> Iterator[Notice]:
        if self._is_overridden:
            return
        yield from self._stored.warnings
        if unused := [str(n) for n, quote in enumerate(self.quotes or ()) if quote.seasonal_spread is None]:
            detail = "have too little risk left, or a price that no spread gives, and are not used"
            yield Notice(code="quotes_not_used", detail=f"These quotes {detail}: {', '.join(unused)} (counted from 0).")
        if len(unused) < len(self.quotes or ()):
            return
        day, advice = self._stored.last_evidence, "Give quotes, your own spread, or a market model"
        if (self._today - day).days > _STALE_DAYS:
            detail = f"The market model knows nothing after {day}, {(self._today - day).days:,} days earlier."
            yield Notice(code="stale_market", detail=f"{detail} {advice} with recent deals.")
        elif (day - self._today).days > _STALE_DAYS:
            detail = f"The market model is that of {day}, {(day - self._today).days:,} days after the valuation date."
            yield Notice(code="later_market", detail=f"{detail} {advice} with an earlier as_of.")

    @property
    def _is_overridden(self) -> bool:
        return self._view.spread is not None and self._view.floor is not None

    def _outlook(self, traits: Traits) -> Outlook:
        if traits not in self._outlooks:
            self._outlooks[traits] = self._state.outlook([traits])
        return self._outlooks[traits]

    def _spread_and_floor(self, risk: SeasonalRisk, traits: Traits) -> tuple[Floats, Floats]:
        spreads, floors = spread_and_floor(risk.year, *self._outlook(traits).means[:, 0].tolist())
        return spreads, floors if self._view.floor is None else np.array([self._view.floor])

    def _spreads_and_floors(self, risks: Sequence[SeasonalRisk], traits: Sequence[Traits]) -> list[tuple[float, float]]:
        return [(float(spreads[0]), float(floors[0])) for spreads, floors in map(self._spread_and_floor, risks, traits)]

    def _traits(self, sheet: TermSheet, own: MarketTraits) -> Traits:
        """A quote's own, or else the calibration's, or else what the term sheet implies."""
        view, profile = self._view, sheet.risk_profile
        implied = peril_group(profile.perils) if profile and profile.perils else None
        is_aggregate = not profile and sheet.trigger != "per_occurrence"
        return Traits(
            own.peril_group or implied or view.peril_group,
            next(flag for flag in (own.gulf, view.gulf, False) if flag is not None),
            next(flag for flag in (own.aggregate, view.aggregate, is_aggregate) if flag is not None),
            own.sponsor or view.sponsor,
        )

    def _trait_warnings(self, traits: Traits) -> Iterator[Notice]:
        if self._is_overridden:
            return
        if not traits.peril_group and not self.quotes and any(n.startswith(GROUP) and n != GROUP for n in self._known):
            yield Notice(
                code="no_peril_group",
                detail="The market's spread is that of an average peril, and US wind pays well above that. Give "
                "the calibration a peril_group, or a risk profile its zones.",
            )
        asked = {
            f"the sponsor {traits.sponsor}": traits.sponsor and SPONSOR + traits.sponsor,
            f"the group {traits.peril_group}": traits.peril_group and GROUP + traits.peril_group,
            "gulf covers": traits.gulf and "gulf",
            "aggregate covers": traits.aggregate and "aggregate",
        }
        if unseen := [words for words, name in asked.items() if name and name not in self._known]:
            detail = f"The market model has no deals of {' or '.join(unseen)}, so that only widens its interval."
            yield Notice(code="effect_not_fitted", detail=detail)


@dataclass(frozen=True)
class BondView:
    view: Calibration
    risk: SeasonalRisk
    spreads: Floats
    floors: Floats
    figures: MarketFigures
    notices: list[Notice]

    def market(self) -> SeasonalMarket:
        spreads = self.spreads if self.view.spread is None else np.array([self.view.spread])
        return SeasonalMarket(self.risk, self.risk.premium(spreads, self.floors), self.view.pin_discount)

    def at(self, price: float) -> tuple[SeasonalFigures, list[Notice]]:
        """`price` is dirty, and a share of face value."""
        notices, floor = list(self.notices), self.figures.floor
        spread: float | None = self.figures.spread if self.view.spread is None else self.view.spread
        if self.view.type != "market":
            spread = self.risk.seasonal_spread(price, floor)
            if spread is not None and self.figures.risk_time < _LITTLE_RISK:
                detail = f"Only {self.figures.risk_time:.1%} of a season is left, so a small change in the price moves"
                notices.append(Notice(code="little_risk_left", detail=f"{detail} seasonal_spread a long way."))
        if spread is not None:
            floor = float(np.clip(spread - self.risk.year[0].mean(), 0.0, floor))
        return SeasonalFigures(seasonal_spread=spread, market=self.figures.model_copy(update={"floor": floor})), notices


def _unseen_losses(risk: SeasonalRisk) -> Iterator[Notice]:
    """The floor is paid on principal that is at any risk at all, however remote."""
    cover = risk.now.schedule.cover
    reach = float(cover.shares[-1])
    if cover.can_trigger and (unseen := 1.0 - float(np.mean(risk.year[0] > 0.0)) / (cover.at_risk * reach)) > _UNSEEN:
        yield Notice(
            code="layer_not_reached",
            detail=f"No year reaches the top {unseen:.0%} of the layer, so that part earns no floor and the market's "
            "spread is too low. Use more scenarios or periods, or give your own spread and floor.",
        )


def _quote_result(quote: Quote, spread: float | None, before: float, after: float) -> QuoteResult:
    gap = None if spread is None else spread - after
    return QuoteResult(
        name=quote.term_sheet.name,
        seasonal_spread=spread,
        model_spread=before,
        fitted_spread=after,
        gap=gap,
        verdict=None if gap is None else "fair" if abs(gap) <= _FAIR * after else "cheap" if gap > 0.0 else "rich",
    )


@cache
def _built_in() -> StoredMarket:
    stored = json.loads(BUILT_IN.read_text())
    state, day = (
        {name: np.array(values) for name, values in stored["state"].items()},
        date.fromisoformat(stored["as_of"]),
    )
    return StoredMarket(MarketState.from_arrays(state), day, day, [])


def _stored(database: Database, model_id: str | None) -> StoredMarket:
    return (
        database.memory.recall(("market", model_id), partial(_fitted, database, model_id)) if model_id else _built_in()
    )


def _fitted(database: Database, model_id: str) -> StoredMarket:
    fit = models.usable_model(database, MARKET_MODELS, model_id, "calibration.market_model_id")
    assert fit.result
    days = map(date.fromisoformat, (fit.request["as_of"], fit.result["last_deal_date"]))
    return StoredMarket(
        MarketState.from_arrays(load_draws(database, fit)), next(days), next(days), inherited_warnings([fit])
    )
