"""One participant's figures laid over the study's, and what they do to the fit."""

import pandas as pd
import pytest

from simulator import init
from simulator.execution.files import write_csv
from simulator.readers import fitted_costs
from simulator.readers.study import read_backcast, read_scenario
from simulator.tables.rows import to_frame
from tests.own_system import error_of, write


@pytest.fixture
def own(tmp_path):
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios/base.toml").write_text("")
    return write(
        tmp_path,
        facilities="facility,capacity_mw,variable_cost_per_mwh,fuel\nCOAL_1,100,10,coal\nCOAL_2,80,20,coal",
        heat_rates="facility,load_mw,heat_rate_gj_mwh\nCOAL_1,50,10\nCOAL_1,100,11\nCOAL_2,80,12",
        fuel_prices="fuel,start,price_per_gj\ncoal,2025-01-01,2",
        demand=[50] * 24,
    )


def theirs(folder, table, text, action="merge", file="theirs.csv"):
    if text:
        (folder / file).write_text(text)
    (folder / "scenarios/theirs.toml").write_text(f'[{action}]\n{table} = "{file}"\n')
    return read_scenario(folder, "theirs")


def test_a_merge_changes_only_the_cells_that_a_workbook_fills(own):
    cells = {"Facility": ["coal_2", "NEW"], "capacity_mw": [None, 5], "variable_cost_per_mwh": [25, None]}
    pd.DataFrame(cells).to_excel(own / "theirs.xlsx", index=False)
    inputs = theirs(own, "facilities", "", file="theirs.xlsx")
    found = [(row.facility, row.capacity_mw, row.variable_cost_per_mwh) for row in inputs.facilities]
    assert found == [("COAL_1", 100, 10), ("COAL_2", 80, 25), ("NEW", 5, 0)]
    assert "theirs.xlsx" in inputs.hashes and "theirs.xlsx" in inputs.facilities[1].source


@pytest.mark.parametrize(
    ("text", "dollars"),
    [
        ("facility,shutdown_cost ($/MW)\nCOAL_2,10", [0, 800]),
        ("facility,capacity_mw,shutdown_cost ($/MW)\nCOAL_1,50,10\nCOAL_2,,10", [500, 800]),
    ],
)
def test_a_merged_cost_per_mw_is_for_the_capacity_that_results(own, text, dollars):
    write(own, facilities="facility,capacity_mw,fuel,committable\nCOAL_1,100,coal,yes\nCOAL_2,80,coal,yes")
    write(own, heat_rates="facility,load_mw,heat_rate_gj_mwh\nCOAL_1,50,10\nCOAL_2,80,12")
    assert [row.shutdown_cost for row in theirs(own, "facilities", text).facilities] == dollars


def test_a_merged_curve_replaces_the_facilitys_whole_curve(own):
    inputs = theirs(own, "heat_rates", "facility,load_mw,heat_rate_gj_mwh\nCOAL_1,100,9")
    found = sorted((row.facility, row.load_mw, row.heat_rate_gj_mwh) for row in inputs.heat_rates)
    assert found == [("COAL_1", 100, 9), ("COAL_2", 80, 12)]


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("facility,variable_cost_per_mwh\nCOAL1,5", "COAL_1"),
        ("facility,capacity_mw\nCOAL_1,-5", "capacity_mw"),
        ("facility,capacity_mw\nCOAL_1,5\nCOAL_1,6", "same key"),
    ],
)
def test_a_fault_in_a_merged_file_is_named_there(own, text, named):
    message = error_of(theirs, own, "facilities", text)
    assert "theirs.csv" in message and named in message


def test_a_replacement_that_drops_rows_says_so(own):
    write(own, forced_outages="facility,full_rate\nCOAL_1,0.1\nCOAL_2,0.1")
    inputs = theirs(own, "forced_outages", "facility,full_rate\nCOAL_1,0.05", "replace")
    assert any("drops the rows of COAL_2" in str(each) for each in inputs.remarks.warnings)


def stale(inputs):
    return [each.note for each in inputs.caveats if each.kind == "stale_fit"]


def test_a_fit_is_stale_once_a_cost_that_it_rested_on_changes(own):
    (own / "backcast").mkdir()
    (own / "backcast/markups.csv").write_text("facility,tranche,up_to_share,markup\nCOAL_1,1,1,5")
    fitted = fitted_costs.fitted_costs(
        read_scenario(own, "base"), *pd.to_datetime(["2025-01-01", "2025-07-01"])
    )
    write_csv(to_frame(fitted), own / fitted_costs.FILE)
    dearer = {"facilities.COAL_2.variable_cost_per_mwh": 21}
    assert "COAL_2" in stale(read_scenario(own, "base", dearer))[0]
    assert not stale(read_scenario(own, "base", dearer | {"offers.markups": False}))
    assert not stale(theirs(own, "fuel_prices", "fuel,start,price_per_gj\ncoal,2025-07-01,4"))
    assert stale(theirs(own, "fuel_prices", "fuel,start,price_per_gj\ncoal,2025-01-01,4"))
    assert not stale(theirs(own, "fuel_prices", "fuel,start,price_per_gj\ncoal,2024-01-01,4"))
    assert "COAL_1" in stale(read_scenario(own, "base", {"facilities.COAL_1.auxiliary_share": 0.1}))[0]
    for day, is_stale in (("2024-06-01", True), ("2025-07-01", False)):
        write(own, dated_series=f"date,fuel_prices.coal.price_per_gj\n{day},9")
        assert bool(stale(read_scenario(own, "base"))) == is_stale


def test_a_dated_price_counts_by_its_values_in_the_fitted_period(own):
    def priced(*prices):
        rows = "".join(f"\n{year}-01-01,{price}" for year, price in enumerate(prices, 2024))
        return read_scenario(write(own, dated_series=f"date,fuel_prices.coal.price_per_gj{rows}"), "base")

    (own / "backcast").mkdir()
    (own / "backcast/markups.csv").write_text("facility,tranche,up_to_share,markup\nCOAL_1,1,1,5")
    fitted = fitted_costs.fitted_costs(priced(2, 3, 4), *pd.to_datetime(["2025-01-01", "2025-07-01"]))
    write_csv(to_frame(fitted), own / fitted_costs.FILE)
    assert not stale(priced(9, 3, 9)) and "coal" in stale(priced(2, 9, 4))[0]


@pytest.mark.parametrize(
    ("template", "year", "unit"),
    [("swis", 2023, "COLLIE_G1"), ("wem-reformed", 2027, "PINJAR_GT9"), ("nem", 2029, "NSW_HYDRO")],
)
def test_the_shipped_fits_are_of_the_shipped_costs(tmp_path, template, year, unit):
    init(tmp_path, template=template)
    assert not stale(read_scenario(tmp_path, "base", {"year": year})) and not stale(read_backcast(tmp_path))
    assert unit in stale(read_backcast(tmp_path, {f"facilities.{unit}.variable_cost_per_mwh": 99}))[0]
