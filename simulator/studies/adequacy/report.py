"""The adequacy reports. Table numbers in the notes are those of RBP's 2019 assessment."""

import calendar
import math
from collections.abc import Iterator, Mapping
from typing import Any, get_args

import pandas as pd

from simulator.reporting import ranges
from simulator.reporting.digits import Measure
from simulator.reporting.estimates import estimated_column, estimated_figure, estimated_table
from simulator.reporting.page import Block, Headline, Page, Section, Table
from simulator.runs.store.writing import Results
from simulator.studies.adequacy import figures
from simulator.studies.adequacy.maintenance import Verdict
from simulator.studies.adequacy.plain import Tables
from simulator.studies.adequacy.timing import ENERGY, ERROR, total

WEATHER = {
    "recorded": "Wind and solar follow each hour's recorded output, where RBP took means. Other weather "
    "would move the figures by much more than their standard errors, which cover only the outages drawn.",
    "mean": "Wind and solar follow their means by month and hour, so no calm peak is seen.",
}
ERRORS = "The figure after \u00b1 is one standard error. Figures without one were not sampled."


def _by_shape(table: pd.DataFrame, rows: str, name: str) -> pd.DataFrame:
    cells = table.assign(cell=estimated_column(table, name))
    return cells.pivot(index=rows, columns="load_shape", values="cell")


def plain_page(results: Results) -> Page:
    summary, tables = results.summary, results.tables
    share = f"{summary[ENERGY] / summary['energy_mwh']:.4%} of demand" if summary["energy_mwh"] > 0 else ""
    method = (
        f"Estimated from {summary['samples']:,} importance samples with seed {summary['seed']}. {ERRORS}"
        if summary["samples"]
        else "These figures are exact: they come from the full distribution of outages, without sampling."
    )
    capacity = f"against a peak of {summary['peak_mw']:,.0f} MW"
    headlines: list[Block] = [
        Headline("Expected unserved energy", f"{estimated_figure(summary, ENERGY)} MWh", share),
        Headline(
            "Loss-of-load hours",
            estimated_figure(summary, "loss_of_load_hours"),
            f"in {summary['hours']:,g} hours",
        ),
        Headline("Capacity", f"{summary['capacity_mw']:,.0f} MW", capacity),
    ]
    named = {name: tables[name].assign(load_shape="MWh") for name in ("by_hour", "by_month")}
    timing: list[Block] = [
        figures.heat_map(tables["by_month_and_hour"], "Totals for the period."),
        *_timing(named, "", ""),
    ]
    sections = [Section("Reliability", [*headlines, method]), Section("Timing", timing), *_elcc(tables, "")]
    return Page("Adequacy of a fleet", sections, summary["notices"])


def outlook_page(results: Results) -> Page:
    summary, tables = results.summary, results.tables
    years = tables["years"].set_index("year").rename_axis("Capacity year")
    limit = f"{summary['settings']['unserved_energy_limit'] * 100:g}%"
    elcc_year = tables["elcc"]["year"].min()
    elcc_note = f"For {elcc_year}, with the rest of the fleet prorated to the target."
    sections = [
        _answer(summary["years"][0], tables),
        Section("Summary", _summary(summary, years, limit)),
        Section("Reserve Capacity Target", _target(years, tables, limit)),
        Section("Timing", _outlook_timing(tables, len(years))),
        Section("Availability classes and curve", _classes(years, tables)),
        *_dsm(years, tables, summary["settings"]["dsm_activation_price"]),
        *_elcc(tables, elcc_note),
        *_published(years, tables["published"]),
        Section("Load and planned outages", _inputs(tables, summary["settings"]["planning_margin_mw"])),
    ]
    subtitle = f"Capacity years {years.index[0]} to {years.index[-1]}"
    return Page("Reliability assessment", sections, summary["notices"], subtitle)


def _answer(first: Mapping[str, Any], tables: Tables) -> Section:
    measures = {
        "unserved_energy_mwh": Measure("Unserved energy", suffix=" MWh"),
        "dsm_price": Measure("DSM price", 1e3, "$", "k"),
        "capacity_for_limit_mw": Measure("Capacity for the limit", suffix=" MW"),
        "target_mw": Measure("Target", suffix=" MW"),
    }
    known = {name: each for name, each in measures.items() if not math.isnan(first[name])}
    return ranges.section(tables, first, known, [f"These figures are for {first['year']}."])


