"""Unserved energy, the Reserve Capacity Target, the availability classes and the DSM price."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from simulator.execution.executor import Executor
from simulator.readers.checks.warnings import slips
from simulator.readers.schemas.adequacy import MOST_SAMPLES
from simulator.readers.study import read_scenario
from simulator.readers.study_files import determining_scenario
from simulator.readers.what_if import change_notices
from simulator.reporting.publishing import publish
from simulator.runs.cases import stop_if_warned
from simulator.runs.caveats import stop_if_caveats
from simulator.runs.options import PERIOD, RunOptions, run_options
from simulator.runs.running import history_of
from simulator.runs.store.writing import Results
from simulator.studies.adequacy import report
from simulator.studies.adequacy.assessment import Method
from simulator.studies.adequacy.history import demand_warnings
from simulator.studies.adequacy.inputs import read_adequacy, read_plain_demand, read_plain_fleet
from simulator.studies.adequacy.omissions import accepted, of_outlook
from simulator.studies.adequacy.outlook import assess_outlook
from simulator.studies.adequacy.own_system import assess_system
from simulator.studies.adequacy.plain import assess_plain, plain_case, with_caveats, with_remarks
from simulator.system import ReservesimError
from simulator.tables.errors import collecting_errors
from simulator.tables.remarks import collecting_remarks
from simulator.tables.sources import find_table

PLAIN_SAMPLES = 100_000
FEWEST_SAMPLES = 100


@run_options(without=(*PERIOD, "gap", "solver", "save_lp"))
def assess_adequacy(
    *,
    facilities: Path | str | None = None,
    demand: Path | str | None = None,
    samples: int | None = None,
    elcc: Sequence[str] | None = None,
    options: RunOptions,
) -> Results:
    """Assess `facilities` against `demand` or, with neither, every year of the study's outlook.

    A study that has its own demand or regions, and no outlook for adequacy, is assessed over its own days.
    `elcc` names the facilities whose effective load-carrying capability is wanted.
    """
    if (facilities is None) != (demand is None):
        raise ReservesimError("Give --facilities and --demand together, or neither to assess the study.")
    if facilities is not None and (options.history or options.changes):
        flag = "--history" if options.history else "--set"
        raise ReservesimError(f"{flag} is for the study's outlook. Leave it out to use --demand.")
    if samples is not None and not FEWEST_SAMPLES <= samples <= MOST_SAMPLES:
        wanted = f"at least {FEWEST_SAMPLES} and at most {MOST_SAMPLES:,}"
        raise ReservesimError(f"--samples is {samples:,}. Give {wanted}.")
    elcc = [elcc] if isinstance(elcc, str) else elcc
    if facilities is not None and demand is not None:
        files = [Path(facilities), Path(demand)]
        with collecting_remarks() as remarks:
            rows, (load, hours) = collecting_errors(
                lambda: read_plain_fleet(files[0]), lambda: read_plain_demand(files[1])
            )
        stop_if_warned(remarks.warnings, options.strict)
        method = Method(samples or PLAIN_SAMPLES, options.seed, options.exact)
        results = assess_plain(plain_case(rows, load, hours), load.index, method, elcc or ())
        results = with_remarks(with_caveats(results, []), remarks.warnings, remarks.notices)
        page = report.plain_page(results)
    elif _has_own_series(Path(options.study, "inputs")):
        own, files = (
            read_scenario(options.study, determining_scenario(Path(options.study)), options.changes),
            [],
        )
        method = Method(samples or PLAIN_SAMPLES, options.seed, options.exact)
        results, built = assess_system(own, history_of(options, [own]), method, elcc or ())
        stop_if_warned(built.warnings, options.strict)
        results = with_remarks(results, built.warnings, built.notices)
        results.summary["scenario_hashes"] = own.hashes
        page = report.plain_page(results)
    else:
        with collecting_remarks() as remarks:
            inputs = read_adequacy(options.study, options.changes)
        files, settings = inputs.own.files_read, inputs.settings
        gia = [row.constraint for row in inputs.gia_constraints]
        caveats = accepted(inputs.scenario, of_outlook(inputs.scenario, gia))
        record = history_of(options, [inputs.scenario])
        warnings = [
            *remarks.warnings,
            *slips(inputs.scenario),
            *demand_warnings(inputs, record),
        ]
        stop_if_warned(warnings, options.strict)
        method = Method(samples or settings.samples, options.seed, options.exact)
        names, progress = settings.elcc_facilities if elcc is None else elcc, options.progress
        with Executor(options.workers, options.cluster) as executor:
            results = assess_outlook(inputs, record, method, names, executor, progress or (lambda *_: None))
        results = with_remarks(
            with_caveats(results, caveats),
            warnings,
            [*change_notices(options.changes), *remarks.notices, *inputs.scenario.remarks.notices],
        )
        page = report.outlook_page(results)
    publish(options.folder("adequacy"), "adequacy", replace(results, inputs=files), page)
    stop_if_caveats([{"name": "adequacy", **results.summary}], options.strict)
    return results


def _has_own_series(inputs: Path) -> bool:
    return not (inputs / "adequacy").is_dir() and any(
        find_table(inputs / name) for name in ("demand.csv", "regions.csv")
    )
