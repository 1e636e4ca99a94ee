"""/healthz and /readyz"""

from fastapi import APIRouter
from sqlalchemy import select

from app.api.dependencies import CurrentService
from app.errors import ProblemError
from app.store.tables import Job

router = APIRouter(tags=["Health"])


@router.get("/healthz")
async def check_health() -> dict[str, str]:
    """The process is up."""
    return {"status": "ok"}


@router.get("/readyz")
def check_readiness(service: CurrentService) -> dict[str, str]:
    """The database and the broker both answer."""
    with service.database.read() as session:
        session.execute(select(Job.id).limit(1))
    try:
        service.broker.check()
    except ConnectionError:
        raise ProblemError("broker_unavailable", "The broker cannot be reached.", 503) from None
    return {"status": "ready"}