def _summary(summary: Mapping[str, Any], years: pd.DataFrame, limit: str) -> list[Block]:
    first, raised = summary["years"][0], int((years["binding"] != "peak").sum())
    return [
        Headline(
            f"Target for {first['year']}", f"{first['target_mw']:,.0f} MW", f"set by {first['binding']}"
        ),
        Headline(f"Years set by the {limit} limit", f"{raised} of {len(years)}", "the rest by the peak"),
        Headline(
            "Unserved energy at the target", f"{estimated_figure(summary, ENERGY)} MWh", "mean for a year"
        ),
        "The method is that of Robinson Bowmaker Paul's 2019 Assessment of System Reliability for the South "
        f"West Interconnected System (RBP). {WEATHER[summary['settings']['intermittent_output']]} "
        f"{ERRORS}",
    ]


def _target(years: pd.DataFrame, tables: Tables, limit: str) -> list[Block]:
    criteria = {
        "peak_criterion_mw": ("Peak criterion (MW)", "{:,.0f}"),
        "unserved_at_peak_criterion_mwh": ("Unserved energy at it (MWh)", "{}"),
        "limit_mwh": (f"{limit} limit (MWh)", "{:,.2f}"),
        "capacity_for_limit_mw": ("Capacity for the limit (MW)", "{:,.1f}"),
        "target_mw": ("Target (MW)", "{:,.0f}"),
        "binding": ("Set by", "{}"),
    }
    reliability = {
        "target_mw": ("Target (MW)", "{:,.0f}"),
        "peak_50_mw": ("50% POE peak (MW)", "{:,.0f}"),
        "energy_mwh": ("Energy (MWh)", "{:,.0f}"),
        ENERGY: ("Unserved energy (MWh)", "{}"),
        "share": ("Share of energy", "{:.7%}"),
        "loss_of_load_hours": ("Loss-of-load hours", "{}"),
    }
    return [
        "The target is the least capacity that meets both the peak criterion (the 10% POE peak, reserve "
        f"margin, intermittent-load allowance and load following) and the {limit} limit on expected unserved "
        "energy. Every facility is prorated to it.",
        estimated_table("The two criteria", years, criteria),
        figures.targets(years),
        estimated_table(
            "Reliability at the target",
            years.assign(share=years[ENERGY] / years["energy_mwh"]),
            reliability,
            "As RBP's Table 13.",
        ),
        _shape_table("Unserved energy by load shape (MWh)", years, tables, ENERGY, "As RBP's Table 14."),
    ]


def _shape_table(title: str, years: pd.DataFrame, tables: Tables, name: str, note: str) -> Table:
    data = _by_shape(tables["years_by_shape"], "year", name).assign(Average=estimated_column(years, name))
    return Table(title, data.rename_axis(years.index.name), "{}", note)


def _outlook_timing(tables: Tables, years: int) -> list[Block]:
    cells = tables["by_month_and_hour"]
    mean = total(cells, ["month", "hour"])
    mean[[ENERGY, ERROR]] /= years * cells["load_shape"].nunique()
    note = "Summed over all years, for each load shape, as RBP's Table {}. "
    heat_map = figures.heat_map(mean, "The mean for a year at the target, over all years and load shapes.")
    return [heat_map, *_timing(tables, note.format(15), note.format(16))]


def _timing(tables: Tables, hour_note: str, month_note: str) -> list[Table]:
    def table(key: str, labels: Mapping[int, str], note: str) -> Table:
        data = tables[f"by_{key}"]
        totals = data.groupby(key)[ENERGY].transform("sum")
        shown = _by_shape(data[totals >= data[ENERGY].sum() * 1e-4], key, ENERGY).rename(index=labels)
        decimals = min(max(4 - math.floor(math.log10(data[ENERGY].max() or 1.0)), 0), 9)
        note += "Rows with under 0.01% of the total are left out."
        title = f"Unserved energy by {key} (MWh)"
        return Table(title, shown.rename_axis(key.title()), f"{{:,.{decimals}f}}", note)

    hours = {hour: f"{hour:02d}:00" for hour in range(24)}
    return [table("hour", hours, hour_note), table("month", dict(enumerate(calendar.month_name)), month_note)]


def _classes(years: pd.DataFrame, tables: Tables) -> list[Block]:
    columns = {
        "class_1_mw": ("Least Class 1 (MW)", "{:,.0f}"),
        "class_2_mw": ("Class 2 (MW)", "{:,.0f}"),
        "target_mw": ("Target (MW)", "{:,.0f}"),
        "prorating": ("Prorating factor", "{:.4f}"),
        "held_margin_mw": ("Margin held (MW)", "{:,.1f}"),
    }
    curves = tables["availability_curves"].pivot(index="hour", columns="year", values="capacity_mw")
    note = "The second and third years, as the market rules ask. availability_curves.csv has every year."
    shown, note = (curves.iloc[:, 1:3], note) if len(years) >= 3 else (curves, "")
    return [
        "DSM (Class 2) replaces generation (Class 1) until unserved energy reaches the limit. The search "
        "uses the average load shape, and holds the scaled planning margin in place of forced outages.",
        estimated_table("Availability classes", years, columns, "As RBP's Tables 17 and 23."),
        figures.duration_curves(
            "availability-curves", "Availability Curves", shown, "Capacity required (MW)", note
        ),
    ]


