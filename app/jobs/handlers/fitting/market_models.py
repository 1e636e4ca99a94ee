"""The job that fits the market's price of risk to deals."""

from collections.abc import Iterator
from datetime import date

import numpy as np
from scipy import special

from app.engine.arrays import Floats
from app.engine.market import kalman
from app.engine.market.spread_curve import REFERENCE_PROBABILITY, Layers
from app.engine.market.state import GROUP, INTERVAL, MARKET, SPONSOR, Dynamics, MarketState, Traits
from app.engine.profiles.curves import curve_from
from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs.handlers.fitting import fits
from app.jobs.lifecycle.service import Outcome, Service
from app.schemas.common import Notice
from app.schemas.deals import DealsReading
from app.schemas.market_models import Effect, Effects, MarketModelRequest, MarketModelResult, MarketMonth, Scores
from app.store.arrays import Arrays
from app.store.database import Database
from app.store.resources import DEALS, MARKET_MODELS, load_columns, load_draws
from app.store.tables import Job

_CELLS, _UNSCORED_MONTHS, _FEW_DEALS = 200, 12, 30
_SDS = float(special.ndtri(0.5 + INTERVAL / 2))
_FORECASTS = ("predicted", "low", "high")


def submit(service: Service, request: MarketModelRequest) -> Job:
    deals = _reading(service.database, request.deals_id)
    if request.as_of and request.as_of < deals.first_date:
        raise InvalidFieldError("as_of", f"The first deal is from {deals.first_date}")
    filled = request.model_copy(update={"as_of": request.as_of or deals.last_date})
    return service.enqueue(MARKET_MODELS, filled, dataset_id=request.deals_id, fingerprint=fits.fingerprint(filled))


def run(database: Database, job: Job, execution: Execution) -> Outcome:
    columns = _columns(database, job)
    deals = deals_of(columns)
    state, forecast, path = kalman.fit(deals, Dynamics(), execution.on_progress)
    predicted = np.exp(forecast.centres)
    found = np.array([predicted, predicted / forecast.widths, predicted * forecast.widths])
    scored, years = deals.months >= deals.months[0] + _UNSCORED_MONTHS, deals.months // 12
    result = MarketModelResult(
        deal_count=len(predicted),
        last_deal_date=columns["issue_date"][-1].item(),
        history=list(map(_month, path)),
        effects=_effects(state),
        scores=score(deals.spreads[scored], found[:, scored]) if scored.any() else None,
        scores_by_year={
            year: score(deals.spreads[years == year], found[:, years == year]) for year in set(years.tolist())
        },
    )
    warnings = [*_reading(database, job.request["deals_id"]).warnings, *_few_deals(len(predicted))]
    return Outcome(result, warnings, state.to_arrays() | dict(zip(_FORECASTS, found, strict=True)))


def forecasts(database: Database, fit: Job) -> Arrays:
    draws, columns = load_draws(database, fit), _columns(database, fit)
    return {name: columns[name] for name in ("issue_date", "name", "spread")} | {
        name: draws[name] for name in _FORECASTS
    }


def deals_of(columns: Arrays) -> kalman.Deals:
    figures = zip(columns["expected_loss"].tolist(), columns["attachment_probability"].tolist(), strict=True)
    curves = [curve_from(loss, None if np.isnan(chance) else chance, None).averages(_CELLS) for loss, chance in figures]
    rows = zip(*(columns[name].tolist() for name in Traits._fields), strict=True)
    traits = [Traits(group or None, gulf, aggregate, sponsor or None) for group, gulf, aggregate, sponsor in rows]
    months = columns["issue_date"].astype("datetime64[M]").astype(np.int64) + 12 * 1970
    return kalman.Deals(months, Layers.of(np.array(curves)), columns["spread"], traits)


def score(spreads: Floats, found: Floats) -> Scores:
    """`found` is the forecasts, then the low and the high ends of their intervals."""
    errors = found[0] - spreads
    return Scores(
        deals=len(spreads),
        rmse=np.sqrt(np.mean(errors**2)),
        median_error=np.median(np.abs(errors)),
        bias=errors.mean(),
        coverage=np.mean((found[1] <= spreads) & (spreads <= found[2])),
    )


def _reading(database: Database, deals_id: str) -> DealsReading:
    return DealsReading.model_validate(DEALS.get(database, deals_id, "deals_id").reading)


def _columns(database: Database, fit: Job) -> Arrays:
    columns = load_columns(database, fit.request["deals_id"])
    kept = columns["issue_date"] <= np.datetime64(fit.request["as_of"])
    return {name: values[kept] for name, values in columns.items()}


def _interval(mean: float, sd: float) -> tuple[float, float]:
    return mean - _SDS * sd, mean + _SDS * sd


def _month(found: kalman.Month) -> MarketMonth:
    (u, v), sds = found.mean.tolist(), np.sqrt(np.diag(found.covariance))
    premium, slopes = (1.0 - REFERENCE_PROBABILITY) * np.exp(u), np.array([1.0, -special.expit(v)])
    floor = premium * special.expit(-v)
    return MarketMonth(
        month=date(found.month // 12, found.month % 12 + 1, 1),
        level=u,
        level_interval=_interval(u, sds[0]),
        shape=v,
        shape_interval=_interval(v, sds[1]),
        floor=floor,
        floor_interval=tuple(np.exp(_interval(np.log(floor), np.sqrt(slopes @ found.covariance @ slopes)))),
        spread=REFERENCE_PROBABILITY + premium,
    )


def _effects(state: MarketState) -> Effects:
    laws, groups, terms, sponsors = state.marginals(), {}, {}, {}
    for name in sorted({name for name, _ in laws} - {MARKET, GROUP}):
        level, shape = laws[name, 0], laws.get((name, 1))
        effect = Effect(
            level=level[0],
            level_interval=_interval(*level),
            shape=shape[0] if shape else None,
            shape_interval=_interval(*shape) if shape else None,
        )
        if name.startswith(GROUP):
            groups[name.removeprefix(GROUP)] = effect
        elif name.startswith(SPONSOR):
            sponsors[name.removeprefix(SPONSOR)] = effect
        else:
            terms[name] = effect
    return Effects(peril_groups=groups, terms=terms, sponsors=sponsors)


def _few_deals(count: int) -> Iterator[Notice]:
    if count < _FEW_DEALS:
        detail = f"The market model has only {count} deals, so its spreads come largely from its priors."
        yield Notice(code="few_deals", detail=detail)
