"""A limit on each caller's rate of requests, kept in this process."""

import math
import time
from collections import OrderedDict
from collections.abc import Callable

from starlette.types import ASGIApp, Receive, Scope, Send

from app.api import access, problems
from app.errors import ProblemError

_MAX_CALLERS = 10_000


class Buckets:
    """Token buckets that each hold a minute's allowance, and refill evenly."""

    def __init__(self, per_minute: int, clock: Callable[[], float] = time.monotonic) -> None:
        self._size, self._per_second, self._clock = per_minute, per_minute / 60, clock
        self._levels: OrderedDict[str, tuple[float, float]] = OrderedDict()

    def take(self, caller: str) -> float:
        """Zero if the caller may go on, or else the seconds until it may."""
        now = self._clock()
        tokens, then = self._levels.pop(caller, (self._size, now))
        tokens = min(self._size, tokens + (now - then) * self._per_second)
        self._levels[caller] = (tokens - 1 if tokens >= 1 else tokens, now)
        if len(self._levels) > _MAX_CALLERS:
            self._levels.popitem(last=False)
        return max(0.0, (1 - tokens) / self._per_second)


class RateLimit:
    """A caller is an API key or, where there are none, an address."""

    def __init__(self, app: ASGIApp, per_minute: int) -> None:
        self._app, self._buckets = app, Buckets(per_minute)
        self._detail = f"A caller may send {per_minute:,} requests a minute (CATBOND_MAX_REQUESTS_PER_MINUTE)."

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        app = self._app
        if scope["type"] == "http" and not access.is_public(scope["path"]):
            address, _ = scope.get("client") or ("", 0)
            if delay := self._buckets.take(scope["state"]["caller"] or address):
                refusal = ProblemError("rate_limited", self._detail, 429)
                app = problems.render(refusal, {"Retry-After": str(math.ceil(delay))})
        await app(scope, receive, send)
