"""What is known of publishers' layouts. A layout is recognised by what the file holds, never its name."""

from dataclasses import dataclass

from app.ingest.table import Table, same_name
from app.schemas.datasets import RateUnit


@dataclass(frozen=True)
class CatalogLayout:
    """The unit, currency and threshold are those of `loss_column`."""

    publisher: str
    date_column: str
    peril_column: str
    loss_column: str
    loss_unit: float
    currency: str
    reporting_threshold: float


@dataclass(frozen=True)
class RateLayout:
    publisher: str
    title_mark: str
    rate_unit: RateUnit


_CATALOGS = tuple(
    CatalogLayout("NOAA NCEI, Billion-Dollar Disasters", "Begin Date", "Disaster", cost, 1e6, "USD", 1e9)
    for cost in ("CPI-Adjusted Cost", "Total CPI-Adjusted Cost (Millions of Dollars)")
)
_RATES = (RateLayout("Bank of Canada", "bankofcanada.ca", "percent"),)


def catalog_layout(table: Table) -> CatalogLayout | None:
    for layout in _CATALOGS:
        needed = (layout.date_column, layout.peril_column, layout.loss_column)
        if all(any(same_name(name, found) for found in table.header) for name in needed):
            return layout
    return None


def rate_layout(table: Table) -> RateLayout | None:
    titles = table.title_text.casefold()
    return next((layout for layout in _RATES if layout.title_mark in titles), None)
