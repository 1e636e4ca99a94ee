"""/v1/market-curve"""

from typing import Annotated

import numpy as np
from fastapi import APIRouter, Query

from app.api.dependencies import CurrentService
from app.engine.market.state import Traits
from app.errors import InvalidFieldError
from app.jobs.handlers.pricing import market_view
from app.schemas.market_models import MarketCurve, MarketCurveQuery
from app.schemas.markets import Calibration
from app.store.resources import MARKET_MODELS
from app.store.tables import now

router = APIRouter(tags=["Market models"])
_LOSSES = np.geomspace(0.001, 0.15, 40).round(5)


@router.get("/market-curve")
def get_market_curve(query: Annotated[MarketCurveQuery, Query()], service: CurrentService) -> MarketCurve:
    """What the market pays on a new bond, against its expected loss."""
    database, model_id = service.database, query.market_model_id
    if model_id and (status := MARKET_MODELS.get(database, model_id, "market_model_id").status) != "succeeded":
        raise InvalidFieldError("market_model_id", f"The model is {status}", code="model_unavailable")
    asked = Calibration(type="market", market_model_id=model_id, peril_group=query.peril_group)
    market_view.check_groups(asked, "", market_view.peril_groups(database, asked))
    view = market_view.MarketView(database, asked, query.valuation_date or now().date())
    return MarketCurve(
        as_of=view.as_of, points=view.curve(_LOSSES, Traits(query.peril_group)), warnings=list(view.warnings())
    )
