"""`catbond book`"""

from pathlib import Path
from typing import Annotated

import typer

from app.cli import orders, running
from app.cli.orders import CommandError
from app.cli.running import DATA, SERVICE, VALUATION, FileSettings, Order, option

_DOWNLOADS = {".csv": "positions.csv", ".xlsx": "book.xlsx"}


def book(
    file: Annotated[Path, typer.Argument(help="Positions as CSV or xlsx, with a row for each bond.")],
    setting: Annotated[
        list[str] | None, option(DATA, "NAME=VALUE", "How to read it, as in spread_unit=percent.")
    ] = None,
    valuation_date: running.ValuationDate = None,
    initial_rate: running.InitialRate = None,
    overlap: Annotated[
        float | None, option(VALUATION, "SHARE", "Of a bond's events, those that its zone shares. Default: 0.7.")
    ] = None,
    horizon_years: Annotated[float | None, option(VALUATION, "YEARS", "Of the losses. Default: 1.")] = None,
    scenarios: running.Scenarios = None,
    seed: running.Seed = None,
    assignments: running.Assignments = None,
    yield_curve: running.YieldCurve = None,
    yield_curve_setting: FileSettings = None,
    catalog: running.Catalog = None,
    catalog_setting: FileSettings = None,
    loss_table: running.LossTable = None,
    loss_table_setting: FileSettings = None,
    rates: running.Rates = None,
    rates_setting: FileSettings = None,
    output: Annotated[Path | None, option(SERVICE, "FILE", "Also write the results, as .xlsx or .csv.")] = None,
    url: running.Url = None,
    api_key: running.ApiKey = None,
    as_json: running.AsJson = False,
) -> None:
    """Mark a book from a spreadsheet, here or on a running service."""
    from app.cli import book_report

    fields: list[tuple[str, str, object]] = [
        ("valuation_date", "--valuation-date", valuation_date),
        ("initial_rate", "--initial-rate", initial_rate),
        ("overlap", "--overlap", overlap),
        ("horizon_years", "--horizon-years", horizon_years),
        ("simulation.scenarios", "--scenarios", scenarios),
        ("simulation.seed", "--seed", seed),
    ]
    with running.refusals():
        if output and output.suffix.lower() not in _DOWNLOADS:
            raise CommandError("--output takes a name that ends in .xlsx or .csv.")
        if output and output.exists() and file.exists() and output.samefile(file):
            raise CommandError("--output would write over the positions. Give another name.")
        files = [
            orders.data_file(orders.POSITIONS, file, setting),
            orders.data_file(orders.CATALOG, catalog, catalog_setting),
            orders.data_file(orders.LOSS_TABLE, loss_table, loss_table_setting),
            orders.data_file(orders.RATES, rates, rates_setting),
            orders.data_file(orders.YIELD_CURVE, yield_curve, yield_curve_setting),
        ]
        request = orders.build_request({}, {path: value for path, _, value in fields}, assignments or ())
        flags, download = (
            {path: flag for path, flag, _ in fields},
            _DOWNLOADS[output.suffix.lower()] if output else None,
        )
        order = Order("portfolios", "marking", request, files, flags, bool(catalog or loss_table), download)
        content = running.run(order, url, api_key, None if as_json else book_report.print_book)
        try:
            if output:
                output.write_bytes(content)
        except OSError as error:
            raise CommandError(f"Cannot write {output}: {error.strerror}.") from None
