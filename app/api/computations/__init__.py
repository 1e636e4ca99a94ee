"""The resources that are jobs."""

from app.api.computations import loss_models, pricings, rate_models

ROUTERS = (pricings.router, loss_models.router, rate_models.router)
