"""Give freed memory back to the system."""

import ctypes
import sys

_trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
_BRIEF_SECONDS = 0.25  # the next such work will want the same memory, and would wait to get it back


def release_freed_memory() -> None:
    """glibc keeps what each thread frees, so one large job's memory would add to the next one's peak."""
    if _trim:
        _trim(0)


def release_after(seconds: float) -> None:
    """The same, unless the work that freed it was brief."""
    if seconds > _BRIEF_SECONDS:
        release_freed_memory()
