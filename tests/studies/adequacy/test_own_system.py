"""Adequacy reads a study's tables as a simulation does. Every value is worked by hand."""

import re
from unittest.mock import patch

import numpy as np
import pytest
from pytest import approx

import simulator
from simulator.readers.study import read_scenario
from simulator.studies.adequacy.omissions import accepted, of_own_system
from tests.own_system import by_interval, error_of, write

EVENINGS = ([20] * 12 + [150] * 12) * 2
"""Beside 100 MW of firm plant, each evening lacks 50 MW for 12 hours: 600 MWh."""
STORAGE = "facility,technology,capacity_mw,energy_mwh,initial_mwh,final_mwh,"
STORAGE += "inflow_mw,charge_mw,round_trip_efficiency"
LIMITS = "name,facility,period,limit_mwh,overrun_per_mwh"


def assessed(folder, settings="", exact=True, **tables):
    with patch("simulator.studies.adequacy.api.publish"):
        study = write(folder, settings, **tables)
        return simulator.assess_adequacy(study=study, workers=1, exact=exact, samples=20_000)


def unserved_mwh(folder, **tables):
    return assessed(folder, **tables).summary["unserved_energy_mwh"]


@pytest.mark.parametrize(
    ("row", "mwh"),
    [
        ("hydro,100,600,600,0,,,", 1200 - 600),
        ("hydro,100,600,200,0,,,", 1200 - 200),
        ("hydro,100,600,600,,,,", 1200),
        ("hydro,100,600,600,0,10,,", 1200 - 600 - 36 * 10),
        ("hydro,100,600,600,,10,,", 1200 - 36 * 10),
        ("pumped_hydro,100,600,0,0,,20,0.75", 1200 - 2 * 12 * 20 * 0.75),
        ("battery,100,2000,0,,,,0.25", 1200 - 2 * 12 * 80 * 0.25),
    ],
    ids=["no pump", "part full", "ends as it began", "spills at first", "both", "small pump", "starts flat"],
)
def test_storage(tmp_path, row, mwh):
    fleet = f"{STORAGE}\nG,ocgt,100,,,,,,\nH,{row}"
    assert unserved_mwh(tmp_path, facilities=fleet, demand=EVENINGS) == approx(mwh)


def test_a_battery_that_grows(tmp_path):
    fleet = f"{STORAGE}\nG,ocgt,100,,,,,,\nB,battery,100,100,,,,,1"
    series = {"facilities.B.energy_mwh": [100] * 24 + [400] * 24}
    assert unserved_mwh(tmp_path, facilities=fleet, demand=EVENINGS, series=series) == approx(500 + 200)


@pytest.mark.parametrize(
    ("rows", "mwh"),
    [
        ("d,H,day,400,", 2 * 200),
        ("w,H,week,2800,", 1200 - 2800 * 2 / 7),
        ("d,H,day,400,\nw,H,week,1750,", 1200 - 500),
        ("d,H,day,400,300", 0),
    ],
    ids=["daily", "part of a week", "two limits", "may be exceeded"],
)
def test_limits_on_energy(tmp_path, rows, mwh):
    fleet, limits = "facility,capacity_mw\nG,100\nH,100", f"{LIMITS}\n{rows}"
    assert unserved_mwh(tmp_path, facilities=fleet, demand=EVENINGS, energy_limits=limits) == approx(mwh)


def test_a_days_allowance_is_used_before_a_reservoir(tmp_path):
    """Together they have 2 x 200 + 700 MWh."""
    fleet = f"{STORAGE}\nG,ocgt,100,,,,,,\nD,ocgt,100,,,,,,\nH,hydro,50,700,700,0,,,"
    limits = f"{LIMITS}\nd,D,day,200,"
    assert unserved_mwh(tmp_path, facilities=fleet, demand=EVENINGS, energy_limits=limits) == approx(100)


