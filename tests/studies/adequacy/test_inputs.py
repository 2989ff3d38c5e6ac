import shutil
from pathlib import Path

import pytest

import simulator
from simulator.studies.adequacy.inputs import read_adequacy, read_plain_demand, read_plain_fleet
from simulator.studies.adequacy.omissions import accepted, of_outlook
from simulator.system import InputError
from tests.readers.study_copies import copy_study

ROOT = Path(__file__).parents[3]


def demand(folder, *times):
    path = folder / "demand.csv"
    path.write_text(
        "interval_start,demand_mw\n" + "".join(f"2024-01-01 {t},{n}\n" for n, t in enumerate(times))
    )
    return read_plain_demand(path)


def test_demand_is_sorted_and_gives_its_interval(tmp_path):
    series, hours = demand(tmp_path, "01:00", "00:00", "00:30")
    assert (series.tolist(), hours) == ([1, 2, 0], 0.5)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (
            ("00:00", "01:00", "04:00"),
            "row 4, column interval_start: There is a gap in demand from 2024-01-01 02:00",
        ),
        (("00:00", "01:00", "01:00"), "row 4, column interval_start: 2024-01-01 01:00 is given twice"),
        (("00:00", "01:00", "02:00", "02:10"), "row 5.* out of step with the 60-minute"),
        ((), "no rows"),
    ],
)
def test_uneven_demand_is_refused(tmp_path, times, message):
    with pytest.raises(InputError, match=message):
        demand(tmp_path, *times)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,100,5\nB,100,-0.1", "(?s)row 2, column forced_outage_rate: 5 is not between 0 and 1.*row 3"),
        ("A,100,0.1\nA,50,0.1", "row 3, column facility: A is given twice"),
        ("A,-100,0.1", "row 2, column capacity_mw"),
    ],
)
def test_a_bad_fleet_is_refused(tmp_path, rows, message):
    (tmp_path / "fleet.csv").write_text(f"facility,capacity_mw,forced_outage_rate\n{rows}\n")
    with pytest.raises(InputError, match=message):
        read_plain_fleet(tmp_path / "fleet.csv")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("outlook.csv", "3758,4007", "4007,3758", "row 2, column peak_10_mw: is below the 50% POE"),
        ("outlook.csv", "2019,4414", "2019,407", "row 2, column peak_criterion_mw"),
        ("outlook.csv", "2020,", "2019,", "row 3, column year: An earlier row .* has the same year"),
        ("capacity_credits.csv", "COLLIE_G1", "COLIE_G1", "Did you mean 'COLLIE_G1'"),
        ("extra_outages.csv", "2023-11-06", "2023-10-01", "row 2, column end"),
        ("gia_constraints.csv", "north_country_wind", "north_wind", "'north_wind' is not in constraints"),
        ("../constraints.csv", ",,500,", ",0,,", "row 2, column constraint: has no upper"),
        ("dsm.csv", ",8,22,", ",8,8,", "row 2, column to_hour"),
        ("settings.toml", "planning_margin_mw", "planing_margin_mw", "Did you mean 'planning_margin_mw'"),
        ("settings.toml", "minimum_outage_rate = 0.001", "minimum_outage_rate = 2", "not between 0 and 1"),
    ],
)
def test_bad_study_tables_are_refused(tmp_path, file, old, new, message):
    for name in ("inputs", "scenarios", "backcast"):
        shutil.copytree(ROOT / name, tmp_path / name)
    path = tmp_path / "inputs" / "adequacy" / file
    path.write_text(path.read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        read_adequacy(tmp_path)


def test_what_an_outlook_leaves_out_stops_it_until_it_is_accepted(tmp_path):
    def caveats(changes):
        inputs = read_adequacy(study, changes)
        gia = [row.constraint for row in inputs.gia_constraints]
        return [each.subject for each in accepted(inputs.scenario, of_outlook(inputs.scenario, gia))]

    study = copy_study(tmp_path)
    assert caveats({}) == []
    (study / "inputs/energy_limits.csv").write_text("name,facility,period,limit_mwh\nw,COLLIE_G1,day,100\n")
    changes = {"forced_outages.COLLIE_G1.maintenance_rate": 0.1}
    with pytest.raises(InputError) as error:
        simulator.assess_adequacy(study=study, changes=changes)
    assert [each.column for each in error.value.problems] == ["limit_mwh", "maintenance_rate", None]
    changes["left_out_of_adequacy"] = ["w", "collie_g1"]
    assert caveats(changes) == ["The limit_mwh of w", "The maintenance_rate of COLLIE_G1"]
