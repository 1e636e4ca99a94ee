"""The `catbond` command. Each subcommand imports what it needs, so that --help answers at once."""

import typer

from app.cli import price, service

cli = typer.Typer(
    help="Price catastrophe bonds.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
cli.command(no_args_is_help=True)(price.price)
cli.command()(service.serve)
cli.command()(service.worker)
cli.command()(service.migrate)
cli.command("compile")(service.compile_kernels)
