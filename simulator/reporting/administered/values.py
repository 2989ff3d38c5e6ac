"""The determined values: headlines, the sentences that explain them, and ERA Tables 1 to 3."""

import math
from collections.abc import Sequence

import pandas as pd

from simulator.reporting.administered.published import (
    PERIODS,
    covers_its_study,
    modelled,
    published,
    stands_for_year,
)
from simulator.reporting.digits import Measures, measures
from simulator.reporting.page import Block, Headline, Table, count, dollars, show
from simulator.runs.store.loading import Run

COMPONENTS = {
    "forgone_margin": "Forgone margin",
    "lost_efficiency": "Lost efficiency",
    "out_of_merit": "Out-of-merit cost",
}
Line = tuple[str, str, float, str]
"""A table row: its label, the summary's key, a divisor and a format."""


def money_unit(run: Run) -> tuple[str, float]:
    """Millions suit a year, but would round a few days' costs, or a small system's, to nothing."""
    small = not stands_for_year(run) or modelled(run)["availability_cost"] < 1e6
    return ("$'000", 1e3) if small else ("$m", 1e6)


def period_name(run: Run) -> str:
    days = run.summary["coverage"]["days"]
    return run.summary["year"] if covers_its_study(run) else f"the {count(days, 'day')} simulated"


def headlines(run: Run) -> list[Block]:
    ours, theirs, errors = modelled(run), published(run), run.summary.get("sampling_error", {})
    blocks: list[Block] = []
    for key, measure in measures(run.summary).items():
        context = [] if math.isnan(theirs[key]) else [f"ERA: {measure.plain(theirs[key])}"]
        if not key.startswith("margin") and not stands_for_year(run):
            context = [f"For {period_name(run)}"]
        if errors.get(key):
            context.insert(0, f"Sampling error \u00b1{measure.sampled(ours[key], errors[key])[1]}")
        blocks.append(Headline(measure.label, measure.printed(ours[key]), ". ".join(context)))
    return blocks


def findings(run: Run, forms: Measures | None = None) -> list[str]:
    """What the run says, in sentences. `forms` are a study's, which knows each figure's interval."""
    ours, theirs, forms = modelled(run), published(run), forms or measures(run.summary)

    def amount(key: str) -> str:
        return forms[key].printed(ours[key])

    provider = run.summary["settlement"]["default_provider"]
    cost = ours["spinning_reserve_cost"]
    spinning = f"Spinning reserve costs {provider} {amount('spinning_reserve_cost')} over {period_name(run)}"
    spinning += _against(run, "spinning_reserve_cost", forms) + "."
    parts = run.summary["cost_components"]["spinning_reserve"]
    if cost > 0:
        largest = max(COMPONENTS, key=lambda part: parts[part])
        spinning += f" The largest part, {parts[largest] / cost:.0%}, is {COMPONENTS[largest].lower()}."
    load_rejection = (
        f"Load rejection reserve costs {amount('load_rejection_cost')}"
        f"{_against(run, 'load_rejection_cost', forms)}. "
    )
    if ours["system_restart_cost"]:
        restart, whole = forms["cost_lr"].plain(ours["system_restart_cost"]), amount("cost_lr")
        load_rejection += f"With {restart} of system restart contracts, Cost_LR is {whole}."
    else:
        load_rejection += "The study has no system restart contracts for this year, so Cost_LR omits them."
    prices = f"The balancing price averages {_prices(ours)}"
    if stands_for_year(run) and not math.isnan(theirs["mean_price_peak"]):
        prices += f", where the ERA forecast {_prices(theirs, brief=True)}"
    prices += f". It is negative in {ours['negative_price_share']:.1%} of intervals."
    undefined = [
        f"There is no {period} margin value, because no {period} interval has a positive price "
        "on which to recover the cost."
        for suffix, period in PERIODS.items()
        if math.isnan(ours[f"margin{suffix}"])
    ]
    if ours["contracted_payment"] > 0:
        paid = forms["spinning_reserve_cost"].plain(ours["contracted_payment"])
        spinning += f" Contracted providers are paid another {paid}."
    return [*undefined, spinning, load_rejection, prices]


def _prices(figures: dict[str, float], brief: bool = False) -> str:
    peak, off_peak = (show(figures[f"mean_price{suffix}"], "${:,.0f}") for suffix in PERIODS)
    return f"{peak} and {off_peak}" if brief else f"{peak}/MWh at peak and {off_peak}/MWh off-peak"


