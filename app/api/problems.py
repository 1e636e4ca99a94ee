"""Render every failure as an RFC 9457 problem document. None of them echoes a request's body."""

import json
import logging
from collections.abc import Iterable, Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.errors import DeletedError, ProblemError
from app.schemas.common import FieldProblem, Problem
from app.store.database import UNAVAILABLE

log = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
DOCUMENTED: dict[int | str, dict[str, Any]] = {
    status: {
        "description": meaning,
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
    }
    for status, meaning in (("4XX", "The request was refused."), ("5XX", "The service could not answer."))
}
_MAX_ERRORS = 20
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "5"}, 503: {"Retry-After": "5"}}


def from_validation(errors: Iterable[Mapping[str, Any]]) -> ProblemError:
    """Pydantic's errors, whose locations start within the body or the query."""
    problems = []
    for error in list(errors)[:_MAX_ERRORS]:
        field = ".".join(map(str, error["loc"])) or "body"
        detail = error["msg"].removeprefix("Value error, ")
        if error["type"] == "extra_forbidden":
            detail = "Unknown field"
        elif error["type"] == "json_invalid":
            field, detail = "body", f"Not valid JSON: {error['ctx']['error']}"
        elif field == "body":
            detail = "Send a JSON object, with Content-Type: application/json"
        problems.append((field, detail))
    return ProblemError(
        "invalid_request", "; ".join(f"{field}: {detail}" for field, detail in problems), errors=problems
    )


def from_exception(error: Exception) -> ProblemError:
    if isinstance(error, ProblemError):
        return error
    if isinstance(error, UNAVAILABLE):
        log.warning("The database cannot be reached: %s", getattr(error, "orig", error))
        return ProblemError("database_unavailable", "The database cannot be reached.", 503)
    log.error("A request met a fault", exc_info=error)
    return ProblemError("internal_error", "The request met a fault in catbond. The log has it.", 500)


def install(app: FastAPI) -> None:
    """Replace the framework's own replies. `Requests` catches every other exception."""

    @app.exception_handler(ProblemError)
    async def known(_: Request, error: ProblemError) -> Response:
        return render(error)

    @app.exception_handler(DeletedError)
    async def deleted(request: Request, error: DeletedError) -> Response:
        """The reply that a moment later would bring: 404 for an id in the path, and 422 for one in the body."""
        return render(ProblemError("not_found", error.detail, 404) if request.path_params else error)

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        return render(from_validation({**found, "loc": found["loc"][1:]} for found in error.errors()))

    @app.exception_handler(HTTPException)
    async def refused(request: Request, error: HTTPException) -> Response:
        detail = f"{request.method} {request.url.path}: {error.detail}"
        return render(
            ProblemError(HTTPStatus(error.status_code).name.lower(), detail, error.status_code), error.headers
        )


def render(error: ProblemError, headers: Mapping[str, str] | None = None) -> Response:
    problem = Problem(
        title=HTTPStatus(error.status).phrase,
        status=error.status,
        code=error.code,
        detail=error.detail,
        errors=[FieldProblem(field=field, detail=detail) for field, detail in error.errors],
    )
    headers = {**_HEADERS.get(error.status, {}), **(headers or {})}
    # json.dumps escapes a lone surrogate in a field's name, which UTF-8 could not carry.
    return Response(json.dumps(problem.model_dump()), error.status, headers, MEDIA_TYPE)
