"""Idempotency-Key: a POST that is sent again gives the resource that it created the first time."""

import hashlib
import json
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.bodies import replaying
from app.api.dependencies import requested_wait
from app.errors import InvalidFieldError
from app.store import idempotency, jobs
from app.store.database import Database
from app.store.idempotency import Intent, KeyTakenError
from app.store.resources import Collection
from app.store.tables import Job

HEADER, MAX_KEY_LENGTH = "Idempotency-Key", 255
_MAX_CANONICAL_BYTES = 4 * 2**20


class Idempotency:
    """`collections` is keyed by path. The only other POST, a cancellation, is idempotent by itself."""

    def __init__(self, app: ASGIApp, database: Database, collections: Mapping[str, Collection[Any]]) -> None:
        self._app, self._database, self._collections = app, database, collections

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        collection = self._collections.get(scope["path"]) if scope.get("method") == "POST" else None
        if collection is None or HEADER not in (request := Request(scope, receive)).headers:
            return await self._app(scope, receive, send)
        body = await request.body()
        intent = Intent(collection.kind, _key_digest(request), await run_in_threadpool(_request_digest, request, body))
        while (known := await run_in_threadpool(idempotency.find, self._database, intent.digest)) is None:
            with suppress(KeyTakenError), idempotency.creating(intent):
                return await self._app(scope, replaying(body, receive), send)
        if known.request_digest != intent.request_digest:
            raise InvalidFieldError(HEADER, "This key was used for another request", code="idempotency_key_reused")
        reply = await self._repeat(request, known.resource_id, collection.table is Job)
        await reply(scope, receive, send)

    async def _repeat(self, request: Request, resource_id: str, is_job: bool) -> Response:
        """Read the resource as it now stands, and answer as its POST would."""
        path, messages = f"{request.scope['path']}/{resource_id}", list[Message]()

        async def keep(message: Message) -> None:
            messages.append(message)

        reading = {"method": "GET", "path": path, "raw_path": path.encode(), "query_string": b""}
        await self._app({**request.scope, **reading}, replaying(b"", request.receive), keep)
        status, headers = messages[0]["status"], MutableHeaders(raw=messages[0]["headers"])
        content = b"".join(message.get("body", b"") for message in messages)
        if status == 200:
            headers.update({"Location": path, "Idempotent-Replayed": "true"})
            if not is_job:
                status = 201
            elif json.loads(content)["status"] in jobs.OPEN or not requested_wait(request.headers.get("prefer")):
                status, headers["Retry-After"] = 202, "1"
        return Response(content, status, headers)


def _key_digest(request: Request) -> str:
    """Each API key has keys of its own."""
    keys = request.headers.getlist(HEADER)
    if len(keys) != 1 or not 1 <= len(keys[0]) <= MAX_KEY_LENGTH:
        raise InvalidFieldError(HEADER, f"Send one key, of 1 to {MAX_KEY_LENGTH} characters")
    return hashlib.sha256(f"{request.state.caller} {keys[0]}".encode()).hexdigest()


def _request_digest(request: Request, body: bytes) -> str:
    """Blind to what a client may change as it retries: a multipart boundary, and the order and spacing of JSON."""
    content_type = request.headers.get("content-type", "")
    if boundary := re.search(r'boundary="?([^";]+)', content_type, re.IGNORECASE):
        body = body.replace(b"--" + boundary[1].encode("latin-1"), b"--")
    elif len(body) <= _MAX_CANONICAL_BYTES:
        with suppress(ValueError, RecursionError):
            body = json.dumps(json.loads(body), sort_keys=True).encode()
    query = sorted(request.query_params.multi_items(), key=lambda pair: pair[0])
    digest = hashlib.sha256(json.dumps([request.scope["path"], query]).encode())
    digest.update(body)
    return digest.hexdigest()