def test_a_reservoir_charges_a_battery_for_the_peak(tmp_path):
    fleet = f"{STORAGE}\nH,hydro,100,5000,5000,0,,,\nB,battery,50,50,0,,,,1"
    assert unserved_mwh(tmp_path, facilities=fleet, demand=[50, 160, 50, 160]) == approx(2 * 10)


@pytest.mark.parametrize(("limit_mw", "mwh"), [(100, 600), (10, 1200 - 24 * 10)])
def test_a_reservoir_behind_a_link(tmp_path, limit_mw, mwh):
    found = unserved_mwh(
        tmp_path,
        regions="region\nN\nS",
        interconnectors=f"interconnector,origin,destination,forward_mw,reverse_mw\nL,N,S,{limit_mw},0",
        facilities=f"{STORAGE},region\nG,ocgt,100,,,,,,,S\nH,hydro,100,600,600,0,,,,N",
        demand={"S": EVENINGS},
    )
    assert found == approx(mwh)


def test_a_reservoir_that_covers_only_one_outage(tmp_path):
    """G is out in each of two hours with even chances. Only when it is out in both is 50 MWh shed."""
    tables = {
        "facilities": f"{STORAGE}\nG,ocgt,100,,,,,,\nH,hydro,100,50,50,0,,,",
        "forced_outages": "facility,full_rate,full_repair_hours\nG,0.5,2",
        "demand": [50, 50],
    }
    found = assessed(tmp_path, exact=False, **tables)
    error = 50 * (0.25 * 0.75 / 20_000) ** 0.5
    assert found.summary["unserved_energy_mwh"] == approx(12.5, abs=4 * error)
    assert found.summary["loss_of_load_hours"] == approx(0.25, abs=4 * error / 50)
    assert found.summary["unserved_energy_mwh_standard_error"] == approx(error, rel=0.05)
    assert found.tables["by_hour"].iloc[1].tolist() == approx([1, 12.5, error], rel=0.05)
    assert "energy that H has left" in error_of(assessed, tmp_path)


def test_a_sampled_battery_starts_at_its_initial_level(tmp_path):
    """G is out half the time in the one hour that has load, when the battery has 20 of the 50 MWh."""
    fleet = f"{STORAGE},forced_outage_rate\nG,ocgt,100,,,,,,,0.5\nB,battery,100,100,20,,,,1,"
    assert unserved_mwh(tmp_path, exact=False, facilities=fleet, demand=[50, 0]) == approx(15, rel=0.03)


@pytest.mark.parametrize(
    ("settings", "mwh"),
    [("", 24 * 50), ("carry_forward = false", 0.1 * 48 * 50), ("carry_forward = false\nforced = false", 0)],
)
def test_carried_outages_replace_the_full_rate(tmp_path, settings, mwh):
    found = unserved_mwh(
        tmp_path,
        settings=f"[outages]\n{settings}",
        facilities="facility,capacity_mw,forced_outage_rate\nG,100,0.1",
        carried_outages="facility,start,end\nG,2025-03-03,2025-03-04",
        demand=[50] * 48,
    )
    assert found == approx(mwh)


def test_maintenance_takes_a_whole_machine(tmp_path):
    """One 100 MW machine is always left, and not two of 50 MW, so 50 MW is shed a tenth of the time."""
    found = unserved_mwh(
        tmp_path,
        facilities="facility,capacity_mw,machines\nG,200,2",
        forced_outages="facility,full_rate,maintenance_rate,maintenance_hours\nG,0.1,0.5,24",
        demand=[50] * 48,
    )
    assert found == approx(0.1 * 48 * 50)


def test_a_derating_below_the_minimum_stops_the_unit(tmp_path):
    found = unserved_mwh(
        tmp_path,
        facilities="facility,capacity_mw,committable,minimum_mw\nG,100,yes,10",
        forced_outages="facility,partial_rate,partial_derating\nG,0.1,0.5",
        series=by_interval({"facilities.G.minimum_mw": [40, 60]}),
        demand=[70, 70],
    )
    assert found == approx(0.1 * (20 + 70))


