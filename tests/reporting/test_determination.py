import json
import re
from dataclasses import replace

import pandas as pd
import pytest

import simulator
from simulator.reporting import provenance
from simulator.reporting.administered import dispatch, provision, values
from simulator.reporting.administered.published import published
from simulator.reporting.page import Figure, Glossary, Heading, Table, texts
from simulator.reporting.terms import defined
from simulator.runs.store.loading import load_study
from simulator.studies.determination.report import build_page, sensitivities

WEEKS = {"kind": "sample weeks", "days": 28, "days_represented": 366, "spans": [{}] * 4}


def altered(run, **changes):
    return replace(run, summary=run.summary | changes)


def annual(study, **changes):
    """The study as if its runs were sample weeks, with `changes` to their summaries by scenario."""
    runs = {n: altered(run, coverage=WEEKS, **changes.get(n, {})) for n, run in study.scenarios.items()}
    return replace(study, scenarios=runs)


def titled(section, kind, words):
    return next(block for block in section.blocks if isinstance(block, kind) and words in block.title)


def test_the_eras_totals_are_those_it_published(reported_study):
    era = published(reported_study.determination)
    assert era["load_rejection_cost"] == pytest.approx(4.91e6)  # ERA Table 2
    assert era["load_rejection_cost_july_september"] == pytest.approx(1.24e6)
    assert era["availability_cost"] == pytest.approx(16.9e6, abs=0.05e6)  # Table 8


def test_an_annual_result_is_set_beside_the_eras(reported_study):
    run = altered(
        reported_study.determination,
        coverage=WEEKS,
        margin_peak=0.12,
        spinning_reserve_cost=9e6,
        availability_cost=9e6,
    )
    assert list(values.spinning_reserve_table(run).data.iloc[0]) == pytest.approx([12, 10.93, 1.07])
    assert "$9.0m over 2023/24, 25% below the ERA's $12.0m" in values.findings(run)[0]
    assert "4 sample weeks (28 days)" in provenance.notices([run])[-2]


def test_a_few_days_are_never_measured_against_the_eras_year(reported_study):
    run = reported_study.determination
    assert list(values.cost_lr_table(run).data) == ["This study", "ERA, full year"]
    assert "ERA" not in " ".join(values.findings(run))
    assert "only 2 days from 7 Jul 2023" in provenance.notices([run])[-2]


def test_another_year_is_not_compared_with_this_years_published_figures(reported_study):
    run = altered(reported_study.determination, coverage=WEEKS, year="2024/25")
    assert list(values.spinning_reserve_table(run).data) == ["This study"]
    assert [headline.context for headline in values.headlines(run)] == [""] * 5


def test_an_undefined_margin_is_explained(reported_study):
    run = altered(reported_study.determination, margin_peak=None)
    assert values.headlines(run)[0].value == "\u2013"
    assert values.findings(run)[0].startswith("There is no peak margin value")


def test_a_scenario_is_measured_against_its_own_comparator(reported_study):
    changes = {"no-markups": {"availability_cost": 20e6}, "flat-gas": {"availability_cost": 25e6}}
    study = annual(reported_study, **changes)
    table = titled(sensitivities.section(study), Table, "prices without markups").data
    assert list(table.index) == ["no-markups", "no-markups (ERA)", "flat-gas", "flat-gas (ERA)"]
    assert table["Change in cost"]["flat-gas"] == pytest.approx(0.25)
    assert table["Change at peak"]["flat-gas (ERA)"] == pytest.approx(0.114, abs=5e-4)  # ERA Table 8
    assert table["Change in cost"].iloc[:2].isna().all()
    assert "$5.0m (25.0%) higher than in no-markups" in sensitivities.finding(study)[0]


def test_unlike_cases_are_not_compared_even_if_asked(reported_study):
    study = annual(reported_study, **{"flat-gas": {"compare_with": "base"}})
    assert not any(isinstance(block, Figure) for block in sensitivities.section(study).blocks)
    assert sensitivities.finding(study) == []


