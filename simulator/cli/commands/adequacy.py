from pathlib import Path
from typing import Annotated

import typer

import simulator
from simulator.cli.options import Cluster, Exact, History, Out, Seed, Study, Workers
from simulator.cli.progress import progress_bar


def command(
    facilities: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Assess this fleet instead of the study's.")
    ] = None,
    demand: Annotated[Path | None, typer.Option(metavar="FILE", help="The demand for --facilities.")] = None,
    elcc: Annotated[
        list[str] | None,
        typer.Option(metavar="FACILITY", help="Find its effective load-carrying capability. Repeatable."),
    ] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="How many samples to draw.")] = None,
    exact: Exact = False,
    study: Study = Path(),
    history: History = None,
    out: Out = None,
    seed: Seed = 0,
    workers: Workers = None,
    cluster: Cluster = None,
) -> None:
    """Assess unserved energy, the capacity target, availability classes and the DSM price."""
    from simulator.reporting.adequacy import summary_lines

    out = out or study / "reports" / "adequacy"
    with progress_bar() as progress:
        results = simulator.assess_adequacy(
            facilities=facilities,
            demand=demand,
            study=study,
            history=history,
            out=out,
            exact=exact,
            samples=samples,
            elcc=elcc or None,
            seed=seed,
            workers=workers,
            cluster=cluster,
            progress=progress,
        )
    typer.echo("\n".join([*summary_lines(results), f"Report: {out / 'report.html'}"]))
