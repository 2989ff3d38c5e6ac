from pathlib import Path
from typing import Annotated

import typer

from simulator.cli.options import Out, Study


def command(
    folder: Annotated[
        Path | None, typer.Argument(help="A study's or a run's results.", show_default="reports/study")
    ] = None,
    study: Study = Path(),
    out: Out = None,
) -> None:
    """Redraw a report from stored results, without solving."""
    from simulator.api.determination import report

    typer.echo(f"Report: {report(folder or out or study / 'reports' / 'study')}")
