"""The `reservesim` command."""

import importlib
import pkgutil
import sys
from typing import Annotated

import typer

import simulator
from simulator.cli import commands
from simulator.system import ReservesimError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"reservesim {simulator.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Simulate an electricity market and work out what its reserves cost."""


for _module in pkgutil.iter_modules(commands.__path__):
    _command = importlib.import_module(f"{commands.__name__}.{_module.name}").command
    app.command(_module.name.replace("_", "-"))(_command)


def main() -> None:
    try:
        app()
    except ReservesimError as error:
        sys.exit(f"Error: {error}")
