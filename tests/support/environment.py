"""Where the project and the reference data are, and what to do when something is absent."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"


def require(found: object, what: str) -> None:
    """Skip without it, except in CI, where nothing may be skipped."""
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def shared(path: str) -> Path:
    require((SHARED / path).exists(), f"../shared/{path}")
    return SHARED / path
