"""Call the API's public routes, on a server or in this process."""

import asyncio
import hashlib
import json
import re
import time
import uuid
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from typing import Any

import httpx2

from app import __version__
from app.cli.orders import BAD_INPUT, FAILED, CommandError, DataFile, Json

OnProgress = Callable[[str, float | None], None]

PATIENCE_SECONDS, PAUSE_SECONDS = 60.0, 1.0
_TIMEOUT = httpx2.Timeout(300, connect=10)  # a large workbook is read before its upload is answered
_OPEN = ("queued", "running")
_FITS = (("loss_model_id", "loss-models", "Fitting losses"), ("rate_model_id", "rate-models", "Fitting rates"))
_PASSING = (429, 502, 503, 504)


class Client:
    def __init__(self, http: httpx2.AsyncClient) -> None:
        self._http, self._has_answered = http, False

    async def upload(self, file: DataFile) -> Json:
        """The key comes from the content, so that a server stores a file, and fits it, only once."""
        digest = hashlib.sha256(json.dumps([__version__, file.kind.route, file.settings], sort_keys=True).encode())
        digest.update(file.content)
        headers = {"Idempotency-Key": digest.hexdigest(), "Content-Type": "application/octet-stream"}
        reply = await self._send("POST", file.kind.route, headers=headers, params=file.settings, content=file.content)
        try:
            return _body(reply)
        except CommandError as error:
            if error.status != BAD_INPUT:
                raise
            raise CommandError(f"{file.path}: {error}\nGive settings as {file.kind.setting_flag} NAME=VALUE.") from None

    async def download(self, path: str) -> bytes:
        reply = await self._send("GET", path)
        if not reply.is_success:
            _body(reply)
        return reply.content

    async def run(self, route: str, request: Json, flags: Mapping[str, str], on_progress: OnProgress) -> Json:
        """The job, once it has ended. `flags` names the flag of each field, for refusals."""
        headers = {"Idempotency-Key": uuid.uuid4().hex, "Content-Type": "application/json"}
        content = json.dumps(request, default=str)  # TOML has dates
        job = _body(await self._send("POST", route, headers=headers, content=content), flags)
        address = f"{route}/{job['id']}"
        try:
            while job["status"] in _OPEN:
                label, current = await self._stage(job)
                on_progress(label, current["progress"] or None)
                job = _body(await self._send("GET", address, headers={"Prefer": "wait=0.3"}))
        except asyncio.CancelledError:  # the fits go on, as other requests may share them
            with suppress(httpx2.HTTPError):
                await self._http.post(f"/v1/{address}/cancel", timeout=3)
            raise
        return job

    async def _stage(self, job: Json) -> tuple[str, Json]:
        """What is running for this pricing. Fits are listed, as reading a loss model starts its severity table."""
        if job["status"] == "running":
            return "Pricing", job
        for field, route, label in _FITS:
            if wanted := job["request"][field]:
                for fit in _body(await self._send("GET", route, params={"limit": 5}))["items"]:
                    if fit["id"] == wanted and fit["status"] == "running":
                        return label, fit
        return "Queued", job

    async def _send(self, method: str, path: str, **options: Any) -> httpx2.Response:
        """Ride out a busy service, or the restart of one that has answered before. Every call is safe to repeat."""
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            pause = PAUSE_SECONDS
            try:
                reply = await self._http.request(method, f"/v1/{path}", **options)
            except httpx2.RequestError as error:
                if not self._has_answered or time.monotonic() > deadline:
                    cause = str(error) or type(error).__name__
                    raise CommandError(f"Cannot reach {_place(self._http.base_url)}: {cause}", FAILED) from None
            else:
                self._has_answered = True
                if (asked := reply.headers.get("retry-after", "")).isdecimal():
                    pause = max(pause, float(asked))
                if reply.status_code not in _PASSING or time.monotonic() + pause > deadline:
                    return reply
            await asyncio.sleep(pause)


def _body(reply: httpx2.Response, flags: Mapping[str, str] | None = None) -> Json:
    """The resource or page, or the service's refusal as an error."""
    try:
        body = reply.json()
    except ValueError:
        body = None
    shapes = [{"id", "warnings"}, {"items", "next_cursor"}] if reply.is_success else [{"code", "detail", "errors"}]
    if not (isinstance(body, dict) and any(body.keys() >= shape for shape in shapes)):
        status = f"{reply.status_code} {reply.reason_phrase}"
        raise CommandError(f"{_place(reply.url)} answered {status}, and not as catbond does. Check --url.", FAILED)
    if reply.is_success:
        return body
    if reply.status_code == 401:
        raise CommandError("The service needs a valid API key. Set CATBOND_API_KEY, or pass --api-key.", FAILED)
    lines = [f"{_with_flag(error['field'], flags or {})}: {error['detail']}" for error in body["errors"]]
    raise CommandError("\n".join(lines) or body["detail"], BAD_INPUT if reply.status_code in (413, 422) else FAILED)


def _with_flag(field: str, flags: Mapping[str, str]) -> str:
    flag = flags.get(re.sub(r"\.\d+$", "", field))
    return f"{field} ({flag})" if flag else field


def _place(url: httpx2.URL) -> str:
    """Without any password."""
    return f"{url.scheme}://{url.netloc.decode()}{url.path}"


@asynccontextmanager
async def remote(url: str, api_key: str | None) -> AsyncIterator[Client]:
    try:
        base = httpx2.URL(url)
    except (httpx2.InvalidURL, UnicodeError):
        base = httpx2.URL()
    if base.scheme not in ("http", "https") or not base.host or not 0 <= (base.port or 0) <= 65535:
        raise CommandError("--url takes an address such as http://127.0.0.1:8000.")
    if api_key and not re.fullmatch(r"[!-~]+", api_key):
        raise CommandError("An API key is printable ASCII with no spaces.")
    headers = {"Authorization": f"Bearer {api_key}"} if api_key else {}
    async with httpx2.AsyncClient(base_url=base, headers=headers, timeout=_TIMEOUT) as http:
        yield Client(http)
