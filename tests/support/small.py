"""Requests that are valid and cheap."""

from typing import Any

CSV = b"date,peril,loss\n" + b"".join(b"%d-06-01,Flood,%d\n" % (2000 + n, 10 + n * n) for n in range(20))


def fit(seed: int = 0, **request: Any) -> dict[str, Any]:
    return {"sampler": {"chains": 2, "warmup": 100, "draws": 100, "seed": seed}, **request}
