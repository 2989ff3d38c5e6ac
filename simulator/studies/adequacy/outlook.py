"""The adequacy assessment of every year in a study's outlook."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simulator.builders.year.stand_in import stand_in_history
from simulator.execution.executor import Executor, Progress
from simulator.readers.history.record import History
from simulator.readers.study_files import STAND_INS
from simulator.runs.ranges.table import find_ranges
from simulator.runs.store.writing import Results
from simulator.studies.adequacy import timing
from simulator.studies.adequacy.assessment import Assessment, Method, mean_unserved
from simulator.studies.adequacy.fleet import CapacityYear
from simulator.studies.adequacy.history import Weather, load_shapes, output_clock, year_name
from simulator.studies.adequacy.inputs import AdequacyInputs
from simulator.studies.adequacy.load import Shape, duration_curve
from simulator.studies.adequacy.outage_rates import with_recorded_rates
from simulator.studies.adequacy.plain import (
    HEADLINES,
    Tables,
    elcc_table,
    known_facilities,
    noise_notices,
)
from simulator.studies.adequacy.ranges import (
    RANGED,
    other_rates,
    other_weather,
    ranged_figures,
    shape_variants,
)
from simulator.studies.adequacy.risk import SupplyRisk
from simulator.system import InputError, ReservesimError


def assess_outlook(
    inputs: AdequacyInputs,
    history: History | None,
    method: Method,
    elcc: Sequence[str],
    executor: Executor,
    progress: Progress,
) -> Results:
    """All four phases, for every year of the outlook."""
    history, weather, stand_ins = _history(inputs, history, method.seed)
    inputs, rate_notices = with_recorded_rates(inputs, history)
    shapes, average = load_shapes(inputs, history)
    outlook = sorted(inputs.outlook, key=lambda row: row.year)
    years = [Assessment(CapacityYear(inputs, row, weather), shapes, average, method) for row in outlook]
    chosen = _elcc_year(inputs, years) if elcc else years[0]
    names = known_facilities(elcc, chosen.year.credits_mw, f"in the fleet for {chosen.year.name}")

    parts = _run(executor, _year_tables, years, "Capacity years", progress)
    tables = {name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]}
    for name, keys in timing.GROUPINGS.items():
        tables[name] = timing.total(tables[name], ["load_shape", *keys])
    target_mw = tables["years"].set_index("year").at[chosen.year.name, "target_mw"]
    jobs = [(chosen, name, target_mw) for name in names]
    capabilities = _run(executor, _capability, jobs, "Load-carrying capability", progress)
    tables["elcc"] = elcc_table(capabilities).assign(year=chosen.year.name)
    tables |= _shape_tables([*shapes, average])
    tables["published"] = _published(inputs)
    first = tables["years"].iloc[0]
    own = first[list(RANGED)].to_dict()
    by_shape = tables["years_by_shape"].loc[lambda table: table["year"] == first["year"]]
    variants = [
        *other_rates(years[0]),
        other_weather(years[0]),
        *shape_variants(own, by_shape.to_dict("records")),
    ]
    tables |= find_ranges(
        own, variants, lambda jobs: _run(executor, ranged_figures, jobs, "Other assumptions", progress)
    )

    summary = {
        **_mean_over_years(tables["years"]),
        "years": tables["years"].to_dict("records"),
        "elcc": tables["elcc"].to_dict("records"),
        "samples": method.samples,
        "seed": method.seed,
        "settings": inputs.settings.model_dump(),
        "changes": inputs.changes,
        "scenario_hashes": inputs.scenario.hashes,
        "history_hashes": history.hashes,
        "stand_ins": stand_ins,
        "notices": [*_notices(inputs, tables, shapes, stand_ins), *rate_notices, *history.notices],
    }
    return Results(summary, tables)


def _history(
    inputs: AdequacyInputs, history: History | None, seed: int
) -> tuple[History, Weather, list[str]]:
    """The history of demand, the output of wind and solar, and which of them are stand-ins."""
    weather = history
    if weather is None or output_clock(inputs, weather) is None:
        weather = stand_in_history(inputs.scenario.folder / STAND_INS, seed)
    history, clock = history or weather, output_clock(inputs, weather)
    if clock is None:
        raise ReservesimError("Neither the history nor its stand-in has a year of wind and solar output.")
    sources = {"demand": history, "wind and solar output": weather}
    stand_ins = [what for what, own in sources.items() if own.stand_in]
    return history, Weather.recorded(inputs, weather, clock), stand_ins


def _run(executor: Executor, function: Callable, jobs: Sequence, label: str, progress: Progress) -> list:
    done = iter(range(1, len(jobs) + 1))
    return executor.map(function, jobs, lambda *_: progress(label, next(done), len(jobs)))


def _elcc_year(inputs: AdequacyInputs, years: Sequence[Assessment]) -> Assessment:
    wanted = inputs.settings.elcc_year
    for assessment in years:
        if wanted in (None, assessment.year.outlook.year):
            return assessment
    raise InputError(
        inputs.setting_problem("elcc_year", f"{wanted} is not in the outlook. Choose a year that is.")
    )


def _capability(job: tuple[Assessment, str, float]) -> dict[str, Any]:
    assessment, name, target_mw = job
    return replace(assessment).load_carrying_capability(name, target_mw)


def _year_tables(assessment: Assessment) -> Tables:
    assessment = replace(assessment)  # a copy, so that its cached cases are freed when the year is done
    target_mw, risks = assessment.target()
    by_shape = list(zip(assessment.shapes, risks, strict=True))
    curve = assessment.availability_curve(target_mw)
    tables = {
        "years": pd.DataFrame([_year_row(assessment, target_mw, risks)]),
        "years_by_shape": pd.DataFrame(
            [{"load_shape": s.name, **assessment.figures([r])} for s, r in by_shape]
        ),
        "availability_curves": pd.DataFrame({"hour": np.arange(len(curve)) + 1, "capacity_mw": curve}),
        "outage_decisions": assessment.outage_table(),
        "fleet": _fleet_table(assessment.year),
    }
    for name, keys in timing.GROUPINGS.items():
        tables[name] = pd.concat(
            timing.timing(r, s.stamps, keys).assign(load_shape=s.name) for s, r in by_shape
        )
    for table in tables.values():
        table.insert(0, "year", assessment.year.name)
    return tables


def _year_row(assessment: Assessment, target_mw: float, risks: Sequence[SupplyRisk]) -> dict[str, Any]:
    year, class_2_mw = assessment.year, assessment.class_2_mw(target_mw)
    return {
        "target_mw": target_mw,
        "binding": "unserved energy" if target_mw > year.outlook.peak_criterion_mw else "peak",
        **year.outlook.model_dump(exclude={"year", "source"}),
        "limit_mwh": year.limit_mwh,
        **assessment.capacity_for_limit_mw.columns("capacity_for_limit_mw"),
        **mean_unserved(assessment.risks_at_peak_criterion)[0].columns("unserved_at_peak_criterion_mwh"),
        **assessment.figures(risks),
        "class_1_mw": target_mw - class_2_mw,
        "class_2_mw": class_2_mw,
        "held_margin_mw": assessment.held_margin_mw(target_mw),
        "credits_mw": year.total_credits_mw,
        "dsm_mw": year.dsm_mw,
        "prorating": assessment.prorating(target_mw),
        "method": "sampling" if any(risk.samples for risk in risks) else "convolution",
    }


def _fleet_table(year: CapacityYear) -> pd.DataFrame:
    rows = [
        (
            r.name,
            r.capacity_mw,
            year.credits_mw[r.name],
            r.forced_outage_rate,
            r.repair_hours,
            r.storage_mwh,
            r.derating_rate,
            r.derating,
        )
        for r in year.facilities
    ]
    columns = [
        "facility",
        "capacity_mw",
        "credits_mw",
        "forced_outage_rate",
        "repair_hours",
        "storage_mwh",
        "partial_rate",
        "partial_derating",
    ]
    table = pd.DataFrame(rows, columns=columns)
    return table.assign(repair_hours=table["repair_hours"].where(table["forced_outage_rate"] > 0))


def _shape_tables(shapes: Sequence[Shape]) -> Tables:
    rows = [(s.name, s.load_mw.max(), s.load_mw.idxmax(), s.load_mw.sum(), s.flattens_at) for s in shapes]
    curves = pd.DataFrame({shape.name: pd.Series(duration_curve(shape.load_mw)) for shape in shapes})
    return {
        "load_shapes": pd.DataFrame(
            rows, columns=["load_shape", "peak_mw", "peak_at", "energy_mwh", "flattens_at"]
        ),
        "load_duration_curves": curves.set_axis(curves.index + 1).reset_index(names="hour"),
    }


def _published(inputs: AdequacyInputs) -> pd.DataFrame:
    return pd.DataFrame([row.model_dump() | {"year": year_name(row.year)} for row in inputs.published])


def _mean_over_years(years: pd.DataFrame) -> dict[str, float]:
    means = {}
    for name in HEADLINES:
        means[name] = float(years[name].mean())
        means[f"{name}_standard_error"] = float(np.linalg.norm(years[f"{name}_standard_error"]) / len(years))
    return means


def _notices(
    inputs: AdequacyInputs, tables: Tables, shapes: Sequence[Shape], stand_ins: Sequence[str]
) -> Iterator[str]:
    years, decisions = tables["years"], tables["outage_decisions"]
    names = ", ".join(shape.name for shape in shapes)
    yield f"Covers every hour of each capacity year, on the load shapes of {names}."
    if stand_ins:
        yield f"Synthetic stand-ins, not market data: {', '.join(stand_ins)}. Use --history for AEMO's."
    yield (
        "Planned outages, DSM availability, GIA limits and any other outage rates are those in the study's "
        "tables. As shipped they are generic or assumed, not the SWIS's own."
    )
    if (scale := inputs.settings.outage_rate_scale) != 1:
        yield f"This is a sensitivity: every forced outage rate was multiplied by {scale:g}."
    if failing := sorted(set(decisions.loc[decisions["verdict"] == "no date passes", "facility"])):
        yield f"No date leaves the planning margin for some planned outages of {', '.join(failing)}."
    if short := years.loc[years["class_2_mw"] == 0, "year"].tolist():
        yield (
            f"In {', '.join(short)} the planning margin cannot be held within the limit even if the whole "
            "target is Class 1, so Class 2 is zero."
        )
    if over := years.loc[years["prorating"] > 1, "year"].tolist():
        yield f"The target exceeds the fleet's credits in {', '.join(over)}, so every facility was scaled up."
    yield from noise_notices(years)
