"""The resources that are jobs."""

from app.api.computations import forecasts, loss_models, market_models, portfolios, pricings, rate_models

ROUTERS = (
    *pricings.ROUTERS,
    portfolios.router,
    loss_models.router,
    rate_models.router,
    market_models.router,
    *forecasts.ROUTERS,
)
