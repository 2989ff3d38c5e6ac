"""Each table of results in the manual, as Markdown, from a folder of `published_runs`."""

import json
import math
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import pandas as pd
from markdown_table import markdown_table

from simulator.runs.fit import comparison
from simulator.runs.store.loading import Run
from simulator.studies.backcast.report import prices
from simulator.studies.capacity_commitment.runs import CASES
from simulator.studies.operating_reserve.report import BENEFITS
from simulator.studies.standby.rules import DESIGNS

TABLES: dict[str, Callable[[Path], str]] = {}
COAL = ["COLLIE_G1", "MUJA_G6", "MUJA_G7", "MUJA_G8"]


def table(rows: Callable[[Path], Iterable[Sequence[str]]]) -> None:
    """`rows` yields the heading first."""
    TABLES[rows.__name__] = lambda out: markdown_table(rows(out))


def summary(folder: Path) -> dict:
    return json.loads((folder / "summary.json").read_text())


def stored(folder: Path) -> Run:
    return Run(folder, summary(folder))


def output_fit(run: Run, odd: bool) -> dict[str, str]:
    output_mw = run.results["output_mw"].to_pandas()
    daily = output_mw.groupby(run.intervals["trading_date"]).sum() * run.summary["interval_minutes"] / 60
    daily = daily[comparison.held_out(daily.index, daily.index[0]) == odd]
    actual = run.tables["actual_daily_mwh"].set_index("trading_date")
    errors = comparison.station_energy(daily, actual, run.results["station"].to_pandas().to_dict())["error"]
    coal = comparison.daily_correlation(daily, actual, COAL)
    return {
        "Collie and Muja 6 to 8, correlation of daily output": f"{coal:.2f}",
        "Worst energy error of the stations over 300 GWh": f"{errors[errors.abs().idxmax()]:+.0%}",
    }


def price_fit(sources: pd.DataFrame, source: str) -> dict[str, str]:
    found = comparison.price_statistics(sources[source], sources[prices.ACTUAL], 8)
    shown = {label: form.format(found[key]) for key, (label, form) in prices.MEASURES.items()}
    errors = [label for key, (label, _) in prices.MEASURES.items() if "error" in key or key == "correlation"]
    return shown | dict.fromkeys(errors if source == prices.ACTUAL else (), "")


def side_by_side(columns: dict[str, dict[str, str]]):
    yield "Measure", *columns
    yield from pd.DataFrame(columns).fillna("").itertuples()


@table
def backcast(out):
    run = stored(out / "backcast")
    odd, even = prices.week_sets(prices.prices(run), prices.year_start(run)).values()
    yield from side_by_side(
        {
            "Odd weeks, modelled": price_fit(odd, prices.MODELLED) | output_fit(run, True),
            "Actual": price_fit(odd, prices.ACTUAL),
            "At cost": price_fit(odd, prices.AT_COST) | output_fit(run.without_markups, True),
            "Baseline": price_fit(odd, prices.BASELINE),
            "Even weeks, modelled": price_fit(even, prices.MODELLED) | output_fit(run, False),
        }
    )


@table
def other_years(out):
    columns = {}
    for label, folder in (
        ("July to December 2020", "backcast-2020"),
        ("July to September 2022", "backcast-2022"),
    ):
        sources = prices.prices(stored(out / folder))
        columns |= {
            label: price_fit(sources, prices.MODELLED),
            f"Actual in {label[-4:]}": price_fit(sources, prices.ACTUAL),
        }
    yield from side_by_side(columns)


def with_error(value: float, error: float) -> str:
    """To the first digit of the error, and at most three of the value."""
    digits = min(
        -math.floor(math.log10(size)) + more for size, more in ((abs(value) or 1, 2), (error or 1e-9, 0))
    )
    text = [f"{round(each, digits):z,.{max(digits, 0)}f}" for each in (value, error)]
    return " ± ".join(text) if round(error, digits) else text[0]


def range_rows(folder: Path, labels: dict[str, str]):
    """Each cause that moves the first figure, from the widest."""
    rows = pd.read_csv(folder / "ranges.csv").assign(width=lambda own: own["high"] - own["low"])
    first = rows[rows["figure"] == next(iter(labels))].query("width > 1e-6")
    yield "Cause", *labels.values()
    for source in first.sort_values("width", ascending=False)["source"]:
        own = rows[rows["source"] == source].set_index("figure").loc[list(labels)]
        yield (
            source,
            *(
                " to ".join(dict.fromkeys(with_error(end, 0) for end in ends))
                for ends in own[["low", "high"]].to_numpy()
            ),
        )


