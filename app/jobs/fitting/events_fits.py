"""The events model as a loss model: its settings, its data and its result."""

from collections.abc import Iterator

import numpy as np

from app.engine.arrays import Floats
from app.engine.losses import events_model
from app.engine.losses.base_measure import Gamma, Normal
from app.engine.mcmc.chains import Draws, Sampling
from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs.fitting import fits
from app.schemas.common import Notice
from app.schemas.loss_models import LossModelRequest
from app.store.database import Database
from app.store.resources import load_columns
from app.store.tables import Json


class EventsFit:
    """A `LossFit`."""

    def __init__(self, database: Database, catalog_id: str) -> None:
        self._database, self._catalog_id = database, catalog_id
        self._catalog = fits.catalog_of(database, catalog_id)
        self.perils = list(self._catalog.perils)

    def defaults(self, request: LossModelRequest) -> Json:
        if request.severity == "gamma":
            raise InvalidFieldError("severity", "severity = gamma is not supported yet", code="unsupported_option")
        return {"severity": "inverse_gamma", "seasonality": "per_peril"}

    def values_per_draw(self, request: LossModelRequest) -> int:
        perils = len(self.perils)
        return 3 * perils + {"none": 0, "linear": 13, "per_peril": 12 * perils}[request.seasonality or "none"]

    def sample(self, request: LossModelRequest, sampling: Sampling, execution: Execution) -> tuple[Draws, float]:
        catalog, columns = self._catalog, load_columns(self._database, self._catalog_id)
        history = events_model.EventHistory(
            peril=columns["peril"],
            month=columns["date"].astype("datetime64[M]").astype(np.int64) % 12,
            loss=columns["loss"],
            reporting_threshold=catalog.reporting_threshold,
            observed_from=catalog.observed_from,
            observed_to=catalog.observed_to,
        )
        return events_model.fit(history, _model(request), sampling, execution)

    def named_draws(self, draws: Draws) -> dict[str, Floats]:
        named: dict[str, Floats] = {}
        for i, peril in enumerate(self.perils):
            named |= {f"{peril}/{name}": draws[name][..., i] for name in ("annual_rate", "shape", "scale")}
            if "seasonal_weight" in draws and "seasonal_slope" not in draws:
                named |= {name: draws["seasonal_weight"][..., i, m] for m, name in enumerate(_season_names(peril))}
        if "seasonal_slope" in draws:
            named["seasonal_slope"] = draws["seasonal_slope"]
        return named

    def result(self, draws: Draws, found: dict[str, Json]) -> Json:
        perils = {
            peril: {
                "event_count": count,
                "annual_rate": found[f"{peril}/annual_rate"],
                "severity": {"shape": found[f"{peril}/shape"], "scale": found[f"{peril}/scale"]},
                "seasonal_weights": [found[name] for name in _season_names(peril) if name in found] or None,
            }
            for peril, count in self._catalog.perils.items()
        }
        return {"perils": perils, "seasonal_slope": found.get("seasonal_slope")}

    def warnings(self, request: LossModelRequest, draws: Draws) -> Iterator[Notice]:
        yield from ()


def _season_names(peril: str) -> list[str]:
    return [f"{peril}/seasonal_weight_{month}" for month in range(1, 13)]


def _model(request: LossModelRequest) -> events_model.EventsModel:
    priors = request.priors
    assert priors.concentration is not None and request.seasonality is not None
    severity, frequency = priors.severity_base, priors.frequency_base
    return events_model.EventsModel(
        seasonality=request.seasonality,
        concentration=priors.concentration,
        shape_base=Gamma(**severity.shape.model_dump()) if severity else None,
        scale_base=Gamma(**severity.scale.model_dump()) if severity else None,
        frequency_base=Normal(**frequency.model_dump()) if frequency else None,
    )
