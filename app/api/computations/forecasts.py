"""/v1/loss-forecasts and /v1/rate-forecasts"""

from app.api.computations.routes import job_router
from app.jobs.forecasting import losses, rates
from app.schemas.forecasts import LossForecast, RateForecast
from app.store.resources import LOSS_FORECASTS, RATE_FORECASTS

ROUTERS = (
    job_router(
        LOSS_FORECASTS,
        LossForecast,
        losses.submit,
        "Forecast counts and losses: exceedance curves with credible bands, and tail value at risk.",
        {"perils": ["Flood", "Wildfire"], "horizon_years": 1},
    ),
    job_router(
        RATE_FORECASTS,
        RateForecast,
        rates.submit,
        "Forecast the short rate, and price zero-coupon bonds.",
        {"horizons": [1, 2, 5]},
    ),
)