def _against(run: Run, key: str, forms: Measures) -> str:
    ours, theirs = modelled(run)[key], published(run)[key]
    if not stands_for_year(run) or not theirs > 0:
        return ""
    change = ours / theirs - 1
    relation = "within 1% of" if abs(change) < 0.01 else f"{abs(change):.0%} "
    if abs(change) >= 0.01:
        relation += "above" if change > 0 else "below"
    return f", {relation} the ERA's {forms[key].plain(theirs)}"


def spinning_reserve_table(run: Run, pattern: str = "{:,.1f}") -> Table:
    unit, divisor = money_unit(run)
    lines = [
        *_by_period("Margin value", "%", "margin", 0.01, pattern),
        *_by_period("Quantity", "MW", "spinning_reserve_mw", 1, "{:,.0f}"),
        *_by_period("Availability cost", unit, "spinning_reserve_cost", divisor, pattern),
    ]
    first, last = (
        f"{int(hour):02d}:{hour % 1 * 60:02.0f}" for hour in run.summary["settlement"]["peak_hours"]
    )
    note = f"Peak is {first} to {last}. The quantity is the mean gross requirement. Compare ERA Table 1."
    return _beside_published("Spinning reserve settlement parameters", run, lines, note)


def cost_lr_table(run: Run, pattern: str = "{:,.1f}") -> Table:
    unit, divisor = money_unit(run)
    labels = {
        "load_rejection_cost_peak": "Load rejection, peak",
        "load_rejection_cost_off_peak": "Load rejection, off-peak",
        "load_rejection_cost": "Load rejection, total (L)",
        "system_restart_cost": "System restart (R)",
        "cost_lr": "Cost_LR",
        "load_rejection_cost_july_september_peak": "Load rejection, July to September, peak",
        "load_rejection_cost_july_september_off_peak": "Load rejection, July to September, off-peak",
        "load_rejection_cost_july_september": "Load rejection, July to September, total",
    }
    note = "Compare ERA Table 2. The ERA's totals are the sums of its published parts."
    lines = [(label, key, divisor, pattern) for key, label in labels.items()]
    return _beside_published(f"Load rejection reserve and Cost_LR ({unit})", run, lines, note)


def net_requirement_table(run: Run, forms: Measures) -> Table:
    ours = modelled(run)
    rows = {
        "Gross requirement (MW)": "spinning_reserve_mw",
        "Margin value on the gross requirement": "margin",
        "Net requirement (MW)": "spinning_reserve_net_mw",
        "Margin value on the net requirement": "margin_net",
    }
    columns = {
        name.capitalize(): [
            forms[f"margin{end}"].printed(ours[key + end]) if "margin" in key else ours[key + end]
            for key in rows.values()
        ]
        for end, name in PERIODS.items()
    }
    return Table(
        "Margin values on the gross and the net requirement",
        pd.DataFrame(columns, list(rows), dtype=object),
        "{:,.0f}",
        "The net requirement leaves out upward load following and contracts. Either pair of quantity and "
        "margin value recovers the same cost; the pairs must not be mixed.",
    )


def restart_table(contracts: pd.DataFrame) -> Table:
    data = contracts.pivot_table("cost", "contract", "year", "sum").rename_axis("Contract")
    data = data.rename(columns={year: f"{year:.0f}/{(year + 1) % 100:02.0f}" for year in contracts["year"]})
    sources = "; ".join(filter(None, contracts["source"].dropna().astype(str).unique()))
    note = f"Source: {sources}." if sources else ""
    if shortfall := (contracts["cost"] - contracts["determined_cost"].astype(float)).clip(lower=0).sum():
        note = f"Of this, {dollars(shortfall)} is a shortfall charge, which Cost_LR leaves out. {note}"
    return Table("Contracted system restart costs", data, "${:,.0f}", note)


def _by_period(label: str, unit: str, key: str, divisor: float, pattern: str) -> list[Line]:
    return [(f"{label}, {name} ({unit})", key + end, divisor, pattern) for end, name in PERIODS.items()]


def _beside_published(title: str, run: Run, lines: Sequence[Line], note: str) -> Table:
    ours, theirs = modelled(run), published(run)
    columns = {"This study": ours}
    if any(not math.isnan(theirs[key]) for _, key, _, _ in lines):
        columns["ERA" if stands_for_year(run) else "ERA, full year"] = theirs
    data = pd.DataFrame(
        {name: [x[key] / divisor for _, key, divisor, _ in lines] for name, x in columns.items()},
        index=[label for label, *_ in lines],
    )
    if "ERA" in data:
        data["Difference"] = data["This study"] - data["ERA"]
    return Table(f"{title}, {period_name(run)}", data, {line[0]: line[3] for line in lines}, note)
