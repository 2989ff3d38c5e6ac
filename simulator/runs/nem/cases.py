"""What the studies of NEM market designs share: which study, which case, and which days."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from simulator.builders.system import BuiltSystem, build_forecast
from simulator.readers.history.record import History
from simulator.readers.inputs import Inputs
from simulator.readers.templates import template_folder
from simulator.runs.cases import Case, Request, make_case
from simulator.runs.spans import DEFAULT_DAYS, Coverage
from simulator.system import InputError, Problem
from simulator.tables.sources import find_table

SHIPPED = "The study has no regions, so the shipped NEM study was used."


def nem_study(study: Path) -> Path:
    """`study` if it has regions, and otherwise the shipped NEM study."""
    if not study.is_dir():
        raise InputError(Problem("there is no such folder. Correct --study.", str(study)))
    return study if find_table(study / "inputs" / "regions.csv") else template_folder("nem")


def built_case(
    inputs: Inputs, history: History | None, request: Request, *, trough: bool = False
) -> tuple[BuiltSystem, Case]:
    """One unbroken span. With no dates, it is the days around the peak, or `trough`, of net demand."""
    if not inputs.regions:
        raise InputError(
            Problem(f"The scenario {inputs.name!r} has no regions. Add rows to inputs/regions.csv.")
        )
    built = build_forecast(inputs, history, seed=request.seed)
    coverage = request.coverage
    if not coverage.full and coverage.start is None:
        coverage = _around_peak(built, coverage.days, trough)
    return built, make_case(inputs, built, replace(request, coverage=coverage), (), "forecast")


def _around_peak(built: BuiltSystem, days: int | None, trough: bool) -> Coverage:
    system, clock = built.system, built.system.clock
    recorded = built.year.covered_days
    days = days or min(DEFAULT_DAYS, len(recorded))
    farms = (unit for unit in system.units if unit.technology in ("wind", "solar"))
    net_mw = (built.year.demand.operational_mw - sum(map(system.available_mw, farms))) * (-1 if trough else 1)
    peak = recorded[int(np.argmax(net_mw.reshape(-1, clock.per_day).max(axis=1)[recorded]))]
    first = max(min(peak - days // 2, recorded.stop - days), recorded.start)
    return Coverage(start=clock.trading_dates[first * clock.per_day].date(), days=days)
