"""Name each row's peril: one for every spelling, merged or dropped as `peril_map` says."""

import difflib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from app.engine.arrays import Floats
from app.errors import InvalidFieldError
from app.ingest.cells.column import Column, Integers, Mask, listing, numbered
from app.ingest.cells.names import squeezed, words
from app.ingest.upload import share_of_loss
from app.schemas.common import MAX_PERILS, Notice, peril_key

ONLY_PERIL, UNSPECIFIED = "All", "Unspecified"
_ENDINGS = ("s", "es", "ing", "storm", "storms")
_ALIKE = 0.86  # difflib's ratio: one slip in seven letters, or two in fifteen


@dataclass(frozen=True)
class Perils:
    """Row i's peril is `names[codes[i]]`, which is None if it is dropped."""

    names: Sequence[str | None]
    codes: Integers

    @classmethod
    def of(cls, names: Sequence[str]) -> "Perils":
        return cls(*numbered(names))

    @property
    def dropped(self) -> Mask:
        return np.array([name is None for name in self.names])[self.codes]

    def has(self, name: str) -> bool:
        return any(found is not None and peril_key(found) == peril_key(name) for found in self.names)

    def mapped(self, peril_map: Mapping[str, str | None] | None) -> "Perils":
        """Each name is looked up once: a target is not looked up again."""
        targets: dict[str, str | None] = {}
        for name, target in (peril_map or {}).items():
            if not self.has(name):
                known = listing(sorted({repr(found) for found in self.names if found}), MAX_PERILS)
                raise InvalidFieldError("peril_map", f"No row has the peril {name!r}. The perils are {known}")
            if targets.setdefault(peril_key(name), target) != target:
                raise InvalidFieldError("peril_map", f"{name!r} is mapped twice, in different ways")
        return Perils([name and targets.get(peril_key(name), name) for name in self.names], self.codes)

    def numbered(
        self, rows: Mask | Integers, field: str, what: str = "perils", most: int = MAX_PERILS
    ) -> tuple[dict[str, int], Integers]:
        """Counts by peril, in alphabetical order and its commonest spelling, and the place of each of `rows` in it."""
        codes = self.codes[rows]
        spellings: dict[str, Counter[str]] = {}
        for name, count in zip(self.names, np.bincount(codes, minlength=len(self.names)).tolist(), strict=True):
            if name is not None and count:
                spellings.setdefault(peril_key(name), Counter())[name] += count
        if len(spellings) > most:
            advice = "Merge some with peril_map" if what == "perils" else "Merge some, or set ignore_columns"
            detail = f"There are {len(spellings):,} different {what}; the limit is {most:,}. {advice}"
            raise InvalidFieldError(field, detail, code="limit_exceeded")
        place = {key: number for number, key in enumerate(sorted(spellings))}
        counts = {spellings[key].most_common(1)[0][0]: spellings[key].total() for key in place}
        return counts, np.array([place.get(peril_key(name or ""), -1) for name in self.names], dtype=np.int64)[codes]


def read_perils(column: Column, losses: Floats, wanted: Mask, notices: list[Notice]) -> Perils:
    """A label such as NA or None is a name like any other. A blank gets one."""
    column.forbid(column.where(lambda text: len(text) > 200) & wanted, "is not a peril's name")
    if (blank := column.where(lambda text: not text) & wanted).any():
        detail = (
            f"{blank.sum():,} rows with {share_of_loss(losses, blank, wanted)} have no peril, and were given the peril "
            f"{UNSPECIFIED!r}. Merge or drop it with peril_map."
        )
        notices.append(Notice(code="unspecified_peril", detail=detail))
    return Perils([text or UNSPECIFIED for text in column.texts], column.codes)


def similar_perils(names: Sequence[str]) -> list[Notice]:
    pairs = [f"{one!r} and {other!r}" for one, other in combinations(names, 2) if _alike(one, other)]
    if not pairs:
        return []
    detail = f"These are kept as different perils: {listing(pairs)}. Merge any that are one with peril_map."
    return [Notice(code="similar_perils", detail=detail)]


def _alike(one: str, other: str) -> bool:
    short, long = sorted((squeezed(one), squeezed(other)), key=len)
    if sorted(words(one)) == sorted(words(other)) or any(long == short + ending for ending in ("", *_ENDINGS)):
        return True
    if [*filter(str.isdigit, short)] != [*filter(str.isdigit, long)] or len(short) < 4:
        return False
    slips = sum(step[0] != " " for step in difflib.ndiff(short, long)) if len(long) < 12 else len(long)
    return slips <= 1 or sorted(short) == sorted(long) or difflib.SequenceMatcher(None, short, long).ratio() >= _ALIKE
