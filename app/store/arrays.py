"""The stored form of named arrays: "CATBOND", a version byte, then a NumPy .npz archive.

The archive has a checksum for each array. Nothing is pickled, on writing or on reading.
"""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from app.errors import ProblemError

Arrays = dict[str, NDArray[Any]]
_HEADER = b"CATBOND\x01"


def encode(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    archive = io.BytesIO()
    np.savez(archive, allow_pickle=False, **arrays)
    return _HEADER + archive.getbuffer()


def decode(content: bytes) -> Arrays:
    if not content.startswith(_HEADER):
        detail = "The stored data is in a format that this version of catbond does not know. Upgrade it."
        raise ProblemError("unknown_stored_format", detail, status=409)
    with np.load(io.BytesIO(content[len(_HEADER) :]), allow_pickle=False) as archive:
        return dict(archive)
