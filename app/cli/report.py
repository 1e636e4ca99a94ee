"""What `catbond price` shows: progress, a table of figures, and warnings."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import floor, log10

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from app.cli import orders
from app.cli.orders import DataFile, Json
from app.cli.running import Readings

Row = tuple[str, str, str, str, str]

_PIPE_WIDTH = 110


def printable(text: str) -> str:
    """Names come from files, and must not be able to drive the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def console(stderr: bool = False, width: int = _PIPE_WIDTH) -> Console:
    made = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not made.is_terminal:
        made.width = width
    return made


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float | None], None]]:
    """On standard error, if that is a terminal. With no share the bar pulses, as it does while kernels compile."""
    out = console(stderr=True)
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=out, transient=True, disable=not out.is_interactive) as bar:
        task = bar.add_task("Starting", total=None)

        def show(label: str, share: float | None) -> None:
            bar.tasks[0].total = None if share is None else 1.0  # `update` takes None to mean no change
            bar.update(task, description=printable(label), completed=share or 0.0, refresh=True)

        yield show


def print_pricing(job: Json, readings: Readings) -> None:
    out, request, result = console(), job["request"], job["result"]
    for line in (*_terms(request), *(_reading(file, reading) for file, reading in readings)):
        out.print(printable(line), soft_wrap=True)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    table.add_column("Figure", overflow="fold")
    for name in ("Value", "Error", "95% credible"):
        table.add_column(name, justify="right", overflow="fold")
    table.add_column("Unit", overflow="fold")
    for row in _rows(request["term_sheet"], result):
        table.add_row(*row, style="bold" if row[0] == "Price" else None)
    out.print("", table, "")
    out.print("Error is one standard error of the computation.", soft_wrap=True)
    if result["credible_interval"]:
        out.print("The credible interval is what the data leave uncertain.", soft_wrap=True)
    if market := result.get("market"):
        low, high = market["spread_interval"]
        out.print(f"Nine in ten new deals with this risk would pay {low:.2%} to {high:.2%}.", soft_wrap=True)
    if result["calibration"]:
        out.print(printable(result["calibration"]["note"]), soft_wrap=True)
    print_warnings(job, readings)


def print_warnings(job: Json, readings: Readings, stderr: bool = False) -> None:
    """A pricing repeats some of its files' warnings, and each is shown once."""
    notices = [*(notice for _, reading in readings for notice in reading["warnings"]), *job["warnings"]]
    lines = dict.fromkeys(f"Warning: {notice['detail']} ({notice['code']})" for notice in notices)
    out = console(stderr)
    if lines and not stderr:
        out.print()
    for line in lines:
        out.print(printable(line), style="yellow", soft_wrap=True)


def _terms(request: Json) -> Iterator[str]:
    sheet = request["term_sheet"]
    if sheet.get("name"):
        yield sheet["name"]
    if profile := sheet.get("risk_profile"):
        yield f"{' + '.join(profile['perils'] or ['Any peril'])}: the circular's risk figures"
    else:
        layer = f"above {sheet['threshold']:,.12g}"
        if sheet["exhaustion"] is not None:
            layer = f"from {sheet['threshold']:,.12g} to {sheet['exhaustion']:,.12g}"
        yield f"{' + '.join(sheet['perils'])}: {sheet['trigger'].replace('_', ' ')} loss {layer}"
    coupon = "no coupon"
    if paid := sheet["coupon"]:
        coupon = f"coupon {'riskless + ' if paid['floating'] else ''}{paid['spread']:.2%}"
    term = (
        f"matures on {sheet['maturity_date']}" if "maturity_date" in sheet else f"{sheet['maturity_years']:g}-year term"
    )
    recovery = "" if profile else f"recovery {100 * sheet['recovery_fraction']:g}%, "
    yield f"Face value {sheet['face_value']:,.12g}, {term}, {coupon}, {recovery}valued on {request['valuation_date']}"


