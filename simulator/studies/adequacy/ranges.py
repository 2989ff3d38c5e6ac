"""One capacity year's answers across the plausible outage rates, and on each load shape."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from simulator.readers.schemas.fleet import ForcedOutageRow
from simulator.runs.ranges.table import Variant
from simulator.studies.adequacy.assessment import Assessment
from simulator.studies.adequacy.inputs import AdequacyInputs

RANGED = ("unserved_energy_mwh", "dsm_price", "capacity_for_limit_mw", "target_mw")
RATES = "Forced outage rates"
NEEDED = "Three years of AEMO's outage files"
WEATHER = {"mean": "mean wind and solar", "recorded": "recorded wind and solar"}
# Assumed. The low end gives about the unserved energy that RBP found.
SCALES, UNIFORM_RATE = (0.25, 0.5, 1.5), 0.02


def other_rates(assessment: Assessment) -> Iterator[Variant]:
    inputs = assessment.year.inputs
    outages = inputs.scenario.forced_outages

    def under(level: str, own: AdequacyInputs) -> Variant:
        changed = replace(assessment, year=replace(assessment.year, inputs=own))
        return Variant("assumption", RATES, level, data_needed=NEEDED, subject=changed)

    highest = max((max(row.full_rate, row.partial_rate) for row in outages), default=0.0)
    for factor in SCALES:
        if (scale := factor * inputs.settings.outage_rate_scale) * highest <= 1:
            settings = inputs.settings.model_copy(update={"outage_rate_scale": scale})
            yield under(f"times {factor:g}", replace(inputs, settings=settings))
    uniform = tuple(ForcedOutageRow(facility=row.facility, full_rate=UNIFORM_RATE) for row in outages)
    scenario = replace(inputs.scenario, forced_outages=uniform)
    yield under(f"{UNIFORM_RATE:.0%} for every unit", replace(inputs, scenario=scenario))


def other_weather(assessment: Assessment) -> Variant:
    """RBP's means beside the recorded hours, or those beside the means."""
    inputs = assessment.year.inputs
    other = "mean" if inputs.settings.intermittent_output == "recorded" else "recorded"
    own = replace(inputs, settings=inputs.settings.model_copy(update={"intermittent_output": other}))
    changed = replace(assessment, year=replace(assessment.year, inputs=own))
    return Variant("convention", "Wind and solar output", WEATHER[other], subject=changed)


def ranged_figures(assessment: Assessment) -> dict[str, float]:
    target_mw, risks = assessment.target()
    sizes = {"target_mw": target_mw, "capacity_for_limit_mw": assessment.capacity_for_limit_mw.value}
    return assessment.figures(risks) | sizes


def shape_variants(own: dict[str, float], by_shape: Sequence[dict]) -> Iterator[Variant]:
    """At the study's own target."""
    return (Variant("weather", "The load shape", row["load_shape"], own | row) for row in by_shape)
