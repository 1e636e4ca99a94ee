"""`catbond price`"""

from pathlib import Path
from typing import Annotated

import typer

from app.cli import orders, running
from app.cli.orders import CommandError
from app.cli.running import VALUATION, FileSettings, Order, option

_BOND, _CIRCULAR = "Term sheet", "Risk figures of a circular"
_PROFILE = "term_sheet.risk_profile"


def price(
    file: Annotated[
        Path | None, typer.Argument(help="A term sheet or a whole request, as JSON or TOML. Flags override it.")
    ] = None,
    peril: Annotated[list[str] | None, option(_BOND, "NAME", "A peril covered. Repeat it for more.")] = None,
    threshold: Annotated[float | None, option(_BOND, "LOSS", "Principal is lost above this, as in 3e9.")] = None,
    face_value: Annotated[float | None, option(_BOND, "AMOUNT", "The principal, and the unit of prices.")] = None,
    maturity_years: Annotated[float | None, option(_BOND, "YEARS", "The term.")] = None,
    recovery_fraction: Annotated[float | None, option(_BOND, "SHARE", "The share that cannot be lost.")] = None,
    trigger: Annotated[
        str | None, option(_BOND, "TYPE", "term_aggregate (the default), annual_aggregate or per_occurrence.")
    ] = None,
    exhaustion: Annotated[float | None, option(_BOND, "LOSS", "Where all principal at risk is gone.")] = None,
    start_date: Annotated[str | None, option(_BOND, "DATE", "The first day at risk, as YYYY-MM-DD.")] = None,
    spread: Annotated[
        float | None, option(_BOND, "RATE", "A floating coupon's spread, as in 0.05. For a discount note, 0.")
    ] = None,
    maturity_date: Annotated[str | None, option(_BOND, "DATE", "In place of --maturity-years.")] = None,
    issue_date: Annotated[str | None, option(_BOND, "DATE", "When coupons begin to accrue.")] = None,
    risk_end_date: Annotated[str | None, option(_BOND, "DATE", "The day after the last at risk.")] = None,
    name: Annotated[str | None, option(_BOND, "TEXT", "A label.")] = None,
    expected_loss: Annotated[float | None, option(_CIRCULAR, "SHARE", "Of one full year, as in 0.021.")] = None,
    attachment_probability: Annotated[float | None, option(_CIRCULAR, "P", "Of one full year.")] = None,
    exhaustion_probability: Annotated[float | None, option(_CIRCULAR, "P", "Of one full year.")] = None,
    zone: Annotated[
        list[str] | None, option(_CIRCULAR, "NAME[=PART]", "As in us_hurricane=0.8. Repeat it for more.")
    ] = None,
    principal_lost: Annotated[float | None, option(_CIRCULAR, "SHARE", "To date.")] = None,
    valuation_date: running.ValuationDate = None,
    initial_rate: running.InitialRate = None,
    premium: Annotated[float | None, option(VALUATION, "RATE", "The risk premium a year. Default: 0.025.")] = None,
    clean_price: Annotated[float | None, option(VALUATION, "PRICE", "A quoted price, to turn into a margin.")] = None,
    margin: Annotated[float | None, option(VALUATION, "RATE", "A discount margin, to turn into a price.")] = None,
    scenarios: running.Scenarios = None,
    seed: running.Seed = None,
    assignments: running.Assignments = None,
    catalog: running.Catalog = None,
    catalog_setting: FileSettings = None,
    rates: running.Rates = None,
    rates_setting: FileSettings = None,
    loss_table: running.LossTable = None,
    loss_table_setting: FileSettings = None,
    yield_curve: running.YieldCurve = None,
    yield_curve_setting: FileSettings = None,
    url: running.Url = None,
    api_key: running.ApiKey = None,
    as_json: running.AsJson = False,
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
    with running.refusals():
        if len(given) > 1:
            raise CommandError(f"Give only one of {' and '.join(given)}.")
        fields.append((f"{_PROFILE}.perils", "--zone", orders.zones(zone) if zone else None))
        request = orders.build_request(
            orders.load_pricing(file), {path: value for path, _, value in fields}, assignments or ()
        )
        files = [
            orders.data_file(orders.CATALOG, catalog, catalog_setting),
            orders.data_file(orders.LOSS_TABLE, loss_table, loss_table_setting),
            orders.data_file(orders.RATES, rates, rates_setting),
            orders.data_file(orders.YIELD_CURVE, yield_curve, yield_curve_setting),
        ]
        flags = {path: flag for path, flag, _ in fields}
        simulates = not (isinstance(sheet := request["term_sheet"], dict) and sheet.get("risk_profile"))
        order = Order("pricings", "pricing", request, files, flags, simulates)
        running.run(order, url, api_key, None if as_json else report.print_pricing)
