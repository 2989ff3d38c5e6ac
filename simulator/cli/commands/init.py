from pathlib import Path
from typing import Annotated

import typer

import simulator


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the study.")],
    template: Annotated[str, typer.Option(metavar="NAME", help="Which shipped study to copy.")] = "swis",
) -> None:
    """Start a study from a copy of a shipped one. No file is ever overwritten."""
    written = simulator.init(folder, template=template)
    typer.echo(f"Wrote the {template} study's {len(written)} files to {folder}.")
    typer.echo(f'Edit the tables in its inputs folder, and give --study "{folder}" to the other commands.')
