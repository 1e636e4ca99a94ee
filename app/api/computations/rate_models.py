"""/v1/rate-models"""

from app.api.computations.routes import job_router
from app.api.dependencies import NO_QUERY, CurrentService
from app.jobs.fitting import rate_models
from app.schemas.fits import Draws
from app.schemas.rate_models import RateModel
from app.settings import EXAMPLE_RATES_ID
from app.store.resources import RATE_MODELS, load_draws

router = job_router(
    RATE_MODELS,
    RateModel,
    rate_models.submit,
    "Fit the CIR model to a rate series. An identical earlier fit is returned, not run again.",
    {"rate_series_id": EXAMPLE_RATES_ID},
)


@router.get("/{id}/draws", dependencies=NO_QUERY)
def get_rate_model_draws(id: str, service: CurrentService) -> Draws:
    """The posterior draws of alpha, beta and sigma squared."""
    draws = load_draws(service.database, RATE_MODELS.get(service.database, id))
    return Draws(parameters={name: values.tolist() for name, values in draws.items()})
