"""The resources that are uploaded, stored at once and never changed."""

from pydantic import BaseModel

from app.api.data import catalogs, rate_series
from app.schemas.datasets import CatalogBody, RateSeriesBody

ROUTERS = (catalogs.router, rate_series.router)
JSON_BODIES: tuple[type[BaseModel], ...] = (CatalogBody, RateSeriesBody)
