"""A run's main figures, as `simulate`, `backcast` and `study` print them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import typer


def _margin_values(summary: Mapping[str, Any]) -> str:
    def shown(name: str, layout: str) -> str:
        return "undefined" if summary[name] is None else layout.format(summary[name])

    def both(name: str, layout: str) -> str:
        return f"{shown(f'{name}_peak', layout)} peak, {shown(f'{name}_off_peak', layout)} off-peak"

    return (
        f"  Margin values     {both('margin', '{:.2%}')}\n"
        f"  Spinning reserve  {both('spinning_reserve_cost', '${:,.0f}')}\n"
        f"  Load rejection    {shown('load_rejection_cost', '${:,.0f}')}\n"
        f"  Cost_LR           {shown('cost_lr', '${:,.0f}')}\n"
        f"  Mean price        {shown('mean_price', '${:,.2f}/MWh')}"
    )


def _market_prices(summary: Mapping[str, Any]) -> str:
    lines = {
        f"Mean price, {name}": f"${own['mean_price']:,.2f}/MWh" for name, own in summary["regions"].items()
    }
    for name, fit in summary.get("price_fit", {}).items():
        lines[f"Mean price, {name}"] += f" (actual ${fit['actual_mean_price']:,.2f})"
    for label, name in (("Service payments", "service_payments"), ("Uplift", "uplift_payments")):
        if name in summary:
            lines[label] = f"${summary[name]:,.0f}"
    return "\n".join(f"  {label:<17} {text}" for label, text in lines.items())


def show_summary(summary: Mapping[str, Any], folder: Path) -> None:
    coverage = summary["coverage"]
    typer.echo(
        f"{summary['name']}, {summary['year']}, {coverage['kind']}: "
        f"{coverage['days']} of {summary['year_days']} days, standing for {coverage['days_represented']}"
    )
    typer.echo(_market_prices(summary) if "services" in summary else _margin_values(summary))
    if summary["unserved_mwh"] >= 0.5:
        typer.echo(f"  Unserved energy   {summary['unserved_mwh']:,.0f} MWh")
    if summary["stand_ins"]:
        typer.echo(f"Stand-ins, not real data: {', '.join(summary['stand_ins'])}.")
    typer.echo(f"Report: {folder / 'report.html'}")
