"""`catbond price`"""

import asyncio
import json
from pathlib import Path
from typing import Annotated, Any

import typer

from app.cli import orders
from app.cli.orders import FAILED, CommandError, DataFile, Json
from app.cli.service import starting

_BOND, _CIRCULAR, _MARKET, _DATA, _SERVICE = (
    "Term sheet",
    "Risk figures of a circular",
    "Valuation",
    "Data",
    "Service and output",
)
_PROFILE = "term_sheet.risk_profile"


def _option(panel: str, metavar: str | None, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, **more)


def price(
    file: Annotated[
        Path | None, typer.Argument(help="A term sheet or a whole request, as JSON or TOML. Flags override it.")
    ] = None,
    peril: Annotated[list[str] | None, _option(_BOND, "NAME", "A peril covered. Repeat it for more.")] = None,
    threshold: Annotated[float | None, _option(_BOND, "LOSS", "Principal is lost above this, as in 3e9.")] = None,
    face_value: Annotated[float | None, _option(_BOND, "AMOUNT", "The principal, and the unit of prices.")] = None,
    maturity_years: Annotated[float | None, _option(_BOND, "YEARS", "The term.")] = None,
    recovery_fraction: Annotated[float | None, _option(_BOND, "SHARE", "The share that cannot be lost.")] = None,
    trigger: Annotated[
        str | None, _option(_BOND, "TYPE", "term_aggregate (the default), annual_aggregate or per_occurrence.")
    ] = None,
    exhaustion: Annotated[float | None, _option(_BOND, "LOSS", "Where all principal at risk is gone.")] = None,
    start_date: Annotated[str | None, _option(_BOND, "DATE", "The first day at risk, as YYYY-MM-DD.")] = None,
    spread: Annotated[
        float | None, _option(_BOND, "RATE", "A floating coupon's spread, as in 0.05. For a discount note, 0.")
    ] = None,
    maturity_date: Annotated[str | None, _option(_BOND, "DATE", "In place of --maturity-years.")] = None,
    issue_date: Annotated[str | None, _option(_BOND, "DATE", "When coupons begin to accrue.")] = None,
    risk_end_date: Annotated[str | None, _option(_BOND, "DATE", "The day after the last at risk.")] = None,
    name: Annotated[str | None, _option(_BOND, "TEXT", "A label.")] = None,
    expected_loss: Annotated[float | None, _option(_CIRCULAR, "SHARE", "Of one full year, as in 0.021.")] = None,
    attachment_probability: Annotated[float | None, _option(_CIRCULAR, "P", "Of one full year.")] = None,
    exhaustion_probability: Annotated[float | None, _option(_CIRCULAR, "P", "Of one full year.")] = None,
    zone: Annotated[
        list[str] | None, _option(_CIRCULAR, "NAME[=PART]", "As in us_hurricane=0.8. Repeat it for more.")
    ] = None,
    principal_lost: Annotated[float | None, _option(_CIRCULAR, "SHARE", "To date.")] = None,
    valuation_date: Annotated[str | None, _option(_MARKET, "DATE", "Default: today, in UTC.")] = None,
    initial_rate: Annotated[float | None, _option(_MARKET, "RATE", "Default: the last observed.")] = None,
    premium: Annotated[float | None, _option(_MARKET, "RATE", "The risk premium a year. Default: 0.025.")] = None,
    clean_price: Annotated[float | None, _option(_MARKET, "PRICE", "A quoted price, to turn into a margin.")] = None,
    margin: Annotated[float | None, _option(_MARKET, "RATE", "A discount margin, to turn into a price.")] = None,
    scenarios: Annotated[int | None, _option(_MARKET, "N", "How many to simulate.")] = None,
    seed: Annotated[int | None, _option(_MARKET, "N", "The same seed gives the same figures.")] = None,
    assignments: Annotated[
        list[str] | None,
        _option(_MARKET, "PATH=VALUE", "Any field of the request, as in calibration.type=wang.", "--set"),
    ] = None,
    catalog: Annotated[Path | None, _option(_DATA, "FILE", "Past losses. Default: the synthetic example.")] = None,
    catalog_setting: Annotated[
        list[str] | None, _option(_DATA, "NAME=VALUE", "How to read it, as in loss_unit=1e6.")
    ] = None,
    rates: Annotated[Path | None, _option(_DATA, "FILE", "Past short rates. Default: the synthetic example.")] = None,
    rates_setting: Annotated[
        list[str] | None, _option(_DATA, "NAME=VALUE", "How to read it, as in rate_unit=percent.")
    ] = None,
    loss_table: Annotated[Path | None, _option(_DATA, "FILE", "A period loss table, in place of a catalog.")] = None,
    loss_table_setting: Annotated[list[str] | None, _option(_DATA, "NAME=VALUE", "How to read it.")] = None,
    yield_curve: Annotated[Path | None, _option(_DATA, "FILE", "Par yields, such as the US Treasury's.")] = None,
    yield_curve_setting: Annotated[list[str] | None, _option(_DATA, "NAME=VALUE", "How to read it.")] = None,
    url: Annotated[str | None, _option(_SERVICE, "URL", "A running service. Default: price here.", "--url")] = None,
    api_key: Annotated[str | None, _option(_SERVICE, "KEY", "For --url.", envvar="CATBOND_API_KEY")] = None,
    as_json: Annotated[bool, _option(_SERVICE, None, "Print the pricing as the API gives it.", "--json")] = False,
) -> None:
    """Price a bond, here or on a running service."""
    from app.cli import report

    views = {
        "--premium": ("premium", "rate", premium),
        "--clean-price": ("price", "clean_price", clean_price),
        "--margin": ("margin", "rate", margin),
    }
    given = {flag: view for flag, view in views.items() if view[2] is not None}
    fields: list[tuple[str, str, object]] = [
        ("term_sheet.perils", "--peril", peril or None),
        ("term_sheet.threshold", "--threshold", threshold),
        ("term_sheet.face_value", "--face-value", face_value),
        ("term_sheet.maturity_years", "--maturity-years", maturity_years),
        ("term_sheet.recovery_fraction", "--recovery-fraction", recovery_fraction),
        ("term_sheet.trigger", "--trigger", trigger),
        ("term_sheet.exhaustion", "--exhaustion", exhaustion),
        ("term_sheet.start_date", "--start-date", start_date),
        ("term_sheet.coupon.spread", "--spread", spread),
        ("valuation_date", "--valuation-date", valuation_date),
        ("initial_rate", "--initial-rate", initial_rate),
        ("term_sheet.maturity_date", "--maturity-date", maturity_date),
        ("term_sheet.issue_date", "--issue-date", issue_date),
        ("term_sheet.risk_end_date", "--risk-end-date", risk_end_date),
        ("term_sheet.name", "--name", name),
        (f"{_PROFILE}.expected_loss", "--expected-loss", expected_loss),
        (f"{_PROFILE}.attachment_probability", "--attachment-probability", attachment_probability),
        (f"{_PROFILE}.exhaustion_probability", "--exhaustion-probability", exhaustion_probability),
        (f"{_PROFILE}.principal_lost", "--principal-lost", principal_lost),
        *(("calibration", "", {"type": kind}) for kind, _, _ in given.values()),  # in place of the file's
        *((f"calibration.{field}", flag, value) for flag, (_, field, value) in given.items()),
        ("simulation.scenarios", "--scenarios", scenarios),
        ("simulation.seed", "--seed", seed),
    ]
    try:
        if catalog and loss_table:
            raise CommandError("Give --catalog or --loss-table, but not both.")
        if len(given) > 1:
            raise CommandError(f"Give only one of {' and '.join(given)}.")
        fields.append((f"{_PROFILE}.perils", "--zone", orders.zones(zone) if zone else None))
        request = orders.build_request(file, {path: value for path, _, value in fields}, assignments or ())
        files = [
            orders.data_file(orders.CATALOG, catalog, catalog_setting),
            orders.data_file(orders.LOSS_TABLE, loss_table, loss_table_setting),
            orders.data_file(orders.RATES, rates, rates_setting),
            orders.data_file(orders.YIELD_CURVE, yield_curve, yield_curve_setting),
        ]
        flags = {path: flag for path, flag, _ in fields}
        job, readings = asyncio.run(_run(request, list(filter(None, files)), flags, url, api_key))
        if as_json:
            typer.echo(json.dumps(job, indent=2))
            report.print_warnings(job, readings, stderr=True)
        if job["status"] != "succeeded":
            reason = ": {detail} ({code})".format(**job["error"]) if job["error"] else "."
            raise CommandError(f"The pricing {'failed' if job['error'] else 'was cancelled'}{reason}", FAILED)
        if not as_json:
            report.print_pricing(job, readings)
    except CommandError as error:
        for line in str(error).splitlines():
            typer.echo(f"catbond: {report.printable(line)}", err=True)
        raise typer.Exit(error.status) from None
    except KeyboardInterrupt:
        typer.echo("catbond: Interrupted.", err=True)
        raise typer.Exit(130) from None


async def _run(
    request: Json, files: list[DataFile], flags: dict[str, str], url: str | None, api_key: str | None
) -> tuple[Json, list[tuple[DataFile, Json]]]:
    """The ended pricing, and how each file was read."""
    from app.cli import client, local, report

    if url is None:
        with starting(quiet=True) as settings:
            connection = local.local(
                settings, simulates=not (isinstance(sheet := request["term_sheet"], dict) and sheet.get("risk_profile"))
            )
    else:
        connection = client.remote(url, api_key)
    readings = []
    with report.progress_bar() as on_progress:
        async with connection as api:
            for file in files:
                on_progress(f"Reading {file.path.name}", None)
                reading = await api.upload(file)
                readings.append((file, reading))
                request = request | dict.fromkeys(file.kind.replaces) | {file.kind.field: reading["id"]}
            return await api.price(request, flags, on_progress), readings
