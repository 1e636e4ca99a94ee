"""A stored catalog, event by event and year by year."""

import json
from collections.abc import Iterator
from datetime import date

import numpy as np

from app.schemas.datasets import CatalogReading, CatalogYear, CatalogYears, YearLosses
from app.store.arrays import Arrays

EVENT_HEADER = ("date", "peril", "loss", "claims", "name")


def event_rows(reading: CatalogReading, columns: Arrays) -> Iterator[tuple[object, ...]]:
    perils, names = list(reading.perils), json.loads(columns["name"].tobytes())
    order = np.argsort(columns["date"], kind="stable")
    cells = (columns[name][order].tolist() for name in ("date", "peril", "loss", "claims"))
    for row, day, peril, loss, claims in zip(order.tolist(), *cells, strict=True):
        yield day, perils[peril], loss, None if claims < 0 else claims, names[row]


def years(reading: CatalogReading, columns: Arrays) -> CatalogYears:
    first, last = reading.observed_from, reading.observed_to
    shape = (last.year - first.year + 1, len(reading.perils))
    places = (columns["date"].astype("datetime64[Y]").astype(np.int64) + 1970 - first.year, columns["peril"])
    counts, totals, largest = np.zeros(shape, dtype=np.int64), np.zeros(shape), np.zeros(shape)
    np.add.at(counts, places, 1)
    np.add.at(totals, places, columns["loss"])
    np.maximum.at(largest, places, columns["loss"])

    def summary(row: int, year: int) -> CatalogYear:
        start, end = date(year, 1, 1), date(year, 12, 31)
        each = zip(reading.perils, counts[row].tolist(), totals[row].tolist(), largest[row].tolist(), strict=True)
        return CatalogYear(
            year=year,
            observed_share=((min(end, last) - max(start, first)).days + 1) / ((end - start).days + 1),
            count=int(counts[row].sum()),
            total_loss=float(totals[row].sum()),
            largest_loss=float(largest[row].max()),
            perils={name: YearLosses(count=n, total_loss=total, largest_loss=most) for name, n, total, most in each},
        )

    listed = [summary(row, year) for row, year in enumerate(range(first.year, last.year + 1))]
    return CatalogYears(currency=reading.currency, years=listed)
