"""From a study's inputs to runs that are ready to solve."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from datetime import date
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simulator.builders.system import BuiltSystem, build_backcast, build_forecast
from simulator.builders.year import Year
from simulator.builders.year.timeline import year_clock
from simulator.engine import SolveOptions
from simulator.execution.digests import code_version, digest
from simulator.readers.history.record import History
from simulator.readers.inputs import Inputs, Payment
from simulator.readers.schemas.calibration import TargetRow
from simulator.readers.schemas.settlement import SettlementSettings
from simulator.readers.study import read_scenario
from simulator.readers.study_files import determining_scenario
from simulator.runs.input_tables import actual_tables, assumptions_table, input_values, rows_table
from simulator.runs.spans import Coverage, Span, in_blocks
from simulator.runs.store.loading import ADMINISTERED, WITHOUT_MARKUPS
from simulator.runs.weeks import sample_weeks
from simulator.settlement.terms import Terms, terms_of
from simulator.system import Caveat, InputError, Problem, System
from simulator.system.clock import Array
from simulator.system.grouping import grouped_alike
from simulator.tables.errors import collecting_errors

UNDESCRIBED: dict[str, Any] = {
    "kind": "forecast",
    "design": "market",
    "seed": 0,
    **dict.fromkeys(("market", "description"), ""),
    **{key: [] for key in ("stand_ins", "warnings", "notices", "table_files")},
    **{key: {} for key in ("changes", "input_hashes")},
}
"""What a report reads of a run that comes from no study."""


@dataclass(frozen=True, eq=False)
class Case:
    """A system, the spans of it to simulate, and how to settle them.

    `weeks` are the sample weeks, whether or not they are what is run. `about` and `tables` are stored with
    the results as they are, and `caveats` are those known before solving.
    """

    system: System
    spans: tuple[Span, ...]
    coverage: str
    year_days: int
    settlement: SettlementSettings
    rooftop_pv_mw: Array
    options: SolveOptions = field(default_factory=SolveOptions)
    restart_cost_per_year: float = 0.0
    weeks: tuple[Span, ...] = ()
    about: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    payment: Payment = "administered"
    terms: Terms = field(default_factory=Terms)
    targets: tuple[TargetRow, ...] = ()
    caveats: tuple[Caveat, ...] = ()

    @classmethod
    def bare(cls, name: str, system: System, spans: tuple[Span, ...], options: SolveOptions) -> "Case":
        """A case of a system that no study's tables describe. Nothing is paid for reserve."""
        clock, rules = system.clock, SettlementSettings()
        about = UNDESCRIBED | {"name": name, "year": str(clock.start.year)}
        days, no_pv = clock.intervals // clock.per_day, np.zeros(clock.intervals)
        tables = {"assumptions": pd.DataFrame(columns=["file", "row", "subject", "source"])}
        return cls(
            system, spans, "dates", days, rules, no_pv, options, about=about, tables=tables, payment="none"
        )

    def running(self, other: "Case") -> "Case":
        """This case, with the name, system and days of `other`."""
        return replace(self, system=other.system, spans=other.spans, about={**self.about, "name": other.name})

    @property
    def name(self) -> str:
        return self.about["name"]

    @cached_property
    def system_digest(self) -> str:
        return digest(self.system)

    @cached_property
    def digest(self) -> str:
        others = [getattr(self, each.name) for each in fields(self) if each.name != "system"]
        return digest(self.system_digest, others, code_version())


@dataclass(frozen=True)
class Request:
    """What the user asked of every run in one command."""

    coverage: Coverage = field(default_factory=Coverage)
    seed: int = 0
    exact: bool = False
    solver: str = "highs"
    save_lp: Path | None = None
    gap: float | None = None
    strict: bool = False


def stop_if_warned(warnings: Sequence[Problem], strict: bool) -> None:
    if strict and warnings:
        raise InputError(
            [
                *grouped_alike(warnings),
                Problem("These warnings are errors under --strict. Mend them, or drop it."),
            ]
        )


def forecast_cases(
    scenarios: Iterable[Inputs], reference: Inputs, history: History | None, request: Request, sample: int = 0
) -> dict[str, Case]:
    """The scenarios' runs. Their sample weeks are chosen on `reference`, so that all have the same."""
    build = cache(partial(build_forecast, history=history, seed=request.seed, sample=sample))
    scenarios, cases = list(scenarios), {}
    built = collecting_errors(*(partial(build, inputs) for inputs in scenarios))
    for inputs, own in zip(scenarios, built, strict=True):
        weeks: tuple[Span, ...] = ()
        if _has_sample_weeks(own.year, request):
            weeks = _weeks(inputs, build(reference) if build(reference).year.clock == own.year.clock else own)
        cases[inputs.name] = make_case(inputs, own, request, weeks, "forecast", sample)
    return cases


def scenario_cases(
    inputs: Inputs, reference: Inputs, history: History | None, request: Request
) -> dict[str, Case]:
    """A scenario's run and any twin, by folder."""
    variants = _with_former_rules(inputs)
    cases = forecast_cases(variants.values(), reference, history, request)
    return {place: cases[each.name] for place, each in variants.items()}


