"""A study's ranges, on a system whose costs are worked by hand."""

import pandas as pd
import pytest
from pytest import approx

import simulator
from simulator.readers.assumption_ranges import read_assumptions
from simulator.readers.study import read_scenario
from simulator.reporting.administered import values
from simulator.reporting.page import Headline
from simulator.studies.determination.report import build_page, causation, doubt
from tests.own_system import error_of, solved, write

HEADER = "assumption,key,where,low,high,multiplies,data_needed,source\n"
MINIMUM = "Minimum load,facilities.minimum_mw,technology=coal,0.5,1.5,yes,Its tested minimum,assumed\n"
COST = "Coal's cost,facilities.variable_cost_per_mwh,owner=Us,45,60,,Its contract,assumed\n"


def study_with(folder, ranges, header=HEADER):
    """G stays on to hold reserve, and loses $20 on each of its 40 MW for 24 hours: $19,200."""
    return write(
        folder,
        '[settlement]\ndefault_provider = "Us"\n[sampling]\ndraws = 9',
        facilities="facility,technology,capacity_mw,variable_cost_per_mwh,owner,committable,minimum_mw\n"
        "G,coal,120,50,Us,yes,40\nB,gas,500,30,Them,no,",
        demand=[200] * 24,
        reserves="product,direction\nspinning_reserve,raise",
        reserve_requirements="product,requirement_mw\nspinning_reserve,30",
        reserve_providers="facility,product,online_mw\nG,spinning_reserve,50",
        assumption_ranges=header + ranges,
    )


def test_each_assumption_is_varied_alone_and_together(tmp_path):
    study = simulator.study(study=study_with(tmp_path, MINIMUM + COST), ranges=True, workers=1)
    assert study.summary["spinning_reserve_cost"] == approx(19_200)
    ranges = study.tables["ranges"].query("figure == 'spinning_reserve_cost'").set_index("source")
    assert ranges.loc["Minimum load", ["low", "high"]].tolist() == approx([9600, 28_800])
    assert ranges.loc["Coal's cost", ["low", "high"]].tolist() == approx([14_400, 28_800])
    low, high = ranges.loc["80% interval", ["low", "high"]]
    assert 24 * 20 * 15 <= low < 19_200 < high <= 24 * 60 * 30
    assert study.summary["ranges"]["spinning_reserve_cost"] == approx([low, high])
    assert (study.tables["ranges"].query("figure != 'mean_price'")["low"] >= 0).all()
    assert "Its tested minimum" in (study.folder / "report.html").read_text(encoding="utf-8")


def test_a_market_priced_study_prints_its_production_cost_in_one_form(tmp_path, monkeypatch):
    """G's 40 MW at $50 and B's 160 MW at $30 cost $163,200 in a day."""
    monkeypatch.setattr("simulator.reporting.page.save_figure", lambda *_: b"picture")
    changes = {"settlement.payment": "market_prices", "sampling.draws": 0}
    study = simulator.study(study=study_with(tmp_path, COST), changes=changes, ranges=True, workers=1)
    blocks = [block for section in build_page(study).sections for block in section.blocks]
    costs = [b.value for b in blocks if isinstance(b, Headline) and b.label == "Production cost"]
    assert costs == ["$163k"] * 2


@pytest.mark.parametrize(
    ("row", "column"),
    [
        (MINIMUM.replace("minimum_mw", "minimum"), "key"),
        (MINIMUM.replace("=coal", "=hydro"), "where"),
        (MINIMUM.replace("0.5,1.5", ","), "high"),
    ],
)
def test_a_row_that_varies_nothing_is_refused(tmp_path, row, column):
    message = error_of(simulator.study, study=study_with(tmp_path, row), ranges=True, workers=1)
    assert "assumption_ranges.csv" in message and "row 2" in message and column in message


def test_facts_and_policies_are_kept_out_of_the_interval(tmp_path, monkeypatch):
    monkeypatch.setattr("simulator.studies.determination.api.draw_report", lambda *_, **__: None)
    header = "assumption,kind,key,where,high,between,answer\n"
    rows = "Minimum,fact,facilities.minimum_mw,technology=coal,80,50,It is {} MW\n"
    rows += "Cost,policy,facilities.variable_cost_per_mwh,owner=Us,60,,\n"
    study = simulator.study(study=study_with(tmp_path, rows, header), workers=1)
    costs = study.tables["variants"].set_index(["kind", "level"])["spinning_reserve_cost"]
    assert costs["fact"].to_dict() == approx({"It is 50 MW": 24 * 50 * 20, "It is 80 MW": 24 * 80 * 20})
    assert costs["policy"]["variable_cost_per_mwh = 60"] == approx(24 * 40 * 30)
    assert study.summary["ranges"]["spinning_reserve_cost"] == approx([19_200, 19_200])
    assert doubt.largest_question(study)["level"] == "It is 80 MW"
    assert study.tables["with_and_without"]["provider_loss"].iloc[0] == approx(19_200)
    assert "above the floor" in " ".join(study.tables["variants"]["source"])
    assert "they agree" in causation.finding(study)[0]


def test_a_range_that_leaves_out_the_studys_value_is_stretched_to_it_with_a_warning(tmp_path):
    folder = study_with(tmp_path, MINIMUM.replace("0.5,1.5,yes", "20,30,"))
    (assumption,) = read_assumptions(inputs := read_scenario(folder, "base"))
    assert [assumption.changes(inputs, end) for end in (-1, 1)] == [{"facilities.G.minimum_mw": 20}, {}]
    assert simulator.check(study=folder)["message"].str.contains("facilities.G.minimum_mw, 40").any()


def test_too_few_draws_are_refused_on_reading(tmp_path):
    assert "9 draws" in error_of(read_scenario, study_with(tmp_path, COST), "base", {"sampling.draws": 5})


@pytest.mark.parametrize(("first_month", "dollars"), [(3, 2000), (7, 1000)])
def test_a_day_of_ones_own_demand_pays_a_days_restart_contracts(tmp_path, first_month, dollars):
    """The day is 3 March 2025."""
    contracts = "year,contract,cost\n2024,A,365000\n2025,A,730000"
    folder = write(study_with(tmp_path, COST), restart_contracts=contracts)
    run = solved(folder, changes={"market.first_month": first_month})
    assert run.summary["system_restart_cost"] == approx(dollars)
    assert values.money_unit(run) == ("$'000", 1e3)


def test_restart_contracts_for_another_year_are_warned_of(tmp_path):
    folder = write(study_with(tmp_path, COST), restart_contracts="year,contract,cost\n2024,A,365000")
    assert simulator.check(study=folder)["message"].str.contains("begins in March 2025").any()


def test_the_table_of_restart_contracts_gives_the_shortfall_charge():
    cells = {"contract": ["A", "B"], "cost": [900, 500], "determined_cost": [600, None]}
    assert "$300" in values.restart_table(pd.DataFrame(cells).assign(year=2024, source="assumed")).note
