"""A study's page, drawn from its stored results alone."""

from collections.abc import Iterator

from simulator.reporting import provenance
from simulator.reporting import run as run_page
from simulator.reporting.administered import costs, values
from simulator.reporting.page import Block, Bullets, Heading, Page, Section
from simulator.runs.store.loading import Study
from simulator.studies.backcast import report as backcast
from simulator.studies.determination.report import (
    causation,
    doubt,
    evidence,
    recovery,
    scenarios,
    sensitivities,
    uncertainty,
)
from simulator.studies.gas_forecast.report import gas_section

DETERMINED = "{:,.2f}"
SUBTITLE = "Modelled independently by the method of Western Australia's Economic Regulation Authority (ERA)"


def build_page(study: Study) -> Page:
    run, tables = study.determination, study.tables
    if run.payment == "administered":
        title = f"Spinning reserve and load rejection reserve settlement values, {run.summary['year']}"
        subtitle, sections = SUBTITLE, list(_administered(study))
    else:
        title, subtitle = run_page.title(run), run.summary["description"]
        sections = [*run_page.results(run, scenarios.forms(study)), *scenarios.sections(study)]
    sections += run_page.operation(run)
    # The tests of a forecast say nothing when the series was made up.
    if "gas_forecast" in tables and not (gas := study.summary["gas_forecast"])["stand_in"]:
        sections.append(gas_section(tables["gas_history"], tables["gas_forecast"], gas))
    runs = scenarios.labelled_runs(study)
    if study.backcast:
        sections.append(backcast.section(study.backcast))
        runs |= run_page.labelled_runs(study.backcast)
    notices, warnings = provenance.for_a_board(provenance.notices(list(runs.values()), study.summary))
    return Page(title, [*sections, provenance.section(runs, warnings)], notices, subtitle)


def _administered(study: Study) -> Iterator[Section]:
    yield _determination(study)
    if "ranges" in study.tables:
        yield doubt.section(study)
    yield causation.section(study)
    yield from evidence.sections(study)
    yield costs.section(study.determination, study.tables.get("actual_prices"), doubt.forms(study))
    yield sensitivities.section(study)
    yield uncertainty.section(study)
    yield recovery.payment_section(study)


def _determination(study: Study) -> Section:
    run = study.determination
    findings = [
        *values.findings(run, doubt.forms(study)),
        *causation.finding(study),
        *evidence.finding(study),
        *uncertainty.finding(study),
        *sensitivities.finding(study),
        *recovery.finding(study),
        *(backcast.finding(study.backcast) if study.backcast else []),
    ]
    blocks: list[Block] = [
        *doubt.opening(study),
        Bullets(findings),
        Heading("The determined values"),
        "These have the two decimals that settlement needs. The evidence does not fix them so closely.",
        values.spinning_reserve_table(run, DETERMINED),
        values.cost_lr_table(run, DETERMINED),
    ]
    if len(study.tables.get("restart_contracts", ())):
        blocks.append(values.restart_table(study.tables["restart_contracts"]))
    blocks.append(
        f"These values come from the {run.summary['name']} scenario. The ERA's figures, and references to "
        "its tables and figures, are from “Spinning reserve and load rejection reserve (margin values and "
        "Cost_LR parameters) settlement values 2023/24: Determination” (March 2023) unless the study's table "
        "of published figures names another source. They are a comparison, not a target: the ERA had "
        "participants' confidential costs, and this study has the inputs listed under Provenance."
    )
    return Section("The determination", blocks)
