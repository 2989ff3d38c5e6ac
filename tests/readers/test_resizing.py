"""A SWIS farm of 130 MW is given another size. Its output should follow in every interval."""

from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from simulator import init
from simulator.builders.system import build_forecast
from simulator.builders.year.stand_in import stand_in_history
from simulator.readers.study import read_scenario
from simulator.readers.study_files import STAND_INS

ROOT = Path(__file__).parents[2]
FARM = "BADGINGARRA_WF1"


@cache
def history():
    """One that has the farm's own record: a steady 52 MW."""
    drawn = stand_in_history(ROOT / STAND_INS)
    drawn.tables["facility_mw"] = pd.DataFrame({FARM: 52.0}, drawn.series("demand_mw").index)
    return drawn


def available_mw(study, **cells):
    inputs = read_scenario(study, "base", {f"facilities.{FARM}.{key}": mw for key, mw in cells.items()})
    system = build_forecast(inputs, history()).system
    return system.available_mw(system.facilities[FARM])


@pytest.mark.parametrize(
    ("cells", "expected_mw"),
    [
        ({"capacity_mw": 260}, 104),
        ({"capacity_mw": 65}, 26),
        ({"capacity_mw": 260, "trace_scale": 2}, 104),
        ({"capacity_mw": 40, "recorded_mw": 40}, 40),
    ],
)
def test_a_scenario_resizes_a_recorded_farm(cells, expected_mw):
    assert available_mw(ROOT, **cells) == pytest.approx(expected_mw)


def test_so_does_an_edit_of_the_table_and_a_scenario_of_a_table_with_no_recorded_sizes(tmp_path):
    init(tmp_path)
    table = pd.read_csv(path := tmp_path / "inputs/facilities.csv", dtype=str, index_col="facility")
    table.drop(columns="recorded_mw").to_csv(path)
    assert available_mw(tmp_path, capacity_mw=260) == pytest.approx(104)
    table.loc[FARM, "capacity_mw"] = "390"
    table.to_csv(path)
    assert available_mw(tmp_path) == pytest.approx(156)
