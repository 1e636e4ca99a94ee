"""The resources that are uploaded, stored at once and never changed."""

from pydantic import BaseModel

from app.api.data import catalogs, deals, loss_tables, positions, rate_series, yield_curves
from app.schemas.datasets import CatalogBody, RateSeriesBody
from app.schemas.deals import DealsBody
from app.schemas.loss_tables import LossTableBody
from app.schemas.positions import PositionsBody
from app.schemas.yield_curves import YieldCurvesBody

ROUTERS = (catalogs.router, rate_series.router, loss_tables.router, deals.router, yield_curves.router, positions.router)
JSON_BODIES: tuple[type[BaseModel], ...] = (
    CatalogBody,
    RateSeriesBody,
    LossTableBody,
    DealsBody,
    YieldCurvesBody,
    PositionsBody,
)
