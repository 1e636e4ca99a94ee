"""Who may call: holders of a key or, where there are no keys, this machine's programs but not foreign web pages."""

import hashlib
import hmac
import ipaddress
import re

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from app.api import problems
from app.errors import ProblemError
from app.settings import Settings

_PUBLIC = re.compile(r"/(|healthz|readyz|docs|openapi\.json|favicon\.ico|static/.*|static-offline-docs/.*)")
_AUTHORITY = re.compile(r"(?:\[(?P<v6>[0-9a-f:.]+)\]|(?P<name>[\w.-]+))(?::[0-9]+)?")


def is_public(path: str) -> bool:
    """Whatever is not listed needs a key, so a new route is closed until it is opened here."""
    return _PUBLIC.fullmatch(path) is not None


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


class Access:
    """Sets `caller` in the request's state: a digest of its key, or "" where there is none."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings
        self._digests = [_digest(key.get_secret_value()) for key in settings.api_keys]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            try:
                scope.setdefault("state", {})["caller"] = self._admit(scope["path"], Headers(scope=scope))
            except ProblemError as error:
                return await problems.render(error)(scope, receive, send)
        await self._app(scope, receive, send)

    def _admit(self, path: str, headers: Headers) -> str:
        if self._digests:  # a browser never adds a key by itself, so a foreign page can do nothing
            return "" if is_public(path) else self._check_key(headers.get("authorization", ""))
        host = headers.get("host", "").lower()
        self._check_host(_host_name(host))
        if "origin" in headers:
            self._check_origin(headers["origin"].lower(), host)
        return ""

    def _check_key(self, authorization: str) -> str:
        scheme, _, key = authorization.partition(" ")
        given = _digest(key.strip())  # digests have one length, so the time taken says nothing of a key's
        matches = sum(hmac.compare_digest(given, known) for known in self._digests)
        if scheme.lower() != "bearer" or not matches:
            raise ProblemError("unauthorized", "Send a valid API key, as Authorization: Bearer KEY.", 401)
        return given

    def _check_host(self, name: str) -> None:
        """A page can point its own domain name at this machine. It cannot do that with an IP address."""
        by_address = self._settings.allow_unauthenticated and _address(name)
        if not (is_loopback(name) or by_address or name in self._settings.allowed_hosts):
            detail = "With no API keys, the Host must be loopback or be listed in CATBOND_ALLOWED_HOSTS."
            raise ProblemError("foreign_host", detail, 403)

    def _check_origin(self, origin: str, host: str) -> None:
        authority = origin.partition("://")[2]
        if authority != host and _host_name(authority) not in self._settings.allowed_hosts:
            raise ProblemError("foreign_origin", "With no API keys, pages from another origin may not call.", 403)


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def _host_name(authority: str) -> str:
    match = _AUTHORITY.fullmatch(authority)
    return match["v6"] or match["name"] if match else ""


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