def test_a_unit_is_out_until_it_has_synchronised(tmp_path):
    """It fails in one hour of 90, and must have been sound for this hour and the two before."""
    found = unserved_mwh(
        tmp_path,
        facilities="facility,capacity_mw,committable\nG,100,yes",
        forced_outages="facility,full_rate,full_repair_hours\nG,0.1,10",
        starts="facility,category,hours_to_synchronise\nG,hot,2",
        demand=np.full(2, 50),
    )
    assert found == approx(100 * (1 - 0.9 * (89 / 90) ** 2))


@pytest.mark.parametrize(("store", "mwh"), [("", 4 * 10), ("\nB,50,N,battery,25,25,0,1", 4 * 10 - 25 * 0.8)])
def test_losses_count_on_a_link_that_is_not_full(tmp_path, store, mwh):
    """Of the 50 MW that N can spare, 40 reach S. Four fifths of a battery's 25 MWh do too."""
    found = unserved_mwh(
        tmp_path,
        regions="region\nN\nS",
        interconnectors="interconnector,origin,destination,forward_mw,reverse_mw,loss_share\nL,N,S,200,200,0.2",
        facilities="facility,capacity_mw,region,technology,energy_mwh,initial_mwh,final_mwh,round_trip_efficiency\n"
        f"G,100,N,ocgt,,,,{store}",
        demand={"N": [50] * 4, "S": [50] * 4},
    )
    assert found == approx(mwh)


GAS = {
    "facilities": "facility,capacity_mw,fuel,heat_rate_gj_mwh\nG,100,,\nH,100,gas,10",
    "fuel_prices": "fuel,start,price_per_gj\ngas,2025-01-01,5",
    "demand": EVENINGS,
}
FUEL_LIMITS = "name,fuel,period,limit_gj,overrun_per_gj\npipe,gas,day,4000,"


@pytest.mark.parametrize(("overrun", "mwh"), [("", 2 * 200), ("1500", 2 * 200), ("900", 0)])
def test_a_limit_on_one_generators_fuel(tmp_path, overrun, mwh):
    """4,000 GJ make 400 of the 600 MWh. More is bought at $9,000/MWh, but not at $15,000."""
    assert unserved_mwh(tmp_path, **GAS, fuel_limits=FUEL_LIMITS + overrun) == approx(mwh)


def test_a_constraint_on_one_generators_output_over_a_period(tmp_path):
    limit = {
        "constraints": "constraint,period,upper\nlicence,run,1400",
        "constraint_terms": "constraint,facility,coefficient\nlicence,H,2",
    }
    assert unserved_mwh(tmp_path, **GAS, **limit) == approx(1200 - 1400 / 2)


BOTH = "constraint,facility\ngrid,G\ngrid,H"
RESERVE = {
    "reserve_requirements": "product,requirement_mw\nup,10",
    "reserve_providers": "facility,product,online_mw\nG,up,50",
}
LEFT_OUT = {
    "pipe": (
        r"fuel_limits.csv.*row 2.*limit_gj",
        {"facilities": GAS["facilities"].replace("G,100,,", "G,100,gas,8"), "fuel_limits": FUEL_LIMITS},
    ),
    "grid": (
        r"constraints.csv.*row 2.*upper",
        {"constraints": "constraint,upper\ngrid,120", "constraint_terms": BOTH},
    ),
    "up": (
        r"reserves.csv.*row 2.*shortfall_price",
        {"reserves": "product,direction,shortfall_price\nup,raise,20000", **RESERVE},
    ),
    "lines": (
        r"interconnectors.csv.*row 2.*reactance",
        {
            "regions": "region\nN\nS",
            "interconnectors": "interconnector,origin,destination,forward_mw,reverse_mw,reactance\n"
            "L,N,S,200,200,0.1",
            "facilities": "facility,capacity_mw,region\nG,200,N",
            "demand": {"S": EVENINGS},
        },
    ),
    "losses": (
        r"interconnector_losses.csv.*row 2.*loss_mw",
        {
            "regions": "region\nN\nS",
            "interconnectors": "interconnector,origin,destination,forward_mw,reverse_mw\nL,N,S,200,200",
            "interconnector_losses": "interconnector,flow_mw,loss_mw\nL,-200,20\nL,0,0\nL,200,20",
            "facilities": "facility,capacity_mw,region\nG,200,N",
            "demand": {"S": EVENINGS},
        },
    ),
    "minimums": (
        r"facilities.csv.*row 3.*minimum_mw",
        {
            "facilities": "facility,capacity_mw,committable,minimum_mw\nG,100,,\nH,100,yes,100",
            "energy_limits": f"{LIMITS}\nwater,H,day,600,",
        },
    ),
}


