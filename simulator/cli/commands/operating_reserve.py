from pathlib import Path
from typing import Annotated

import typer

import simulator
from simulator.cli.options import Cluster, Days, Exact, From, Full, History, Out, Seed, Study, Workers
from simulator.cli.progress import progress_bar


def command(
    study: Study = Path(),
    history: History = None,
    out: Out = None,
    scenario: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A case to run; repeat it for several.")
    ] = None,
    first: From = None,
    days: Days = None,
    full: Full = False,
    exact: Exact = False,
    seed: Seed = 0,
    workers: Workers = None,
    cluster: Cluster = None,
    offers: Annotated[Path | None, typer.Option(metavar="FILE", help="One interval's price bands.")] = None,
    errors: Annotated[Path | None, typer.Option(metavar="FILE", help="Its past forecast errors.")] = None,
    ramp: Annotated[float | None, typer.Option(metavar="MW", help="Its expected ramp.")] = None,
    risk: Annotated[float | None, typer.Option(metavar="MW", help="Its largest credible risk.")] = None,
) -> None:
    """Compare the NEM with and without an operating reserve market, or clear one interval."""
    out = out or study / "reports" / "operating-reserve"
    if offers is not None and errors is not None and ramp is not None and risk is not None:
        if history or scenario or first or days or full:
            raise simulator.ReservesimError(
                "--offers clears one interval. Leave out --history, --scenario and the dates."
            )
        files: dict = {"offers": offers, "errors": errors, "study": study, "out": out}
        cleared = simulator.clear_operating_reserve(ramp_mw=ramp, risk_mw=risk, **files)
        typer.echo(f"Cleared {cleared.cleared_mw:,.1f} MW at ${cleared.price:,.2f}/MWh.")
    elif (offers, errors, ramp, risk) != (None,) * 4:
        raise simulator.ReservesimError(
            "To clear one interval, give all of --offers, --errors, --ramp and --risk."
        )
    else:
        dates: dict = {"first": first, "days": days, "full": full}
        running: dict = {"exact": exact, "seed": seed, "workers": workers, "cluster": cluster}
        with progress_bar() as progress:
            result = simulator.compare_operating_reserve(
                study=study,
                history=history,
                out=out,
                scenarios=scenario or (),
                progress=progress,
                **dates,
                **running,
            )
        for name, cases in result.cases.groupby("scenario", sort=False):
            paid = result.of(name)["providers"]["payment"].sum()
            hours = cases.groupby("run", sort=False)[["lor2_hours", "lor3_hours"]].sum().sum(axis=1)
            typer.echo(
                f"{name}: payments ${paid:,.0f}; region-hours at lack of reserve 2 or 3: "
                f"{hours.iloc[0]:,.1f} without the market, {hours.iloc[1]:,.1f} with it"
            )
        if stand_ins := dict.fromkeys(s for run in result.runs.values() for s in run.summary["stand_ins"]):
            typer.echo(f"Stand-ins, not real data: {'; '.join(stand_ins)}.")
    typer.echo(f"Report: {out / 'report.html'}")
