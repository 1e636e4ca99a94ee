"""What the commands that run a job share: their options for data and the service, and the run itself."""

import asyncio
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from app.cli import orders
from app.cli.orders import FAILED, CommandError, DataFile, Json
from app.cli.service import starting

VALUATION, DATA, SERVICE = "Valuation", "Data", "Service and output"
Readings = Sequence[tuple[DataFile, Json]]


def option(panel: str, metavar: str | None, text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=panel, **more)


ValuationDate = Annotated[str | None, option(VALUATION, "DATE", "Default: today, in UTC.")]
InitialRate = Annotated[float | None, option(VALUATION, "RATE", "Default: the last observed.")]
Scenarios = Annotated[int | None, option(VALUATION, "N", "How many to simulate.")]
Seed = Annotated[int | None, option(VALUATION, "N", "The same seed gives the same figures.")]
Assignments = Annotated[
    list[str] | None, option(VALUATION, "PATH=VALUE", "Any field of the request, as in calibration.type=wang.", "--set")
]
Catalog = Annotated[Path | None, option(DATA, "FILE", "Past losses. Default: the synthetic example.")]
Rates = Annotated[Path | None, option(DATA, "FILE", "Past short rates. Default: the synthetic example.")]
LossTable = Annotated[Path | None, option(DATA, "FILE", "A vendor's loss table, in place of a catalog.")]
YieldCurve = Annotated[Path | None, option(DATA, "FILE", "Par yields, such as the US Treasury's.")]
FileSettings = Annotated[list[str] | None, option(DATA, "NAME=VALUE", "How to read it, as in sheet=Data.")]
Url = Annotated[str | None, option(SERVICE, "URL", "A running service. Default: price here.", "--url")]
ApiKey = Annotated[str | None, option(SERVICE, "KEY", "For --url.", envvar="CATBOND_API_KEY")]
AsJson = Annotated[bool, option(SERVICE, None, "Print the reply as the API gives it.", "--json")]


@dataclass(frozen=True)
class Order:
    route: str
    noun: str
    request: Json
    files: Sequence[DataFile | None]
    flags: Mapping[str, str]  # the flag of each field, for refusals
    simulates: bool
    download: str | None = None  # a path under the job's address


class Done(NamedTuple):
    job: Json
    readings: Readings
    download: bytes


@contextmanager
def refusals() -> Iterator[None]:
    """Turn them into lines on standard error, and an exit status."""
    from app.cli import report

    try:
        yield
    except CommandError as error:
        for line in str(error).splitlines():
            typer.echo(f"catbond: {report.printable(line)}", err=True)
        raise typer.Exit(error.status) from None
    except KeyboardInterrupt:
        typer.echo("catbond: Interrupted.", err=True)
        raise typer.Exit(130) from None


def run(order: Order, url: str | None, api_key: str | None, show: Callable[[Json, Readings], None] | None) -> bytes:
    """With no `show`, the job is printed as JSON. Returns the download, if any."""
    from app.cli import report

    if {orders.CATALOG, orders.LOSS_TABLE} <= {file.kind for file in order.files if file}:
        raise CommandError("Give --catalog or --loss-table, but not both.")
    job, readings, download = asyncio.run(_run(order, url, api_key))
    if show is None:
        typer.echo(json.dumps(job, indent=2))
        report.print_warnings(job, readings, stderr=True)
    if job["status"] != "succeeded":
        reason = ": {detail} ({code})".format(**job["error"]) if job["error"] else "."
        raise CommandError(f"The {order.noun} {'failed' if job['error'] else 'was cancelled'}{reason}", FAILED)
    if show:
        show(job, readings)
    return download


async def _run(order: Order, url: str | None, api_key: str | None) -> Done:
    from app.cli import client, local, report

    if url is None:
        with starting(quiet=True) as settings:
            connection = local.local(settings, order.simulates)
    else:
        connection = client.remote(url, api_key)
    request, readings = order.request, []
    with report.progress_bar() as on_progress:
        async with connection as api:
            for file in filter(None, order.files):
                on_progress(f"Reading {file.path.name}", None)
                reading = await api.upload(file)
                readings.append((file, reading))
                request = request | dict.fromkeys(file.kind.replaces) | {file.kind.field: reading["id"]}
            job = await api.run(order.route, request, order.flags, on_progress)
            wanted = order.download and job["status"] == "succeeded"
            return Done(
                job, readings, await api.download(f"{order.route}/{job['id']}/{order.download}") if wanted else b""
            )
