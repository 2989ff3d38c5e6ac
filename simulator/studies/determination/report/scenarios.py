"""A study's ranges, and its scenarios side by side, where reserves are not paid by the ERA's allocation."""

from collections.abc import Iterator

from simulator.reporting import ranges
from simulator.reporting.digits import Measures, measures
from simulator.reporting.page import CENTS, DOLLARS, WHOLE, Section, labelled
from simulator.runs.store.loading import Run, Study

ROWS = {
    "production_cost": ("Production cost", DOLLARS),
    "mean_price": ("Mean price ($/MWh)", CENTS),
    "negative_price_share": ("Time at negative prices", "{:.1%}"),
    "service_payments": ("Service payments", DOLLARS),
    "emissions_t": ("Emissions (t)", WHOLE),
    "curtailed_mwh": ("Curtailed (MWh)", WHOLE),
    "unserved_mwh": ("Unserved (MWh)", WHOLE),
}


def labelled_runs(study: Study) -> dict[str, Run]:
    run = study.determination
    runs = {run.summary["name"]: run}
    if run.sample_weeks:
        runs[f"{run.summary['name']}, sample weeks"] = run.sample_weeks
    return runs | study.scenarios


def forms(study: Study) -> Measures | None:
    """How the figures that have a range are printed throughout, if any has."""
    if (table := study.tables.get("ranges")) is None:
        return None
    ends = {name: ranges.stated(table, name) for name in table["figure"].unique()}
    return measures(study.determination.summary, {name: high - low for name, (low, high) in ends.items()})


def sections(study: Study) -> Iterator[Section]:
    if shown := forms(study):
        yield ranges.section(study.tables, study.determination.summary, shown)
    if len(runs := labelled_runs(study)) > 1:
        figures = {name: {key: run.summary[key] for key in ROWS} for name, run in runs.items()}
        note = "The explorer sets any two of these against each other."
        yield Section(
            "Scenarios", [labelled("Each scenario's results", figures, ROWS, note).turned("Scenario")]
        )