def backcast_cases(
    inputs: Inputs, history: History | None, request: Request, twins: bool = True
) -> dict[str, Case]:
    """The historical year and its twin, by folder. Under the ERA's rules, the twin has offers at cost."""
    variants = _with_former_rules(inputs)
    if inputs.payment == "administered":
        at_cost = inputs.with_settings("offers", markups=False)
        variants[WITHOUT_MARKUPS] = replace(at_cost, name="backcast at cost")
    cases, weeks = {}, tuple[Span, ...]()
    for place, each in variants.items() if twins else [(".", inputs)]:
        days = request.coverage.day_range(year_clock(each.settings), each.settings.days)
        built = build_backcast(each, history, seed=request.seed, days=days)
        if not weeks and _has_sample_weeks(built.year, request):
            # Markups are fitted on even weeks, so the report needs odd ones too.
            weeks = _weeks(each, built, alternate=True)
        case = make_case(each, built, request, weeks, "backcast")
        actuals = actual_tables(built.year) | {"monthly_totals": rows_table(each, "monthly_totals")}
        cases[place] = replace(
            case,
            tables={**case.tables, **actuals},
            about={**case.about, "replays_intervals": built.year.replays_intervals},
            targets=() if each.superseded else each.targets,
        )
    return cases


def _with_former_rules(inputs: Inputs) -> dict[str, Inputs]:
    """A case, and any twin under the administered rules."""
    if inputs.former is None:
        return {".": inputs}
    return {".": inputs, ADMINISTERED: replace(inputs.former, name=f"{inputs.name}, administered")}


def _has_sample_weeks(year: Year, request: Request) -> bool:
    return year.whole_year and request.coverage.kind != "dates"


def _weeks(inputs: Inputs, built: BuiltSystem, alternate: bool = False) -> tuple[Span, ...]:
    sampling = inputs.settings.sampling
    return sample_weeks(
        built.system, built.year.days, sampling.weeks, sampling.warm_up_days, alternate=alternate
    )


def restart_cost(inputs: Inputs, days: range, *, contracted: bool = False) -> float:
    """For all the case's days, at the rate that holds on those that are run: determined or `contracted`."""
    settings, total = inputs.settings, 0.0
    years = settings.year_of_each_day[days]
    for row in inputs.restart_contracts:
        start, end = (date(row.year + later, settings.market.first_month, 1) for later in (0, 1))
        share = (years == row.year).sum() * settings.days / (len(days) * (end - start).days)
        total += share * (row.cost if contracted or row.determined_cost is None else row.determined_cost)
    return float(total)


def reference_for(inputs: Inputs) -> Inputs:
    """The case that sample weeks are chosen on: the base as written, in any year that `--set` names."""
    changes = {key: value for key, value in inputs.changes.items() if key == "year"}
    read = partial(read_scenario, inputs.folder, determining_scenario(inputs.folder))
    # A scenario may have an outlook, or a price, for a year that the base cannot run.
    with suppress(InputError):
        if changes and (reference := read(changes)).outlook:
            return reference
    return read()


def make_case(
    inputs: Inputs, built: BuiltSystem, request: Request, weeks: tuple[Span, ...], kind: str, sample: int = 0
) -> Case:
    settings, coverage, year, clock = inputs.settings, request.coverage, built.year, built.year.clock
    stop_if_warned(built.warnings, request.strict)
    # A report is read by others, so it names files from the study's folder.
    warnings, notices = (
        [str(each).removeprefix(f"{inputs.folder}{os.sep}") for each in found]
        for found in (grouped_alike(built.warnings), built.notices)
    )
    if not year.whole_year and coverage.kind != "dates":
        coverage = Coverage(days=year.days, blocks=coverage.blocks)
    days = coverage.day_range(clock, year.days)
    blocks = in_blocks(clock, days, coverage.blocks, settings.sampling.warm_up_days)
    spans = weeks if coverage.kind == "sample weeks" else blocks
    year.check_covers([range(span.first_day, span.first_day + span.days) for span in spans])
    return Case(
        built.system,
        spans,
        coverage.kind,
        year.days,
        settings.settlement,
        year.demand.rooftop_pv_mw,
        SolveOptions(
            solver=request.solver,
            save_lp=request.save_lp,
            prove_gap=request.gap,
            keep_ties=inputs.payment == "administered"
            or settings.settlement.reserve_order != "cheapest_first",
            **settings.solver.options(request.exact, built.small),
        ),
        restart_cost(inputs, days),
        weeks,
        about={
            "name": inputs.name,
            "kind": kind,
            **inputs.labels,
            "series_source": year.source,
            "description": inputs.description,
            "parent": inputs.parent,
            "compare_with": inputs.compare_with,
            "markups": settings.offers.markups,
            "year": settings.year_label,
            "stand_ins": built.stand_ins,
            "warnings": warnings,
            "carried_forward": year.carried,
            "notices": [*warnings, *notices, *(f"Carried forward: {each}." for each in year.carried)],
            "changes": inputs.changes,
            "history_is_stand_in": year.synthetic,
            "input_hashes": inputs.hashes | {f"history/{name}": own for name, own in year.hashes.items()},
            "table_files": list(inputs.table_files),
            "seed": request.seed,
            "sample": sample,
        },
        tables={
            "assumptions": assumptions_table(inputs),
            "published": rows_table(inputs, "published"),
            "input_values": input_values(inputs),
        },
        payment=inputs.payment,
        terms=terms_of(inputs, clock),
        caveats=built.caveats,
    )
