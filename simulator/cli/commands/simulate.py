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
    scenario: Annotated[str, typer.Argument(help="A file in scenarios/, without .toml.")] = "base",
    study: Study = Path(),
    history: History = None,
    out: Out = None,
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
    """Simulate one scenario, and work out its reserve costs."""
    with progress_bar() as progress:
        result = simulator.simulate(
            scenario,
            study=study,
            history=history,
            out=out,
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
    show_summary(result.summary, result.folder)
