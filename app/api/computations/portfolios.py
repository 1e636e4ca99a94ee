"""/v1/portfolios, and a marked book as spreadsheets."""

from collections.abc import Mapping, Sequence

from fastapi import Response

from app.api.computations.routes import job_router
from app.api.dependencies import NO_QUERY, CurrentService
from app.api.downloads import CSV_ROUTE, XLSX_ROUTE, csv_response, xlsx_response
from app.errors import ProblemError
from app.jobs.handlers.pricing import book_requests
from app.jobs.lifecycle.service import Service
from app.schemas.portfolios import Portfolio, PortfolioRequest, PortfolioResult
from app.schemas.pricings import EXAMPLE_REQUEST
from app.store.resources import PORTFOLIOS

Row = dict[str, object]
router = job_router(
    PORTFOLIOS,
    Portfolio,
    book_requests.submit,
    "Mark a book of bonds, and measure what it can lose.",
    {"positions": [{"term_sheet": EXAMPLE_REQUEST["term_sheet"] | {"threshold": loss}} for loss in (2e9, 4e9)]},
)


@router.get("/{id}/positions.csv", dependencies=NO_QUERY, **CSV_ROUTE)
def download_portfolio(id: str, service: CurrentService) -> Response:
    """A row for each position, those that could not be priced too. Rates are decimals a year."""
    _, request, result = _marked(service, id)
    header, *rows = _table(_positions(request, result))
    return csv_response(f"book-{id}.csv", list(map(str, header)), rows)


@router.get("/{id}/book.xlsx", dependencies=NO_QUERY, **XLSX_ROUTE)
def download_portfolio_workbook(id: str, service: CurrentService) -> Response:
    """Those rows, and a sheet each for the whole book, its tails, its loss curve, its zones and its warnings."""
    job, request, result = _marked(service, id)
    sheets: Mapping[str, Sequence[Row]] = {
        "Positions": _positions(request, result),
        "Book": [{"figure": name, "value": value} for name, value in _summary(request, result).items()],
        "Tails": [_flat(tail.model_dump()) for tail in result.tails],
        "Loss curve": [point.model_dump() for point in result.loss_curve],
        "Zones": [
            zone.model_dump(exclude={"events"})
            | {f"event_1_in_{each.return_period}": each.loss for each in zone.events}
            for zone in result.zones
        ],
        "Warnings": [notice.model_dump() for notice in job.warnings],
    }
    return xlsx_response(f"book-{id}.xlsx", {title: _table(rows) for title, rows in sheets.items() if rows})


def _marked(service: Service, portfolio_id: str) -> tuple[Portfolio, PortfolioRequest, PortfolioResult]:
    job = Portfolio.model_validate(PORTFOLIOS.get(service.database, portfolio_id))
    if job.result is None:
        raise ProblemError("no_result", f"A book has figures once it has succeeded; this one is {job.status}.", 409)
    return job, job.request, job.result


def _positions(request: PortfolioRequest, result: PortfolioResult) -> list[Row]:
    rows: list[Row] = []
    for place, found in enumerate(result.positions):
        given, year = request.positions[place if found.number is None else found.number], found.risk.full_year
        row: Row = {"name": found.name, "row": given.row, "status": "candidate" if given.candidate else "held"}
        row |= {"face_value": given.term_sheet.face_value, "maturity_date": given.term_sheet.maturity_date}
        row |= {name: getattr(found, name) for name in ("spread", "clean_price_per_100", "accrued_interest")}
        row |= {"value": found.price, "value_error": found.total_standard_error}
        row |= {name: getattr(found, name) for name in ("discount_margin", "seasonal_spread", "market_gap")}
        row |= {
            "market_spread": found.market and found.market.spread,
            "full_year_expected_loss": year and year.expected_loss,
        }
        row |= {"full_year_multiple": found.full_year_multiple, "spread_duration": found.spread_duration}
        row["expected_loss_to_horizon"] = found.expected_loss
        for tail in result.tails:
            own = {
                "var_{}_contribution": tail.value_at_risk_contributions,
                "tvar_{}_contribution": tail.tail_value_at_risk_contributions,
            }
            own |= {
                "var_{}_change_if_traded": tail.value_at_risk_changes or [],
                "tvar_{}_change_if_traded": tail.tail_value_at_risk_changes or [],
            }
            row |= {name.format(f"{100 * tail.level:g}"): values[place] for name, values in own.items() if values}
        rows.append(row | {"notes": " ".join(notice.detail for notice in found.warnings)})
    return rows + [
        {"name": each.name, "row": each.row, "status": "not priced", "notes": each.detail} for each in result.unpriced
    ]


def _summary(request: PortfolioRequest, result: PortfolioResult) -> Row:
    return {
        **{name: getattr(request, name) for name in ("valuation_date", "horizon_years", "overlap")},
        **{"value": result.value.price, "value_error": result.value.total_standard_error},
        **{
            name: getattr(result, name)
            for name in ("clean_value", "face_value", "expected_loss", "expected_loss_error")
        },
        **{f"average_{name}": value for name, value in result.averages or ()},
        **{"loss_probability": result.loss_probability, "positions_not_priced": len(result.unpriced)},
    }


def _flat(figures: Row) -> Row:
    """Without the lists, which have an entry for each position."""
    inner = {
        f"{key}_{name}": value for name, own in figures.items() if isinstance(own, dict) for key, value in own.items()
    }
    return {name: value for name, value in figures.items() if isinstance(value, float)} | inner


def _table(rows: Sequence[Row]) -> list[list[object]]:
    header = list(dict.fromkeys(name for row in rows for name in row))
    return [[*header], *([row.get(name) for name in header] for row in rows)]