@table
def operating_reserve(out):
    columns = {}
    for label, name in (
        ("From 26 July", "operating-reserve-winter"),
        ("From 25 November", "operating-reserve"),
    ):
        items = pd.read_csv(out / name / "benefits.csv", index_col="figure").loc[list(BENEFITS)]
        cases = pd.read_csv(out / name / "cases.csv").groupby("run", sort=False).sum(numeric_only=True)
        columns[label] = {
            "Region-hours short of reserve, without and with it": ", ".join(
                map("{:g}".format, cases["lor2_hours"] + cases["lor3_hours"])
            ),
            **{
                f"{BENEFITS[item]}, $000": with_error(row["dollars"], row["noise"])
                if row["noise"] >= 1
                else f"{row['dollars']:z.0f}"
                for item, row in (items[["dollars", "noise"]] / 1e3).iterrows()
            },
        }
    yield from side_by_side(columns)


@table
def commitment(out):
    columns = {}
    for label, folder in (("Two regions", out / "commitment"),):
        hours = pd.read_csv(folder / "cases.csv").groupby("case").sum(numeric_only=True).loc[list(CASES[:3])]
        items = pd.read_csv(folder / "cost_benefit.csv", index_col="item")
        _, widest, *_ = range_rows(folder, {"net_benefit": ""})
        columns[label] = {
            "Region-hours short: no action, directions, mechanism": ", ".join(
                map("{:g}".format, hours["shortfall_hours"])
            ),
            "Of those, short of operational reserve": ", ".join(
                map("{:g}".format, hours["shortfall_hours_reserve_mw"])
            ),
            **{f"{name}, $": with_error(row["dollars"], row["noise"]) for name, row in items.iterrows()},
            "What moves Delta's net benefit most": f"{widest[0]}: {widest[1]}",
        }
    yield from side_by_side(columns)


@table
def standby(out):
    designs = pd.read_csv(out / "standby/designs.csv", index_col="design")
    yield "Measure", *designs.index.map(DESIGNS)
    for label, name, divisor in (
        ("Cost to the operator, $m", "reserve_cost", 1e6),
        ("Providers' gain, $m", "gain", 1e6),
        ("Standard deviation of monthly gain, $000", "monthly_gain_deviation", 1e3),
        ("Dispatched hours worse than energy, %", "worse_off_share", 0.01),
        ("Lost in those hours, $ for each MWh dispatched", "forgone_per_dispatched_mwh", 1),
    ):
        yield label, *map(with_error, designs[name] / divisor, designs[f"{name}_standard_error"] / divisor)


@table
def standby_ranges(out):
    yield "Variant", "Option 3 less current, $m", "From the cheapest"
    for row in (
        pd.read_csv(out / "standby/variants.csv").query("level.str.contains('dear|above')").itertuples()
    ):
        yield f"`{row.level}`", f"{row.option_3_change / 1e6:.1f}", row.ranking


def two_digits(value: float) -> str:
    """Pairing demand with other days' wind moves unserved energy by about a seventh, and sampling by 1%."""
    return with_error(float(f"{value:.2g}"), 0) if value >= 100 else f"{value:#.2g}".rstrip(".")


@table
def adequacy(out):
    own, theirs = (
        pd.read_csv(out / f"adequacy/{name}.csv", index_col="year") for name in ("years", "published")
    )
    theirs["class_2_mw"] = theirs["target_mw"] - theirs["class_1_mw"]
    names = ("unserved_energy_mwh", "dsm_price", "class_2_mw")
    yield "Year", "Target, MW", "Unserved, MWh", "RBP", "DSM price, $/MW", "RBP", "Class 2, MW", "RBP"
    for year, row in own.iterrows():
        pairs = [(two_digits(row[name]), theirs.at[year, name]) for name in names]
        yield (
            year,
            f"{row['target_mw']:,.0f}",
            *(cell for ours, rbp in pairs for cell in (ours, "" if math.isnan(rbp) else f"{rbp:,g}")),
        )


@table
def adequacy_ranges(out):
    yield "Case", "Unserved, MWh", "DSM price, $/MW", "Capacity for 0.002%, MW", "Target, MW"
    rows = pd.read_csv(out / "adequacy/variants.csv").query("kind != 'weather'")
    for row in rows.itertuples():
        # A target above the peak criterion is only as sure as the capacity that meets the limit.
        raised = row.target_mw > rows["target_mw"].min()
        yield (
            row.level.capitalize(),
            *map(two_digits, (row.unserved_energy_mwh, row.dsm_price)),
            with_error(row.capacity_for_limit_mw, 0),
            with_error(row.target_mw, 0) if raised else f"{row.target_mw:,.0f}",
        )


@table
def timings(out):
    yield "Command", "CPU minutes"
    for name, label in (
        ("study", "`study`"),
        ("nem", "`backcast --full`, for a year of the five-region NEM without FCAS"),
    ):
        seconds = json.loads((out / f"{name}.json").read_text())["seconds"]
        yield label, f"{seconds / 60:.1f}"
