"""The paper's claims model as a loss model: its settings, its data and its result."""

from collections.abc import Iterator

import scipy

from app.engine.arrays import Floats
from app.engine.losses import claims_model
from app.engine.losses.claims_model import quarters
from app.engine.losses.claims_model.quarters import ClaimsHistory
from app.engine.losses.dirichlet_process.base_measure import Gamma
from app.engine.mcmc.chains import Draws, Sampling
from app.engine.threads import Execution
from app.errors import InvalidFieldError
from app.jobs.handlers.fitting import fits
from app.schemas.common import Notice
from app.schemas.loss_models import ClaimCounts, LossModelRequest
from app.store.database import Database
from app.store.resources import load_columns
from app.store.tables import Json

MAX_CELLS = 5_000  # perils x quarters
_FAR_MORE_SCATTERED = 2.0


def history_of(database: Database, catalog_id: str) -> ClaimsHistory:
    catalog, columns = fits.catalog_of(database, catalog_id), load_columns(database, catalog_id)
    if "claims" not in columns or not (columns["claims"] > 0).any():
        detail = "The claims model needs claim counts, and this catalog has none. Load it with claims_column"
        raise InvalidFieldError("model", detail + ", or use model = events", code="no_claim_counts")
    days, peril, loss, claims = (columns[name] for name in ("date", "peril", "loss", "claims"))
    return quarters.by_quarter(days, peril, loss, claims, catalog.observed_from, catalog.observed_to)


class ClaimsFit:
    """A `LossFit`."""

    def __init__(self, database: Database, catalog_id: str) -> None:
        self._catalog, self._history = fits.catalog_of(database, catalog_id), history_of(database, catalog_id)
        columns = load_columns(database, catalog_id)
        self._uncounted = columns["loss"][columns["claims"] <= 0]
        self._counted = columns["peril"][columns["claims"] > 0]
        self.perils = [list(self._catalog.perils)[number] for number in self._history.perils]

    def defaults(self, request: LossModelRequest) -> Json:
        if request.seasonality == "per_peril":
            raise InvalidFieldError("seasonality", "The claims model has one slope for all perils: use linear or none")
        if request.severity not in (None, "gamma", "inverse_gamma"):
            raise InvalidFieldError("severity", "The claims model's totals are gamma or inverse_gamma")
        if request.priors.frequency_base and request.priors.frequency_base.mean <= 0.0:
            raise InvalidFieldError("priors.frequency_base.mean", "In the claims model alpha is positive")
        if self._history.counts.size > MAX_CELLS:
            detail = f"The catalog has {self._history.counts.size:,} quarters of a peril; the limit is {MAX_CELLS:,}"
            raise InvalidFieldError("catalog_id", detail, code="limit_exceeded")
        for name in ("trend", "overdispersion", "max_event_loss", "anchors"):
            if getattr(request, name):
                raise InvalidFieldError(name, f"The claims model has no {name}. Use model = events")
        return {"severity": "gamma", "seasonality": "linear", "trend": False, "overdispersion": False}

    def values_per_draw(self, request: LossModelRequest) -> int:
        return 8 * len(self.perils) + 7

    def sample(self, request: LossModelRequest, sampling: Sampling, execution: Execution) -> tuple[Draws, float]:
        priors = request.priors
        severity, frequency = priors.severity_base, priors.frequency_base
        model = claims_model.ClaimsModel(
            inverse=request.severity == "inverse_gamma",
            seasonal=request.seasonality == "linear",
            concentration=priors.concentration or 1.0,
            severity_base=(Gamma(**dict(severity.shape)), Gamma(**dict(severity.scale))) if severity else None,
            frequency_base=Gamma((frequency.mean / frequency.sd) ** 2, frequency.mean / frequency.sd**2)
            if frequency
            else None,
        )
        return claims_model.fit(self._history, model, sampling, execution)

    def named_draws(self, request: LossModelRequest, draws: Draws) -> dict[str, Floats]:
        named: dict[str, Floats] = {}
        for row, peril in enumerate(self.perils):
            rates = claims_model.quarterly_rates(draws, row)
            named |= {f"{peril}/{name}": draws[name][..., row] for name in ("kappa", "theta", "alpha")}
            named |= {f"{peril}/quarterly_rate_{season + 1}": rates[..., season] for season in range(4)}
            named[f"{peril}/annual_rate"] = rates.sum(axis=-1)
        return named | {name: draws[name] for name in ("beta", *claims_model.HYPERPARAMETERS) if name in draws}

    def result(self, request: LossModelRequest, draws: Draws, found: dict[str, Json]) -> Json:
        history = self._history
        perils = {
            peril: {name: found[f"{peril}/{name}"] for name in ("annual_rate", "kappa", "theta", "alpha")}
            | {
                "event_count": int((self._counted == number).sum()),
                "claim_count": int(counts.sum()),
                "quarterly_rates": [found[f"{peril}/quarterly_rate_{season}"] for season in (1, 2, 3, 4)],
            }
            for peril, number, counts in zip(self.perils, history.perils, history.counts, strict=True)
        }
        return {
            "perils": perils,
            "beta": found.get("beta"),
            "seasonal_slope": found.get("beta"),
            "hyperparameters": {name: found[name] for name in claims_model.HYPERPARAMETERS if name in found},
            "claim_counts": self._counts(),
        }

    def warnings(self, request: LossModelRequest) -> Iterator[Notice]:
        counts = self._counts()
        if counts.dispersion and counts.dispersion > _FAR_MORE_SCATTERED and (counts.p_value or 0.0) < 0.001:
            yield Notice(
                code="overdispersed_counts",
                detail=f"The quarterly claim counts have {counts.dispersion:,.1f} times a Poisson's variance. Claims "
                "come in bursts that this model does not have, so it understates the risk. Prefer model = events.",
            )
        if len(self._uncounted):
            lost = [peril for peril in self._catalog.perils if peril not in self.perils]
            yield Notice(
                code="events_without_claims",
                detail=f"{len(self._uncounted):,} events, with losses of {self._uncounted.sum():,.0f}, have no claim "
                f"count and are left out. The fit covers {counts.observed_from} to {counts.observed_to}."
                + (f" These perils have no model: {', '.join(lost)}." if lost else ""),
            )
        if request.severity == "inverse_gamma":
            yield Notice(
                code="totals_fall_with_claims",
                detail="Under inverse-gamma totals, as the paper writes them, more claims mean a smaller loss.",
            )

    def _counts(self) -> ClaimCounts:
        statistic, degrees = self._history.dispersion()
        return ClaimCounts(
            observed_from=self._history.observed_from,
            observed_to=self._history.observed_to,
            dispersion=statistic / degrees if degrees else None,
            p_value=scipy.stats.chi2.sf(statistic, degrees) if degrees else None,
        )
