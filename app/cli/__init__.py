"""The `catbond` command. Each subcommand imports what it needs, so that --help answers at once."""

from typing import Annotated

import typer

from app import __version__
from app.cli import book, price, service

cli = typer.Typer(
    help="Price catastrophe bonds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"catbond {__version__}")
        raise typer.Exit


@cli.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    pass


cli.command(no_args_is_help=True)(price.price)
cli.command(no_args_is_help=True)(book.book)
cli.command()(service.serve)
cli.command()(service.worker)
cli.command()(service.migrate)
cli.command("compile")(service.compile_kernels)
