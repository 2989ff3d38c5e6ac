from pathlib import Path
from typing import Annotated

import typer

import simulator
from simulator.cli.options import (
    Blocks,
    Cluster,
    Days,
    Exact,
    From,
    Full,
    History,
    Out,
    SaveLp,
    Seed,
    Solver,
    Study,
    Workers,
)
from simulator.cli.progress import progress_bar
from simulator.cli.summary import show_summary


def command(
    study: Study = Path(),
    history: History = None,
    out: Out = None,
    scenario: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Run only this scenario and the base case. May be repeated."),
    ] = None,
    backcast: Annotated[bool, typer.Option(help="Whether to run the back-cast.")] = True,
    samples: Annotated[
        int, typer.Option(min=1, metavar="N", help="Draw N years of weather and outages, for 95% intervals.")
    ] = 1,
    with_and_without: Annotated[
        bool, typer.Option("--with-and-without", help="Also run the base case without each service.")
    ] = False,
    first: From = None,
    days: Days = None,
    full: Full = False,
    blocks: Blocks = 1,
    exact: Exact = False,
    solver: Solver = "highs",
    save_lp: SaveLp = None,
    seed: Seed = 0,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Run the whole determination, and write its report."""
    typer.echo("Reading the inputs and building the cases.", err=True)
    with progress_bar() as progress:
        result = simulator.study(
            study=study,
            history=history,
            out=out,
            scenarios=scenario or (),
            backcast=backcast,
            samples=samples,
            with_and_without=with_and_without,
            first=first,
            days=days,
            full=full,
            blocks=blocks,
            exact=exact,
            solver=solver,
            save_lp=save_lp,
            seed=seed,
            workers=workers,
            cluster=cluster,
            progress=progress,
        )
    show_summary(result.summary, result.folder, [run.summary for run in result.scenarios.values()])