def _reading(file: DataFile, reading: Json) -> str:
    if file.kind is orders.RATES:
        found = f"{reading['observation_count']:,} rates, the last {reading['last_rate']:.3%} on {reading['last_date']}"
        if reading.get("rate_basis") not in (None, "none", "continuous"):
            found += f", converted from the basis {reading['rate_basis']}"
    elif file.kind is orders.YIELD_CURVE:
        found = f"par yields of {reading['day_count']:,} days, to {reading['last_date']}"
    elif file.kind is orders.CATALOG:
        found = (
            f"{reading['event_count']:,} events from {reading['observed_from']} to {reading['observed_to']}, "
            f"total loss {reading['total_loss']:,.0f} {reading['currency'] or ''}"
        ).rstrip()
    else:
        found = f"{reading['periods']:,} periods"
    skipped = ", ".join(f"{count:,} {why.replace('_', ' ')}" for why, count in reading["skipped_counts"].items())
    return f"{file.path.name}: {found}" + (f". Rows left out: {skipped}" if skipped else "")


def _rows(sheet: Json, result: Json) -> Iterator[Row]:
    """A figure that this bond does not have is left out."""
    face, risk, physical = sheet["face_value"], result["risk"], result["physical"]
    money = f"per {face:,.12g}", 1.0, max(0, 5 - floor(log10(face)))
    yearly, of_face, percent = ("% a year", 100.0, 3), ("% of face", 100.0, 3), ("%", 100.0, 3)
    in_term = "%, in the term", 100.0, 3

    def row(
        name: str,
        form: tuple[str, float, int],
        value: float | None,
        error: float | None = None,
        interval: Sequence[float] | None = None,
    ) -> Iterator[Row]:
        unit, scale, places = form

        def show(number: float | None) -> str:
            return "" if number is None else f"{scale * number:z,.{places}f}"

        if value is not None:
            yield name, show(value), show(error), " to ".join(map(show, interval or ())), unit

    def simulated(name: str, form: tuple[str, float, int], figures: Json, field: str) -> Iterator[Row]:
        return row(name, form, figures[field], figures[f"{field}_error"], figures.get(f"{field}_credible_interval"))

    yield from row("Price", money, result["price"], result["total_standard_error"], result["credible_interval"])
    if result["accrued_interest"]:
        yield from row("Clean price", money, result["clean_price"], result["total_standard_error"])
        yield from row("Accrued interest", money, result["accrued_interest"])
    yield from row(
        "Physical price", money, physical["price"], physical["total_standard_error"], physical["credible_interval"]
    )
    yield from row("Riskless price", money, result["riskless_price"])
    if year := risk.get("full_year"):
        yield from simulated("Full-year expected loss", of_face, year, "expected_loss")
        yield from simulated("Full-year attachment", percent, year, "attachment_probability")
        yield from simulated("Full-year exhaustion", percent, year, "exhaustion_probability")
    yield from simulated("Expected loss", ("% of face, in the term", 100.0, 3), risk, "expected_loss")
    yield from row("Annual expected loss", ("% a year, over the term", 100.0, 3), risk["annual_expected_loss"])
    yield from row("Principal lost to date", of_face, risk["principal_lost_to_date"] or None)
    yield from simulated("Trigger probability", in_term, risk, "trigger_probability")
    if sheet.get("exhaustion") is not None or "risk_profile" in sheet:
        yield from simulated("Exhaustion probability", in_term, risk, "exhaustion_probability")
    yield from simulated("Risk premium", yearly, result, "risk_premium")
    yield from simulated("Par spread", yearly, result, "par_spread")
    yield from row("Discount margin", yearly, result["discount_margin"])
    yield from row("Seasonal spread", yearly, result.get("seasonal_spread"))
    if market := result.get("market"):
        unit = f"% a year, as of {market['as_of']}"
        yield from row("Market spread", (unit, 100.0, 3), market["spread"], market["spread_error"])
        yield from row("Market floor", yearly, market["floor"])
    yield from row("Expected yield", yearly, result["expected_yield"])
    yield from row("Yield to maturity", yearly, result.get("yield_to_maturity"))
    yield from row("Spread duration", ("years", 1.0, 2), result.get("spread_duration"))
    # One year of a term aggregate holds far less than its share of the risk.
    if year and sheet.get("trigger") != "term_aggregate":
        yield from row("Multiple", ("times a full year's loss", 1.0, 2), result["full_year_multiple"])
    else:
        yield from row("Multiple", ("times the annual loss", 1.0, 2), result["multiple"])
