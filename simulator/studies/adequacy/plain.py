"""The adequacy of a plain fleet against a demand file, and the results that the outlook's study shares."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from simulator.readers.schemas.adequacy import PlainFacilityRow
from simulator.runs.caveats import caveat_lines
from simulator.runs.store.writing import Results
from simulator.studies.adequacy import search, timing
from simulator.studies.adequacy.assessment import Method, Variants
from simulator.studies.adequacy.case import AdequacyCase, Resource
from simulator.studies.adequacy.chronology import with_stores
from simulator.studies.adequacy.convolution import convolve
from simulator.studies.adequacy.risk import Means, SupplyRisk
from simulator.studies.adequacy.sampling import sample
from simulator.system import Caveat, Problem, ReservesimError
from simulator.system.caveats import caveats_table
from simulator.tables.names import did_you_mean

Tables = Mapping[str, pd.DataFrame]

HEADLINES = ("unserved_energy_mwh", "loss_of_load_hours")
FEW_RUNS = 10
NOISY = 0.05
"""A standard error above this share of its estimate earns a notice."""


def plain_case(rows: Sequence[PlainFacilityRow], demand_mw: pd.Series, interval_hours: float) -> AdequacyCase:
    resources = tuple(
        machine
        for row in rows
        if row.capacity_mw > 0
        for machine in Resource(
            row.facility,
            row.capacity_mw,
            forced_outage_rate=row.forced_outage_rate,
            repair_hours=row.mean_repair_hours,
            storage_mwh=row.storage_mwh,
            efficiency=row.round_trip_efficiency,
        ).in_machines(row.machines)
    )
    return AdequacyCase(demand_mw.to_numpy(), resources, interval_hours=interval_hours)


def assess_plain(
    case: AdequacyCase, stamps: pd.DatetimeIndex, method: Method, elcc: Sequence[str]
) -> Results:
    """The risk over the period of the demand file."""

    def risk_of(cases: Sequence[AdequacyCase], samples: int) -> SupplyRisk:
        risk = convolve(cases) if method.exact else sample(cases, samples, method.seed)
        return with_stores(risk, cases, samples, method.seed) if case.stores else risk

    def unserved(variants: Variants, samples: int) -> Means:
        return risk_of(variants(case), samples).unserved_mwh

    capacities = (
        pd.DataFrame(map(vars, case.resources), columns=["name", "capacity_mw"])
        .groupby("name", sort=False)["capacity_mw"]
        .sum()
        .to_dict()
    )
    names = known_facilities(elcc, capacities, "in the facilities file")
    risk = risk_of([case], method.samples)
    tables = {name: timing.timing(risk, stamps, keys) for name, keys in timing.GROUPINGS.items()}
    tables["elcc"] = elcc_table(
        {"facility": name, "capacity_mw": capacities[name]}
        | search.load_carrying_capability(unserved, name, capacities[name], method.samples).columns("elcc_mw")
        for name in names
    )
    figures = risk.loss_of_load_hours[0].columns(HEADLINES[1]) | risk.unserved_mwh[0].columns(HEADLINES[0])
    hours = len(stamps) * case.interval_hours
    summary = {
        **figures,
        "method": "sampling" if risk.samples else "convolution",
        "samples": risk.samples,
        "seed": method.seed,
        "hours": hours,
        "capacity_mw": sum(capacities.values()),
        "peak_mw": float(case.load_mw.max()),
        "energy_mwh": float(case.load_mw.sum() * case.interval_hours),
        "elcc": tables["elcc"].to_dict("records"),
        "stand_ins": [],
        "notices": [
            f"Covers all {hours:,g} hours of the demand file, from {stamps[0]:%Y-%m-%d}. Figures are totals "
            "for that period. No input is a stand-in.",
            *noise_notices(pd.DataFrame([figures])),
            *_store_notices(risk),
        ],
    }
    return Results(summary, tables)


def _store_notices(risk: SupplyRisk) -> Iterator[str]:
    if risk.run_mwh is not None and risk.samples:
        by_run_mwh = risk.run_mwh.sum(axis=1)
        short = int((by_run_mwh > 0).sum())
        advice = (
            " So few say little about rare shortages of energy. Raise --samples." if short < FEW_RUNS else ""
        )
        yield f"Energy ran out in {short:,} of {len(by_run_mwh):,} runs through the whole period.{advice}"


def known_facilities(wanted: Sequence[str], known: Iterable[str], place: str) -> list[str]:
    """The facilities asked for, spelt as the fleet has them."""
    names = list(known)
    spellings = {name.casefold(): name for name in names} | {name: name for name in names}
    found = [spellings.get(name) or spellings.get(name.strip().casefold()) for name in wanted]
    if None in found:
        name = wanted[found.index(None)]
        advice = did_you_mean(name, names) or " Correct --elcc, or elcc_facilities in the settings."
        raise ReservesimError(f"There is no capacity named {name!r} {place}, so it has no ELCC.{advice}")
    return list(dict.fromkeys(filter(None, found)))


def elcc_table(rows: Iterable[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=["facility", "capacity_mw", "elcc_mw", "elcc_mw_standard_error"])


def noise_notices(figures: pd.DataFrame) -> Iterator[str]:
    if any((figures[f"{name}_standard_error"] > NOISY * figures[name]).any() for name in HEADLINES):
        yield f"Some standard errors are above {NOISY:.0%} of their estimates. Raise --samples."


def with_caveats(results: Results, caveats: Sequence[Caveat]) -> Results:
    records = [each.to_record() for each in caveats]
    lines = caveat_lines([{"name": "adequacy", "caveats": records}])
    summary = results.summary | {"caveats": records, "notices": [*lines, *results.summary["notices"]]}
    return Results(summary, {**results.tables, "caveats": caveats_table(caveats)})


def with_remarks(results: Results, warnings: Sequence[Problem], notices: Sequence[Problem | str]) -> Results:
    texts = [str(each) for each in dict.fromkeys(warnings)]
    every = [
        *(f"Warning: {text}" for text in texts),
        *results.summary["notices"],
        *map(str, dict.fromkeys(notices)),
    ]
    return replace(results, summary=results.summary | {"warnings": texts, "notices": every})
