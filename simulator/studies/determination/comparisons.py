"""The tables that set a study's runs beside each other, and beside actual prices."""

import json
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from simulator.execution.digests import code_version, digest
from simulator.execution.files import write_json
from simulator.readers.history.record import History
from simulator.readers.inputs import Inputs
from simulator.runs.cases import Case, restart_cost
from simulator.runs.input_tables import rows_table
from simulator.runs.ranges.uncertainty import (
    MAIN_FIGURES,
    headline_figures,
    main_figures,
    sampling_error,
    weeks_of,
)
from simulator.runs.store.loading import Run
from simulator.settlement.recovery import cost_lr_shares, cost_recovery, monthly_cost_lr
from simulator.system.clock import between_hours


def study_tables(
    inputs: Inputs, cases: Mapping[str, Case], runs: Mapping[str, Run], history: History | None, cache: Path
) -> dict[str, pd.DataFrame]:
    """`inputs` are those of the determining scenario."""
    case, determined = cases[inputs.name], runs[inputs.name].figures
    tables = {"scenarios": pd.DataFrame([_scenario_row(run, runs) for run in runs.values()])}
    if case.payment != "administered":
        return tables
    runs = {name: run for name, run in runs.items() if run.payment == "administered"}
    tables["cost_recovery"] = _recovery(case, runs[inputs.name], runs, (history or History()).series("price"))
    if inputs.outcomes:
        outcomes = beside_outcomes(runs[inputs.name].intervals, rows_table(inputs, "outcomes"))
        if len(outcomes):
            tables["outcomes"] = outcomes
    if inputs.consumption_shares:
        shares = rows_table(inputs, "consumption_shares")
        parts = cost_lr_shares(determined, shares.set_index("participant")["share"])
        tables["cost_lr_shares"] = parts.assign(source=shares["source"])
    days = _days_represented(case)
    contracted = restart_cost(inputs, days, contracted=True) * len(days) / case.year_days
    dates = pd.date_range(inputs.settings.first_day, periods=days.stop)[days.start :]
    tables["monthly_cost_lr"] = monthly_cost_lr(determined, contracted, dates)
    if case.weeks:
        errors = {name: sampling_errors(cases[name], run, cache) for name, run in runs.items()}
        tables["sampling_error"] = pd.concat(errors, names=["scenario", "figure"]).reset_index()
    return tables


def priced_intervals(price: pd.Series, case: Case) -> pd.DataFrame:
    rules = case.settlement
    peak = between_hours(pd.DatetimeIndex(price.index), rules.peak_start_hour, rules.peak_end_hour)
    return pd.DataFrame({"price": price, "peak": peak.astype(int), "weight": 1.0}).rename_axis(
        "interval_start"
    )


def _scenario_row(run: Run, runs: Mapping[str, Run]) -> dict[str, Any]:
    """A change is from the case that it is compared with, on the same days."""
    summary, own = run.summary, run.figures
    described = {name: summary[name] for name in ("description", "compare_with", "markups")}
    other = runs[summary["compare_with"]].on_days_of(run).figures if summary["compare_with"] in runs else {}
    changes = {
        f"{name}_change": own[name] - other.get(name, float("nan")) for name in headline_figures(run.payment)
    }
    return {
        "scenario": summary["name"],
        **described,
        **own,
        "coverage": summary["coverage"]["kind"],
        **changes,
    }


def beside_outcomes(rows: pd.DataFrame, outcomes: pd.DataFrame) -> pd.DataFrame:
    """The forecast beside the outcome, for each month that has one and was simulated in full."""
    months = rows.groupby(rows["trading_date"].dt.to_period("M").dt.start_time.rename("month"))
    forecast = months.agg(forecast_price=("price", "mean"), days=("trading_date", "nunique"))
    whole = forecast[forecast["days"] == forecast.index.days_in_month]
    actual = outcomes.rename(columns={"mean_price": "actual_price"})
    return whole.join(actual.set_index("month"), how="inner").rename_axis("month").reset_index()


def _recovery(case: Case, base: Run, runs: Mapping[str, Run], actual: pd.Series) -> pd.DataFrame:
    """A scenario is paid at the values that the base case gives on the same days."""
    hours, determined = case.system.clock.hours, base.figures
    tables = {
        name: cost_recovery(base.on_days_of(run).figures, run.intervals, run.figures, hours)
        for name, run in runs.items()
    }
    if len(actual):
        for label, price in _same_days_of_past_years(case, actual).items():
            tables[f"actual {label}"] = cost_recovery(
                determined, priced_intervals(price, case), determined, hours
            )
    return pd.concat(tables, names=["prices"]).reset_index("prices").reset_index(drop=True)


def _days_represented(case: Case) -> range:
    first_day = case.spans[0].first_day if case.coverage == "dates" else 0
    return range(first_day, first_day + round(sum(span.days * span.weight for span in case.spans)))


def _same_days_of_past_years(case: Case, price: pd.Series) -> dict[str, pd.Series]:
    """The prices of each year in which the history has all the days that the case stands for."""
    clock, days = case.system.clock, _days_represented(case)
    start, end = (clock.start + pd.Timedelta(days=day) for day in (days.start, days.stop))
    years = {}
    for year in range(price.index[0].year - 1, price.index[-1].year + 1):
        shift = pd.DateOffset(years=year - clock.start.year)
        stamps = pd.date_range(start + shift, end + shift, freq=f"{clock.interval_minutes}min")[:-1]
        if len(stamps) and stamps.isin(price.index).all():
            years[str(year) if clock.start.month == 1 else f"{year}/{(year + 1) % 100:02}"] = price[stamps]
    return years


def sampling_errors(case: Case, run: Run, cache: Path) -> pd.DataFrame:
    """The sample weeks' figures and their errors. A full year's figures are kept for later runs of sample
    weeks, and are at once compared with the same weeks cut from it."""
    hours, restart = case.system.clock.hours, run.summary["system_restart_cost"]
    key = digest(case.system, case.settlement, case.options, restart, code_version())
    kept = cache / f"full-year-{key[:32]}.json"
    weeks = run.intervals
    if case.coverage == "full year":
        write_json(kept, {name: run.summary[name] for name in MAIN_FIGURES})
        weeks = weeks_of(weeks, case.weeks)
    table = pd.DataFrame(
        {
            "value": main_figures(weeks, hours, restart),
            "standard_error": sampling_error(weeks, hours, restart),
            "full_year": float("nan"),
        }
    )
    with suppress(OSError, ValueError):
        table["full_year"] = pd.Series(json.loads(kept.read_text(encoding="utf-8")), dtype=float)
    return table.assign(error=table["value"] - table["full_year"])
