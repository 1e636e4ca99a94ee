"""What the two kinds of fit share: running once for each request, and reporting convergence."""

import hashlib
from collections.abc import Collection
from dataclasses import asdict

from pydantic import BaseModel

from app import __version__
from app.engine.mcmc import diagnostics
from app.schemas.common import Notice
from app.schemas.fits import Diagnostics


def fingerprint(request: BaseModel) -> str:
    """Of a filled-in request. The version is part of it, so that an upgrade fits afresh."""
    return hashlib.sha256(f"{__version__} {request.model_dump_json()}".encode()).hexdigest()


def diagnose(
    model: str, summaries: Collection[diagnostics.Summary], cpu_seconds: float
) -> tuple[Diagnostics, list[Notice]]:
    """The diagnostics of a fit, and its warning if it has not converged."""
    found = diagnostics.assess(summaries)
    report = Diagnostics(**asdict(found), sampling_cpu_seconds=cpu_seconds)
    if found.converged:
        return report, []
    evidence = "some parameters have no diagnostics"
    if found.max_r_hat is not None:
        evidence = (
            f"R-hat is up to {found.max_r_hat:.3f} (at most {diagnostics.MAX_R_HAT} is needed), "
            f"and ESS down to {found.min_ess_bulk:.0f} (at least {diagnostics.MIN_ESS})"
        )
    detail = f"The {model} has not converged: {evidence}. Fit it with more warm-up and draws before relying on it."
    return report, [Notice(code="not_converged", detail=detail)]
