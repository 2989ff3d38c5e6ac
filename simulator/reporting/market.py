"""The sections for a run whose reserves are paid at market prices, or not at all."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from simulator.reporting import profiles, style
from simulator.reporting.digits import Measures
from simulator.reporting.page import (
    CENTS,
    DOLLARS,
    WHOLE,
    Block,
    Figure,
    Headline,
    Table,
    dollars,
    labelled,
    show,
)
from simulator.reporting.shortfalls import shortfalls
from simulator.runs.store.loading import Run
from simulator.runs.wording import heading
from simulator.system import Region

REGION_ROWS = {
    "mean_price": ("Mean price ($/MWh)", CENTS),
    "highest_price": ("Highest price ($/MWh)", CENTS),
    "negative_price_share": ("Time at negative prices", "{:.1%}"),
    "demand_mwh": ("Demand (MWh)", WHOLE),
    "curtailed_mwh": ("Wind and solar curtailed (MWh)", WHOLE),
    "unserved_mwh": ("Unserved energy (MWh)", WHOLE),
}
SERVICE_ROWS = {
    "mean_held_mw": ("Mean held (MW)", WHOLE),
    "mean_price": ("Mean price ($/MWh)", CENTS),
    "highest_price": ("Highest price ($/MWh)", CENTS),
    "payments": ("Payments", DOLLARS),
}
# A network has too many nodes to give each its own headline, column and line.
MOST_REGIONS = 6


def region_label(region: str) -> str:
    return "Whole system" if region == Region.name else region


def regional_prices(run: Run, name: str = "price") -> pd.DataFrame:
    """A column for each region."""
    columns = {region: f"{region}_{name}" for region in run.summary["regions"]}
    return pd.DataFrame({r: run.intervals[c if c in run.intervals else name] for r, c in columns.items()})


def headlines(run: Run, forms: Measures | None = None) -> Iterator[Block]:
    """A figure that the page also gives with a range takes its form from `forms`."""
    summary = run.summary

    def printed(name: str, otherwise: Callable[[float], str] = dollars) -> str:
        value = summary[name]
        return forms[name].within(value, 0.0, forms[name].width) if forms else otherwise(value)

    regions = summary["regions"]
    if 1 < len(regions) <= MOST_REGIONS:
        for name, own in regions.items():
            yield Headline(f"Mean price, {name}", show(own["mean_price"], CENTS), "per MWh")
    else:
        yield Headline("Mean price", printed("mean_price", partial(show, pattern=CENTS)), "per MWh")
    if summary["services"] and run.payment != "none":
        yield Headline("Service payments", printed("service_payments"), "at market prices")
    yield Headline("Production cost", printed("production_cost"), "without markups")
    if summary["unserved_mwh"] >= 0.5:
        yield Headline("Unserved energy", show(summary["unserved_mwh"], WHOLE), "MWh")
    if summary["net_import_cost"]:
        trade = show(summary["net_import_cost"], DOLLARS)
        yield f"Trade with the boundaries changes production cost by {trade}."
    energy = labelled("Energy", {region_label(name): own for name, own in regions.items()}, REGION_ROWS)
    yield energy if len(regions) <= MOST_REGIONS else replace(energy.turned("Region"), folded=True)
    if summary["services"]:
        note = "Inertia is counted as the MW of contingency that it slows to the safe rate."
        with run.open_results() as results:
            inertia = "inertia" in results["direction"].values
        services = {heading(name): own for name, own in summary["services"].items()}
        yield labelled("Services", services, SERVICE_ROWS, note if inertia else "").turned("Service")


def beside(run: Run, twin: Run) -> Iterator[Block]:
    new, old = run.summary, twin.summary
    provider = old["settlement"]["default_provider"]
    administered = old["availability_cost"] + old["load_following_cost"]
    own = run.tables["facilities"].loc[lambda table: table["owner"] == provider]
    rows = {
        "Service payments, all providers": (new["service_payments"], np.nan),
        "Uplift, all providers": (new.get("uplift_payments", 0.0), np.nan),
        f"{provider}: payments and uplift, or availability cost": (
            own.filter(["service_payment", "uplift_payment"]).to_numpy().sum(),
            administered,
        ),
        "Production cost": (new["production_cost"], old["production_cost"]),
        "Mean energy price ($/MWh)": (new["mean_price"], old["mean_price"]),
    }
    yield (
        "The same days were run under the administered rules. Those work out only the default provider's "
        f"availability cost: {show(old['spinning_reserve_cost'], DOLLARS)} for spinning reserve, "
        f"{show(old['load_rejection_cost'], DOLLARS)} for load rejection and "
        f"{show(old['load_following_cost'], DOLLARS)} for load following. The market pays every provider the "
        "marginal price, so its payments are not a cost to the system: production cost is."
    )
    data = pd.DataFrame.from_dict(rows, orient="index", columns=["Reformed market", "Administered"])
    formats = dict.fromkeys(rows, DOLLARS) | {"Mean energy price ($/MWh)": CENTS}
    tolerance = show(new["solver"]["gap_cost"] + old["solver"]["gap_cost"], DOLLARS)
    note = f"The two runs' solver gaps add up to {tolerance}. Interruptible load contracts are in neither."
    yield Table("The two mechanisms", data, formats, note)


def operation(run: Run) -> Iterator[Block]:
    with run.open_results() as results:
        yield from _operation(run, results)


def _operation(run: Run, results: xr.Dataset) -> Iterator[Block]:
    weight = run.intervals["weight"]

    def draw_prices(ax: Any, data: pd.DataFrame) -> None:
        style.lines(ax, style.whole_day(data).rename(columns=region_label), "Price ($/MWh)")
        style.hour_axis(ax)
        style.legend(ax)

    def draw_services(ax: Any, data: pd.DataFrame) -> None:
        draw_prices(ax, data.rename(columns=heading))

    def draw_stack(ax: Any, data: pd.DataFrame) -> None:
        day = style.whole_day(data)
        groups = profiles.in_stack_order(day.columns)
        style.areas(
            ax, day[groups].clip(lower=0), "Mean output (MW)", [style.FUEL_COLOURS[g] for g in groups]
        )
        style.lines(ax, day[["Demand"]], "Mean output (MW)", {"Demand": {"color": style.DEMAND}})
        style.hour_axis(ax)
        style.legend(ax)

    prices = regional_prices(run)
    if prices.shape[1] > MOST_REGIONS:
        prices = pd.DataFrame(
            {
                "Load-weighted": run.intervals["price"],
                "Dearest region": prices.max(axis=1),
                "Cheapest region": prices.min(axis=1),
            }
        )
    yield Figure("price", "Energy price by time of day", profiles.by_time_of_day(prices, weight), draw_prices)
    if services := list(run.summary["services"]):
        prices = profiles.by_time_of_day(results["reserve_price"].to_pandas()[services], weight)
        yield Figure("service-prices", "Service prices by time of day", prices, draw_services)
    groups = profiles.facility_table(results).loc[run.tables["facilities"]["facility"], "group"]
    output = profiles.add_columns(results["output_mw"].to_pandas(), groups)
    stack = profiles.by_time_of_day(output.assign(Demand=run.intervals["demand_mw"]), weight)
    causes = {"storage": "battery charging", "link": "trade and interconnector losses"}
    present = [cause for dimension, cause in causes.items() if results.sizes[dimension]]
    note = f"Output differs from demand by {', and by '.join(present)}." if present else ""
    yield Figure("dispatch", "Output by time of day", stack, draw_stack, note)
    yield from shortfalls(run, results)
    if results.sizes["link"]:
        flow_mw = results["flow_mw"].to_pandas()
        flows = {"Mean": np.average(flow_mw, 0, weight), "Lowest": flow_mw.min(), "Highest": flow_mw.max()}
        data = pd.DataFrame(flows).rename_axis("Interconnector")
        yield Table("Flows (MW)", data, WHOLE, "A flow is positive from its origin.", folded=len(data) > 12)