def test_the_stacks_add_up_to_demand_and_to_the_requirement(reported_study):
    run = reported_study.determination
    day = titled(dispatch.section(run, run.results), Figure, "by station").data
    supply = day.drop(columns=[dispatch.DEMAND, dispatch.ROOFTOP]).sum(axis=1)
    pd.testing.assert_series_equal(supply, day[dispatch.DEMAND], check_names=False)
    held = titled(provision.section(run, run.results), Figure, "Load following up").data
    assert held["Batteries"].max() > 0
    assert list(held.drop(columns=provision.REQUIREMENT).sum(axis=1)) == pytest.approx([30] * 48)


def test_stand_ins_and_audit_violations_lead_the_report(stored):
    summary = json.loads((stored / "summary.json").read_text())
    (stored / "summary.json").write_text(json.dumps(summary | {"audit_violations": 3}))
    notices = build_page(load_study(stored)).notices
    assert notices[0] == "Do not rely on these results: the audit found 3 violations."
    assert "stand-ins, not real data: gas price history" in notices[-1]


def test_a_study_without_its_optional_parts_says_so(reported_study):
    page = build_page(replace(reported_study, backcast=None, tables={}))
    text = " ".join(page.blocks(str))
    assert "have no intervals" in text and "was not run for this study" in text
    assert not any("Back-cast" in section.title for section in page.sections)


def test_a_single_run_has_its_own_report(stored):
    html = simulator.report(stored / "flat-gas").read_text(encoding="utf-8")
    summary = json.loads((stored / "flat-gas/summary.json").read_text())
    assert "<h1>WEM: scenario flat-gas, 2023/24</h1>" in html
    assert f"<b>{summary['margin_peak']:.1%}</b>" in html


def board_text(study):
    """Each piece of text before the Provenance, which is for analysts, with its block."""
    sections = defined(build_page(study)).sections[:-1]
    return [(block, text) for section in sections for block in section.blocks for text in texts(block)]


def test_a_margin_value_has_one_form_outside_the_table_that_settles_it(reported_study):
    run = altered(reported_study.determination, margin_off_peak=0.776543)
    ranges = pd.DataFrame(
        {"figure": ["margin_off_peak"], "kind": "interval", "source": "", "low": 0.6, "high": 0.9}
    )
    tables = reported_study.tables | {"ranges": ranges}
    study = replace(reported_study, scenarios=reported_study.scenarios | {"base": run}, tables=tables)
    found = [form for _, text in board_text(study) for form in re.findall(r"\b(?:78%|77\.7%|77\.65%?)", text)]
    assert found.count("78%") >= 4 and [form for form in found if form != "78%"] == ["77.65"]


def test_a_small_cost_has_one_form_in_every_sentence(reported_study):
    run = altered(
        reported_study.determination,
        spinning_reserve_cost=43_529,
        load_rejection_cost=0,
        availability_cost=43_529,
    )
    caused = reported_study.tables["with_and_without"].assign(allocated_cost=43_529)
    tables = {"with_and_without": caused}
    study = replace(reported_study, scenarios=reported_study.scenarios | {"base": run}, tables=tables)
    found = [form for _, text in board_text(study) for form in re.findall(r"\$43[,.]5\d*k?", text)]
    assert len(found) >= 4 and set(found) == {"$43.5k"}


def test_a_boards_text_has_no_command_file_name_identifier_or_made_up_participant(reported_study):
    shares = reported_study.tables["cost_lr_shares"].assign(participant="Example", source="assumed")
    study = replace(reported_study, tables=reported_study.tables | {"cost_lr_shares": shares})
    technical = r"--[a-z]|reservesim|\.(csv|toml|json)|\b[a-z]+_[a-z]+|Example"
    prose = [
        text
        for block, text in board_text(study)
        if not isinstance(block, Figure) or text in (block.title, block.note)
    ]
    prose += build_page(study).notices
    assert [text for text in prose if re.search(technical, text)] == []


def test_each_term_is_defined_before_it_is_used(reported_study):
    pieces = board_text(reported_study)
    for pattern in ("margin value", "cost_lr", "markup", "back-cast", "availability cost", "load following"):
        first = next(
            block for block, text in pieces if pattern in text.lower() and not isinstance(block, Heading)
        )
        assert isinstance(first, Glossary) and pattern in map(str.lower, first.meanings)
