"""Limit the size and the nesting of a request's body before anything parses it."""

import re
from collections.abc import Collection

import numpy as np
from fastapi import Request
from fastapi.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.errors import InvalidFieldError, ProblemError
from app.settings import Settings

MAX_NESTING = 32
_JSON_START = re.compile(rb"(\xef\xbb\xbf)?\s*[\[{]")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_STEP = np.zeros(256, np.int8)
_STEP[list(b"[{")], _STEP[list(b"]}")] = 1, -1
_BLOCK = 2**16


class BodyLimits:
    def __init__(self, app: ASGIApp, settings: Settings, upload_paths: Collection[str]) -> None:
        self._app, self._settings, self._upload_paths = app, settings, upload_paths

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") != "POST":  # no other route reads a body
            return await self._app(scope, receive, send)
        setting = "max_upload_bytes" if scope["path"] in self._upload_paths else "max_request_bytes"
        body = await _read(Request(scope, receive), getattr(self._settings, setting), setting)
        if _JSON_START.match(body):
            too_deep = is_too_deep(body) if len(body) <= _BLOCK else await run_in_threadpool(is_too_deep, body)
            if too_deep:
                raise InvalidFieldError("body", f"JSON may be nested at most {MAX_NESTING} deep", "limit_exceeded")
        await self._app(scope, replaying(body, receive), send)


def replaying(body: bytes, receive: Receive) -> Receive:
    """Give again a body that has been read, and then whatever the connection has to say."""
    pending = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return pending.pop() if pending else await receive()

    return replay


def is_too_deep(text: bytes) -> bool:
    """Counts the brackets outside strings, without recursion."""
    marks = np.frombuffer(text.replace(b"\\\\", b"").replace(b'\\"', b"").translate(None, _NOT_STRUCTURE), np.uint8)
    depth = quotes = 0
    for start in range(0, marks.size, _BLOCK):
        block = marks[start : start + _BLOCK]
        quoted = (quotes + np.cumsum(block == ord('"'))) % 2
        depths = depth + np.cumsum(_STEP[block] * (1 - quoted))
        if depths.max() > MAX_NESTING:
            return True
        depth, quotes = depths[-1], quoted[-1]
    return False


async def _read(request: Request, limit: int, setting: str) -> bytes:
    detail = f"The body of this request may have at most {limit:,} bytes (CATBOND_{setting.upper()})."
    too_large = ProblemError("body_too_large", detail, 413)
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and float(declared) > limit:
        raise too_large
    chunks, size = [], 0
    try:
        async for chunk in request.stream():
            chunks.append(chunk)
            if (size := size + len(chunk)) > limit:
                raise too_large
    except ClientDisconnect:
        raise ProblemError("bad_request", "The connection closed before the body ended.", 400) from None
    return b"".join(chunks)