@pytest.mark.parametrize("name", LEFT_OUT)
def test_what_is_left_out_stops_the_run_until_it_is_accepted(tmp_path, name):
    place, tables = LEFT_OUT[name]
    message, setting = error_of(assessed, tmp_path, **GAS | tables), f'left_out_of_adequacy = ["{name}"]'
    assert re.search(place, message) and setting in message
    found = assessed(tmp_path, setting, exact="regions" not in tables, **GAS | tables)
    assert found.summary["unserved_energy_mwh"] == 0
    assert [subject.split()[-1] for subject in found.tables["caveats"]["subject"]] == [name]


@pytest.mark.parametrize(
    "tables",
    [
        {"constraints": "constraint,upper,penalty\ngrid,120,500", "constraint_terms": BOTH},
        {
            "constraints": "constraint,upper\ncap,20",
            "constraint_terms": "constraint,facility,quantity\ncap,G,up",
            "reserves": "product,direction\nup,raise",
            **RESERVE,
        },
    ],
    ids=["cheaper to break", "a cap on reserve"],
)
def test_a_limit_that_cannot_shed_load_is_no_caveat(tmp_path, tables):
    assert assessed(tmp_path, **GAS, **tables).summary["caveats"] == []


def test_caveats_are_written_and_fail_a_strict_run(tmp_path, monkeypatch):
    monkeypatch.setattr("simulator.reporting.page.save_figure", lambda *_: b"picture")
    write(tmp_path, 'left_out_of_adequacy = ["grid"]', **GAS, **LEFT_OUT["grid"][1])
    assert "--strict" in error_of(simulator.assess_adequacy, study=tmp_path, exact=True, strict=True)
    for file in ("caveats.csv", "report.html"):
        assert "The upper of grid" in (tmp_path / "reports/adequacy" / file).read_text(encoding="utf-8")


@pytest.mark.parametrize(("settings", "chance"), [("", 0.2**2), ('left_out_of_adequacy = ["B"]', 0.2)])
def test_a_stores_machines_fail_apart_and_share_its_energy(tmp_path, settings, chance):
    """Either 50 MW machine can send out all 50 MWh, so load is shed only when both are out."""
    fleet = f"{STORAGE},machines,forced_outage_rate\nB,battery,100,50,50,,,,1,2,0.2"
    found = assessed(tmp_path, settings, exact=False, facilities=fleet, demand=[50, 0]).summary
    assert found["unserved_energy_mwh"] == approx(50 * chance, rel=0.05)
    assert len(found["caveats"]) == (1 if settings else 0)


@pytest.mark.parametrize(("template", "caveats"), [("blank", 0), ("nem", 5), ("nem-two-regions", 0)])
def test_no_template_is_refused(tmp_path, template, caveats):
    simulator.init(tmp_path, template=template)
    inputs = read_scenario(tmp_path, "base")
    assert len(accepted(inputs, of_own_system(inputs, ()))) == caveats
