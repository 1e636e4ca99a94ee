"""The perils and regions that a source of losses offers."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from app.errors import InvalidFieldError
from app.ingest.cells.column import listing
from app.schemas.common import MAX_PERILS, peril_key


@dataclass(frozen=True)
class Perils:
    """A peril's number is its place in `names`."""

    names: list[str]
    annual_rows: dict[str, float]  # about how many rows a year simulating each takes. One that is absent has no model
    single_events: bool = True
    regions: Sequence[str] = ()  # and a region's, its place here

    def match(self, asked: Sequence[str], field: str) -> list[str]:
        """The source's own spelling of each."""
        have = "The data has" if self.single_events else "The catalog counts claims for"
        return _match("peril", asked, list(self.annual_rows), have, field)

    def match_regions(self, asked: Sequence[str], field: str) -> list[str]:
        if not self.regions:
            detail = "These losses have no regions. Only a loss table has them, from its region_column"
            raise InvalidFieldError(field, detail, code="needs_regions")
        return _match("region", asked, self.regions, "The table has", field)

    def numbers(self, names: Sequence[str]) -> tuple[int, ...]:
        return tuple(map(self.names.index, names))


def _match(what: str, asked: Sequence[str], known: Sequence[str], have: str, field: str) -> list[str]:
    spelling = {peril_key(name): name for name in known}
    if unknown := [name for name in asked if peril_key(name) not in spelling]:
        detail = f"Unknown {what} {listing([*map(repr, unknown)], MAX_PERILS)}. {have}: {listing(known, MAX_PERILS)}"
        raise InvalidFieldError(field, detail, code=f"unknown_{what}")
    matched = [spelling[peril_key(name)] for name in asked]
    if repeated := sorted(name for name, count in Counter(matched).items() if count > 1):
        raise InvalidFieldError(field, f"Named more than once: {', '.join(repeated)}")
    return matched
