"""What reading an upload gives, and the account of the rows that it leaves out."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any, NamedTuple, TypeVar

from numpy.typing import NDArray

from app.errors import InvalidFieldError
from app.schemas.datasets import MAX_SKIPPED_LISTED, DatasetSettings, Reading

Record = TypeVar("Record")


class Upload(NamedTuple):
    reading: Reading
    columns: dict[str, NDArray[Any]]


class Ledger:
    """Every row is either kept or listed here with its reason."""

    def __init__(self) -> None:
        self._skipped: list[tuple[int, str]] = []

    def drop(
        self, rows: Sequence[tuple[int, Record]], reason: str, unwanted: Callable[[Record], bool]
    ) -> list[tuple[int, Record]]:
        kept = []
        for number, record in rows:
            if unwanted(record):
                self._skipped.append((number, reason))
            else:
                kept.append((number, record))
        return kept

    @property
    def counts(self) -> dict[str, int]:
        return dict(Counter(reason for _, reason in self._skipped))

    def require(self, rows: Sequence[object], least: int, field: str, hint: str = "") -> None:
        if len(rows) < least:
            reasons = ", ".join(f"{count} {reason}" for reason, count in self.counts.items()) or "none"
            detail = f"{len(rows)} usable rows, where {least} or more are needed. Left out: {reasons}. {hint}"
            raise InvalidFieldError(field, detail.strip(), code="too_little_data")

    def report(self) -> dict[str, object]:
        listed = [{"row": row, "reason": reason} for row, reason in sorted(self._skipped)[:MAX_SKIPPED_LISTED]]
        return {"skipped": listed, "skipped_counts": self.counts}


def window_test(settings: DatasetSettings) -> Callable[[date], bool]:
    """Whether a day is within the window that was given."""
    first, last = settings.observed_from or date.min, settings.observed_to or date.max
    if last < first:
        raise InvalidFieldError("observed_to", f"The window ends before observed_from, {first}")
    return lambda day: first <= day <= last
