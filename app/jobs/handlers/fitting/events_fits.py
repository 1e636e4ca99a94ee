"""The events model as a loss model: its settings, its data and its result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

import numpy as np

from app.engine.arrays import Floats
from app.engine.losses import events_model, severity
from app.engine.losses.dirichlet_process.anchors import Anchor
from app.engine.losses.dirichlet_process.base_measure import Gamma, Normal
from app.engine.losses.severity import laws
from app.engine.losses.simulation.event_risk import laws_of
from app.engine.mcmc.chains import Draws, Sampling
from app.engine.mcmc.diagnostics import describe
from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs.handlers.fitting import fits
from app.jobs.handlers.perils import Perils
from app.schemas.anchors import AnchorRequest
from app.schemas.common import Notice
from app.schemas.loss_models import LossModelRequest, ModelSettings
from app.store.database import Database
from app.store.resources import load_columns
from app.store.tables import Json

MAX_YEARS = 1000  # of a window with a trend or year effects
_PARAMETERS = ("shape", "scale", "power")


class EventsFit:
    """A `LossFit`."""

    def __init__(self, database: Database, catalog_id: str) -> None:
        catalog, columns = fits.catalog_of(database, catalog_id), load_columns(database, catalog_id)
        self.perils, self._counts = list(catalog.perils), catalog.perils
        events = (columns["peril"], columns["date"], columns["loss"])
        window = (catalog.observed_from, catalog.observed_to)
        self.history = events_model.EventHistory(len(self.perils), *events, catalog.reporting_threshold, *window)

    def with_caps(self, request: LossModelRequest) -> LossModelRequest:
        """With `max_event_loss` checked, and any perils in it spelled as the catalog's are."""
        given = request.max_event_loss
        if isinstance(given, dict):
            given = dict(zip(self.match(list(given), "max_event_loss"), given.values(), strict=True))
        caps, history = np.array(caps_of(given, self.perils)), self.history
        if (over := history.loss >= caps[history.peril]).any():
            worst = np.flatnonzero(over)[history.loss[over].argmax()]
            detail = f"It must be above the catalog's largest loss, {history.loss[worst]:,.0f}"
            raise InvalidFieldError("max_event_loss", f"{detail} for {self.perils[history.peril[worst]]}")
        return request.model_copy(update={"max_event_loss": given})

    def match(self, asked: Sequence[str], field: str) -> list[str]:
        return Perils(self.perils, dict.fromkeys(self.perils, 0.0)).match(asked, field)

    def defaults(self, request: ModelSettings) -> Json:
        history = self.history
        too_long = history.observed_to.year - history.observed_from.year >= MAX_YEARS
        for name in ("trend", "overdispersion"):
            if too_long and getattr(request, name):
                raise InvalidFieldError(name, f"The limit is a window of {MAX_YEARS:,} years", code="limit_exceeded")
        return {
            "severity": "average",
            "seasonality": "per_peril",
            "trend": not too_long,
            "overdispersion": not too_long,
        }

    def values_per_draw(self, request: LossModelRequest) -> int:
        perils = len(self.perils)
        seasons = {"none": 0, "linear": 13, "per_peril": 12 * perils}[request.seasonality or "none"]
        return (3 + bool(request.trend) + (request.severity == "generalized_inverse_gamma")) * perils + seasons

    def sample(self, request: LossModelRequest, sampling: Sampling, execution: Execution) -> tuple[Draws, float]:
        return events_model.fit(self.history, self.model_of(request), sampling, execution)

    def named_draws(self, request: LossModelRequest, draws: Draws) -> dict[str, Floats]:
        named: dict[str, Floats] = {}
        for i, peril in enumerate(self.perils):
            named |= {f"{peril}/{n}": draws[n][..., i] for n in ("annual_rate", *_PARAMETERS, "trend") if n in draws}
            own = self._laws(request, draws, i)
            record = float(self.history.loss[self.history.peril == i].max()) * (1.0 + 1e-9)
            named[f"{peril}/beyond_record"] = laws.tail_shares(own, record).reshape(draws["shape"].shape[:2])
            if request.seasonality == "per_peril":
                named |= {name: draws["seasonal_weight"][..., i, m] for m, name in enumerate(_season_names(peril))}
        return named | {name: draws[name] for name in ("seasonal_slope", "year_effect_sd") if name in draws}

    def result(self, request: LossModelRequest, draws: Draws, found: dict[str, Json]) -> Json:
        perils = {
            peril: {
                "event_count": self._counts[peril],
                "annual_rate": found[f"{peril}/annual_rate"],
                "trend": found.get(f"{peril}/trend"),
                "severity": self._severity(request, draws, found, number),
                "seasonal_weights": [found[name] for name in _season_names(peril) if name in found] or None,
            }
            for number, peril in enumerate(self.perils)
        }
        return {"perils": perils} | {name: found.get(name) for name in ("seasonal_slope", "year_effect_sd")}

    def warnings(self, request: LossModelRequest) -> Iterator[Notice]:
        """Those of the evidence depend on the perils used, so pricings and forecasts give them."""
        yield from ()

    def _severity(self, request: LossModelRequest, draws: Draws, found: dict[str, Json], number: int) -> Json:
        """The diagnostics stay those of the whole chains, which also show whether the families mix."""
        drawn, kinds = draws["family"][..., number], self.model_of(request).families
        shares = {severity.NAMES[kind]: float((drawn == kind).mean()) for kind in kinds}
        family = max(shares, key=shares.__getitem__)
        own = {name: found.get(f"{self.perils[number]}/{name}") for name in (*_PARAMETERS, "beyond_record")}
        given = drawn == severity.NAMES.index(family)
        for name in _PARAMETERS[:2] if len(kinds) > 1 and given.sum() >= 4 else ():
            own[name] = (own[name] or {}) | asdict(describe(draws[name][..., number][given]))
        means = laws.mean_excesses(self._laws(request, draws, number), 0.0)
        return own | {
            "family": family,
            "family_probabilities": shares,
            "infinite_mean_probability": np.isinf(means).mean(),
        }

    def model_of(self, request: ModelSettings) -> events_model.EventsModel:
        """From settings whose defaults are filled in."""
        priors = request.priors
        assert priors.concentration is not None and request.seasonality is not None and request.severity is not None
        base, frequency = priors.severity_base, priors.frequency_base
        return events_model.EventsModel(
            seasonality=request.seasonality,
            concentration=priors.concentration,
            shape_base=Gamma(**base.shape.model_dump()) if base else None,
            scale_base=Gamma(**base.scale.model_dump()) if base else None,
            frequency_base=Normal(**frequency.model_dump()) if frequency else None,
            families=severity.TWO_PARAMETER
            if request.severity == "average"
            else (severity.NAMES.index(request.severity),),
            trend=bool(request.trend),
            overdispersion=bool(request.overdispersion),
            caps=caps_of(request.max_event_loss, self.perils),
            anchors=tuple(map(self._anchor, getattr(request, "anchors", None) or ())),
        )

    def _anchor(self, given: AnchorRequest) -> Anchor:
        numbers = tuple(map(self.perils.index, given.perils or self.perils))
        return Anchor(numbers, given.return_period, given.loss, given.log_sd)

    def _laws(self, request: ModelSettings, draws: Draws, number: int) -> laws.Laws:
        return laws_of(draws, number, self.history.reporting_threshold, caps_of(request.max_event_loss, self.perils))


def caps_of(max_event_loss: float | Mapping[str, float] | None, perils: Sequence[str]) -> tuple[float, ...]:
    """Each peril's, from a filled-in request."""
    if isinstance(max_event_loss, Mapping):
        return tuple(max_event_loss.get(peril, math.inf) for peril in perils)
    return (max_event_loss or math.inf,) * len(perils)


def _season_names(peril: str) -> list[str]:
    return [f"{peril}/seasonal_weight_{month}" for month in range(1, 13)]
