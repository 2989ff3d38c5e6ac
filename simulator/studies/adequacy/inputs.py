"""The adequacy study's files: a plain fleet and demand, or the tables in inputs/adequacy/."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simulator.readers.checks.consistency import not_in
from simulator.readers.inputs import ADEQUACY, TABLES, Inputs, subfolder_of
from simulator.readers.schemas import adequacy as schemas
from simulator.readers.schemas.fleet import OutageRow
from simulator.readers.study import read_scenario
from simulator.readers.study_files import study_folder
from simulator.readers.subfolders import Subfolder, read_subfolder
from simulator.readers.what_if import changes_to
from simulator.system import InputError, Problem
from simulator.tables.remarks import notice
from simulator.tables.rows import filled_rows, repeats
from simulator.tables.series import usual_step
from simulator.tables.table import Column, read_table

MOST_GAPS_NAMED = 5

OWN_TABLES = [name for name in TABLES if subfolder_of(name) == "adequacy"]
# These are read too, so that a scenario that removes one of their names removes the rows that use it.
NAMED_TABLES = ["facilities", "constraints"]
FIXED_IN_AN_OUTLOOK = {"capacity_mw", "energy_mwh", "round_trip_efficiency", "upper", "coefficient"}


@dataclass(frozen=True)
class AdequacyInputs:
    """`scenario` holds the tables shared with the determination, and `own` says where the rest are from."""

    scenario: Inputs
    settings: schemas.AdequacySettings
    own: Subfolder
    changes: dict[str, Any]
    outlook: tuple[schemas.AdequacyOutlookRow, ...]
    capacity_credits: tuple[schemas.CreditsRow, ...]
    dsm: tuple[schemas.DsmRow, ...]
    extra_outages: tuple[OutageRow, ...]
    peak_uplift: tuple[schemas.UpliftRow, ...]
    gia_constraints: tuple[schemas.GiaRow, ...]
    published: tuple[schemas.AdequacyPublishedRow, ...]

    def setting_problem(self, key: str, message: str) -> Problem:
        return self.own.setting_problem(key, message)


def read_adequacy(study: Path | str, changes: Mapping[str, Any] | None = None) -> AdequacyInputs:
    folder, changes = study_folder(study), dict(changes or {})
    own = read_subfolder(
        folder, folder / ADEQUACY, OWN_TABLES + NAMED_TABLES, changes_to("adequacy", changes)
    )
    shared = {key: value for key, value in changes.items() if subfolder_of(key) != "adequacy"}
    tables = {name.removeprefix("adequacy_"): tuple(own.tables[name]) for name in OWN_TABLES}
    scenario = read_scenario(folder, own.settings.scenario, shared)
    inputs = AdequacyInputs(scenario, own.settings, own, changes, **tables)
    if problems := [*_unknown_names(inputs), *_impossible_figures(inputs), *_gia_problems(inputs)]:
        raise InputError(problems)
    return inputs


def _unknown_names(inputs: AdequacyInputs) -> Iterator[Problem]:
    known = [row.facility for row in inputs.scenario.facilities]
    for name in inputs.settings.gia_generators:
        if name not in known:
            yield inputs.setting_problem("gia_generators", not_in(name, "facilities", known))
    for programme in inputs.dsm:
        if programme.programme in known:
            yield programme.problem("programme", "is also the name of a facility. Rename it.")


def _impossible_figures(inputs: AdequacyInputs) -> Iterator[Problem]:
    for year in inputs.outlook:
        if year.peak_10_mw < year.peak_50_mw:
            yield year.problem("peak_10_mw", "is below the 50% POE peak. Raise it, or swap the two.")
        if year.peak_criterion_mw < year.peak_10_mw:
            yield year.problem(
                "peak_criterion_mw", "is below the 10% POE peak. Give that peak plus the margins."
            )
    for row in (*inputs.scenario.facilities, *inputs.scenario.constraints, *inputs.scenario.constraint_terms):
        for column in row.series.keys() & FIXED_IN_AN_OUTLOOK:
            yield row.problem(column, "cannot vary in an outlook of several years. Use entry and exit dates.")
    for programme in inputs.dsm:
        if programme.from_hour == programme.to_hour:
            yield programme.problem("to_hour", "equals from_hour. Give 0 and 24 for all day.")


def _gia_problems(inputs: AdequacyInputs) -> Iterator[Problem]:
    scenario, generators = inputs.scenario, inputs.settings.gia_generators
    limited = {row.constraint for row in scenario.constraints if row.upper is not None}
    for row in inputs.gia_constraints:
        terms = [term for term in scenario.constraint_terms if term.constraint == row.constraint]
        if row.constraint not in limited:
            yield row.problem("constraint", "has no upper limit in constraints. Add one, or delete this row.")
        elif any(term.quantity != "output" for term in terms):
            yield row.problem(
                "constraint", "has terms other than output, so it is not a GIA limit. Delete it."
            )
        elif not any(term.facility in generators for term in terms):
            yield row.problem(
                "constraint", "has no GIA generator. Add one to gia_generators in the settings."
            )
        else:
            for term in terms:
                if term.facility in generators and term.coefficient <= 0:
                    yield term.problem("coefficient", "must be above zero for a GIA generator.")


def read_plain_fleet(path: Path) -> list[schemas.PlainFacilityRow]:
    rows = filled_rows(path, schemas.PlainFacilityRow)
    split = [
        row.problem("machines", "is for generators. Give each battery a row.")
        for row in rows
        if row.storage_mwh and row.machines > 1
    ]
    if problems := [*repeats(rows, "facility"), *split]:
        raise InputError(problems)
    return rows


def read_plain_demand(path: Path) -> tuple[pd.Series, float]:
    """Demand on evenly spaced interval starts, and the hours in an interval."""
    table = read_table(
        path, [Column("interval_start", "datetime"), Column("demand_mw", "number", synonyms=("load",))]
    )
    file = table.attrs["file"]
    if table.empty:
        raise InputError(Problem("has headings but no rows. Add at least one.", file))
    if (again := table.duplicated()).any():
        message = f"repeats an earlier row exactly, as {again.sum():,} rows do. Each is counted once."
        notice(Problem(message, file, int(again.idxmax())))
    table = table[~again].sort_values("interval_start", kind="stable")
    stamps = table["interval_start"]
    steps = stamps.diff().iloc[1:]
    step = usual_step(stamps, pd.Timedelta(hours=1))
    uneven = steps[steps != step]
    problems = [
        Problem(_unevenness(stamps[row], apart, step), file, row, "interval_start")
        for row, apart in uneven.iloc[:MOST_GAPS_NAMED].items()
    ]
    if len(uneven) > MOST_GAPS_NAMED:
        problems.append(Problem(f"{len(uneven) - MOST_GAPS_NAMED:,} more rows are out of step.", file))
    if problems:
        raise InputError(problems)
    demand = pd.Series(table["demand_mw"].to_numpy(np.float64), pd.DatetimeIndex(stamps))
    return demand, step / pd.Timedelta(hours=1)


def _unevenness(stamp: pd.Timestamp, apart: pd.Timedelta, step: pd.Timedelta) -> str:
    if not apart:
        return f"{stamp:%Y-%m-%d %H:%M} is given twice. Keep one row, in a time without daylight saving."
    if apart % step:
        minutes = step / pd.Timedelta(minutes=1)
        return (
            f"{stamp:%Y-%m-%d %H:%M} is out of step with the {minutes:g}-minute intervals. Correct the time."
        )
    gap = f"{stamp - apart + step:%Y-%m-%d %H:%M} to {stamp:%Y-%m-%d %H:%M}"
    return f"There is a gap in demand from {gap}. Add the missing rows."