def _dsm(years: pd.DataFrame, tables: Tables, activation_price: float) -> Iterator[Section]:
    if not years["dsm_mw"].any():
        return
    columns = {
        "unserved_without_dsm_mwh": ("Unserved, no DSM (MWh)", "{}"),
        "unserved_with_dsm_mwh": ("Unserved, DSM dispatched (MWh)", "{}"),
        "dsm_mw": ("Credits (MW)", "{:,.0f}"),
        "dsm_dispatch_quantity": ("EDDQ (MWh/MW)", "{}"),
        "dsm_price": ("DSM price ($/MW)", "{:,.2f}"),
    }
    blocks: list[Block] = [
        "The expected DSM dispatch quantity (EDDQ) is the unserved energy that DSM saves in its yearly "
        f"hours, for each MW of credits. The price is (EDDQ + 0.5) \u00d7 ${activation_price:,.0f}. Both "
        "cases use the same draws, so their difference is more precise than their own errors suggest.",
        estimated_table("Dispatch quantity and price", years, columns, "As RBP's Table 19."),
        _shape_table(
            "EDDQ by load shape (MWh/MW)", years, tables, "dsm_dispatch_quantity", "As RBP's Table 20."
        ),
    ]
    yield Section("DSM price", blocks)


def _elcc(tables: Tables, note: str) -> Iterator[Section]:
    if tables["elcc"].empty:
        return
    data = tables["elcc"].set_index("facility").rename_axis("Facility")
    columns = {
        "capacity_mw": ("Capacity (MW)", "{:,.1f}"),
        "elcc_mw": ("ELCC (MW)", "{:,.1f}"),
        "share": ("Share of capacity", "{:.0%}"),
    }
    blocks: list[Block] = [
        "A facility's effective load-carrying capability (ELCC) is the steady load that it lets the system "
        "take on, with no more unserved energy than the system has without it.",
        estimated_table("ELCC", data.assign(share=data["elcc_mw"] / data["capacity_mw"]), columns, note),
    ]
    yield Section("Load-carrying capability", blocks)


def _published(years: pd.DataFrame, published: pd.DataFrame) -> Iterator[Section]:
    if published.empty:
        return
    theirs = published.set_index("year").drop(columns="source").astype(float).add_prefix("published_")
    columns = {
        "target_mw": ("Target (MW)", "{:,.0f}"),
        "published_target_mw": ("Published target", "{:,.0f}"),
        "unserved_at_peak_criterion_mwh": ("Unserved at peak criterion (MWh)", "{}"),
        "published_unserved_energy_mwh": ("Published unserved", "{:,.4f}"),
        "class_1_mw": ("Class 1 (MW)", "{:,.0f}"),
        "published_class_1_mw": ("Published Class 1", "{:,.0f}"),
        "dsm_price": ("DSM price ($/MW)", "{:,.0f}"),
        "published_dsm_price": ("Published price", "{:,.0f}"),
    }
    note = (
        f"Published: {'; '.join(published['source'].unique())}. A comparison, not a target: the published "
        "figures rest on other load shapes, outage rates and outage plans."
    )
    yield Section(
        "Beside the published results",
        [estimated_table("This run and the published", years.join(theirs), columns, note)],
    )


def _inputs(tables: Tables, margin_mw: float) -> list[Block]:
    shapes = {
        "peak_mw": ("Peak (MW)", "{:,.0f}"),
        "peak_at": ("Peak hour", "{}"),
        "energy_mwh": ("Energy (MWh)", "{:,.0f}"),
        "flattens_at": ("m (hours)", "{:,}"),
    }
    curves = tables["load_duration_curves"].set_index("hour")
    decisions = tables["outage_decisions"]
    blocks: list[Block] = [
        estimated_table(
            "Load shapes before scaling",
            tables["load_shapes"].set_index("load_shape").rename_axis("Shape"),
            shapes,
        ),
        figures.duration_curves(
            "load-duration-curves", "Load duration curves", curves, "Load (MW)", "Before scaling."
        ),
    ]
    if decisions.empty:
        return [*blocks, "There are no planned outages."]
    counts = pd.crosstab(decisions["year"], decisions["verdict"])
    counts = counts.reindex(columns=get_args(Verdict), fill_value=0).rename(columns=str.capitalize)
    title = f"Planned outages checked against the {margin_mw:,.0f} MW planning margin"
    note = "Counted once for each load shape. outage_decisions.csv has every date and margin."
    return [*blocks, Table(title, counts.rename_axis("Capacity year"), note=note)]
