from pathlib import Path
from typing import Annotated

import typer

import simulator
from simulator.cli.options import Out, Study


def command(
    folder: Annotated[
        Path | None, typer.Argument(help="A study's or a run's results.", show_default="reports/study")
    ] = None,
    study: Study = Path(),
    out: Out = None,
) -> None:
    """Redraw a report from stored results, without solving."""
    typer.echo(f"Report: {simulator.report(folder or out or study / 'reports' / 'study')}")
