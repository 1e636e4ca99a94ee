"""/v1/pricings, /v1/price-grids and /v1/portfolios"""

from app.api.computations.routes import job_router
from app.jobs.pricing import grids, portfolios, pricings
from app.schemas.portfolios import Portfolio
from app.schemas.price_grids import PriceGrid
from app.schemas.pricings import EXAMPLE_REQUEST, Pricing
from app.store.resources import PORTFOLIOS, PRICE_GRIDS, PRICINGS

_pricings = job_router(
    PRICINGS,
    Pricing,
    pricings.submit,
    "Price a bond. Any posterior that is lacking is fitted first, and kept for later requests.",
    EXAMPLE_REQUEST,
)
_grids = job_router(
    PRICE_GRIDS,
    PriceGrid,
    grids.submit,
    "Price one term sheet over peril sets, maturities and thresholds, on common scenarios.",
    EXAMPLE_REQUEST | {"maturities": [1, 2, 3], "thresholds": [2e9, 3e9]},
)
_portfolios = job_router(
    PORTFOLIOS,
    Portfolio,
    portfolios.submit,
    "Value a book of bonds on common scenarios, and measure what it can lose.",
    {"positions": [{"term_sheet": EXAMPLE_REQUEST["term_sheet"] | {"threshold": loss}} for loss in (2e9, 4e9)]},
)
ROUTERS = (_pricings, _grids, _portfolios)
