"""What `catbond book` shows."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.table import Table

from app.cli import report
from app.cli.orders import Json
from app.cli.running import Readings

_WIDTH = 140  # of a pipe


def print_book(job: Json, readings: Readings) -> None:
    console, request, result = report.console(width=_WIDTH), job["request"], job["result"]
    horizon = f"{request['horizon_years']:g}-year" if request["horizon_years"] else "whole-term"
    tail = min(result["tails"], key=lambda each: abs(each["level"] - 0.99))
    currency = next((reading.get("currency") for _, reading in readings), None)
    console.print(f"Valued on {request['valuation_date']}. Amounts are in {currency or 'the units of face value'}.")
    positions = (
        "Position",
        "Face",
        "Price",
        "Margin",
        "Seasonal",
        "Gap",
        "EL",
        "Multiple",
        f"TVaR {tail['level']:.1%}",
    )
    for header, rows in (
        ((*positions, "If traded"), _positions(request, result, tail)),
        (("Book", "Value"), _book(result, horizon)),
        ((f"{horizon.capitalize()} loss", "VaR", "TVaR", "TVaR, overlap 0", "TVaR, overlap 1"), _tails(result)),
        (("Zone", "Face exposed", "Expected loss", "1-in-50 event", "1-in-100", "1-in-250"), _zones(result)),
    ):
        console.print("", _table(header, rows))
    console.print(
        "\nPrices are clean, per 100. Margin, seasonal spread and gap are in basis points a year; a gap above 0 is "
        "cheap to the market model. EL is a full year's. TVaR is a position's part in the book's, and 'If traded' the "
        "change from selling it, or from buying a candidate (*). ± is one standard error.",
        soft_wrap=True,
    )
    for each in result["unpriced"]:
        console.print(
            report.printable(f"Not priced: line {each['row']}, {each['name']}: {each['detail']}"), soft_wrap=True
        )
    report.print_warnings(job, readings)


def _table(header: Sequence[str], rows: Iterator[Sequence[str]]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for number, name in enumerate(header):
        table.add_column(name, justify="right" if number else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(report.printable, row))
    return table


def _number(value: float | None, form: str, scale: float = 1.0) -> str:
    return "" if value is None else format(scale * value, form)


def _money(value: float, error: float | None = None) -> str:
    return f"{value:z,.{0 if abs(value) >= 1000 or not value else 2}f}" + (
        f" ± {float(f'{error:.2g}'):,.15g}" if error else ""
    )


def _positions(request: Json, result: Json, tail: Json) -> Iterator[Sequence[str]]:
    for place, each in enumerate(result["positions"]):
        given = request["positions"][each["number"]]
        yield (
            (each["name"] or f"Line {given.get('row')}") + " *" * bool(given.get("candidate")),
            _money(each["face_value"]),
            f"{each['clean_price_per_100']:.2f}",
            *(_number(each[name], "z,.0f", 1e4) for name in ("discount_margin", "seasonal_spread", "market_gap")),
            f"{each['risk']['full_year']['expected_loss']:.2%}",
            _number(each["full_year_multiple"], ".2f"),
            *(_money(tail[f"tail_value_at_risk_{name}"][place]) for name in ("contributions", "changes")),
        )


def _book(result: Json, horizon: str) -> Iterator[Sequence[str]]:
    averages = result["averages"]
    yield "Face value", _money(result["face_value"])
    yield "Value, with accrued interest", _money(result["value"]["price"], result["value"]["total_standard_error"])
    yield "Clean value", _money(result["clean_value"])
    for name in ("spread", "discount_margin", "seasonal_spread", "market_gap"):
        yield f"Average {name.replace('_', ' ')}, bp a year", _number(averages[name], "z,.0f", 1e4)
    yield "Expected loss of a full year", _number(averages["expected_loss"], ".2%")
    yield "Multiple", _number(averages["multiple"], ".2f")
    yield f"Expected {horizon} loss", _money(result["expected_loss"], result["expected_loss_error"])


def _tails(result: Json) -> Iterator[Sequence[str]]:
    for tail in result["tails"]:
        own = (_money(tail[name], tail[f"{name}_error"]) for name in ("value_at_risk", "tail_value_at_risk"))
        bounds = (tail[name] for name in ("at_no_overlap", "at_full_overlap"))
        yield f"{tail['level']:.1%}", *own, *(_money(each["tail_value_at_risk"]) if each else "" for each in bounds)


def _zones(result: Json) -> Iterator[Sequence[str]]:
    for zone in result["zones"]:
        events = (_money(event["loss"]) for event in zone["events"])
        yield zone["zone"], _money(zone["exposed_face_value"]), _money(zone["expected_loss"]), *events
