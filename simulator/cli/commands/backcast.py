from pathlib import Path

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
    """Replay the historical year, and compare it with what happened."""
    with progress_bar() as progress:
        result = simulator.backcast(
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
