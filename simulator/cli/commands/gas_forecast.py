import re
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import typer

import simulator
from simulator.cli import options


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table with the columns month and price.")],
    until: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m"], metavar="YYYY-MM", help="The last month.", show_default="two years ahead"
        ),
    ] = None,
    order: Annotated[
        str, typer.Option(metavar="P,D,Q", help="The ARIMA order, or auto to choose by AICc.")
    ] = "1,1,1",
    drift: Annotated[bool, typer.Option("--drift", help="Carry the average monthly change forward.")] = False,
    unit: Annotated[str, typer.Option(help="The prices' unit, to label the report.")] = "$/GJ",
    study: options.Study = Path(),
    out: options.Out = None,
) -> None:
    """Forecast a monthly gas price with ARIMA, and test the forecast."""
    out = out or study / "reports" / "gas-forecast"
    forecast = simulator.gas_forecast(file, until=until, order=_order(order), drift=drift, unit=unit, out=out)
    price, lower, upper = forecast[["price", "lower", "upper"]].iloc[-1]
    typer.echo(f"{forecast.index[-1]}: {price:,.2f} {unit} (95% interval {lower:,.2f} to {upper:,.2f}).")
    if forecast.attrs["stand_in"]:
        typer.echo("The price history is a stand-in. Replace it with your own.")
    for notice in forecast.attrs["notices"]:
        typer.echo(notice)
    typer.echo(f"Report: {out / 'report.html'}")


def _order(text: str) -> tuple[int, int, int] | Literal["auto"]:
    if text.lower() == "auto":
        return "auto"
    if match := re.fullmatch(r"\(?(\d+),(\d+),(\d+)\)?", text.replace(" ", "")):
        return int(match[1]), int(match[2]), int(match[3])
    raise typer.BadParameter("give three whole numbers such as 1,1,1, or auto.", param_hint="--order")
