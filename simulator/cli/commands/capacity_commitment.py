from pathlib import Path
from typing import Annotated, Any

import typer

from simulator.cli.options import Out, Study


def _file(help_text: str) -> Any:
    return typer.Option(metavar="FILE", help=help_text)


def command(
    offers: Annotated[Path | None, _file("All-day and interval offers.")] = None,
    shortfall: Annotated[Path | None, _file("The shortfall in each interval of one day.")] = None,
    failures: Annotated[Path | None, _file("When units failed to hold their minimum stable level.")] = None,
    energy: Annotated[Path | None, _file("Each participant's energy, for recovering the cost.")] = None,
    recover_from: Annotated[str, typer.Option(metavar="WHO", help="consumers or renewables.")] = "consumers",
    study: Study = Path(),
    out: Out = None,
) -> None:
    """Clear and settle a day-ahead capacity commitment auction."""
    from simulator.api.capacity_commitment import capacity_commitment

    out = out or study / "reports" / "capacity-commitment"
    options: dict = {"failures": failures, "energy": energy, "recover_from": recover_from, "study": study}
    day = capacity_commitment(offers=offers, shortfall=shortfall, out=out, **options)
    typer.echo(f"Units accepted: {len(day.awards)}")
    typer.echo(f"Offered cost:   ${day.offer_cost:,.2f}\nPayments:       ${day.payments:,.2f}")
    for name, most in day.intervals.filter(like="uncovered_").max().items():
        if most:
            typer.echo(f"The offers did not cover the need: {name} reaches {most:,.1f}.")
    typer.echo(f"Report: {out / 'report.html'}")
