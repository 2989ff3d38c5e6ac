"""Any number may vary in time, or is refused by name."""

import dataclasses

import numpy as np
import pandas as pd
import pytest

from simulator import init
from simulator.builders.system import build_forecast
from simulator.readers.inputs import CASE_TABLES, TABLES
from simulator.readers.schemas.varying import VARYING, VARYING_SETTINGS
from simulator.readers.study import read_scenario
from simulator.tables.rows import columns_of
from tests.own_system import by_interval, error_of, mw, prices, solved, write

FACILITIES = {
    "COAL": "capacity_mw=200 committable=yes minimum_mw=50 must_run=yes fuel=coal transport_per_gj=0.5 "
    "steam_credit_gj_mwh=0.5 ramp_up_mw_min=2 ramp_down_mw_min=2 no_load_cost_per_hour=100 shutdown_cost=50 "
    "loss_factor=0.9 start_limit_mw=100 stop_limit_mw=100 auxiliary_share=0.05 emissions_t_mwh=0.1 "
    "emissions_t_gj=0.09 variable_cost_per_mwh=4 baseload=yes",
    "GAS": "capacity_mw=200 committable=yes fuel=gas heat_rate_gj_mwh=10 start_cost=300",
    "WIND": "technology=wind capacity_mw=80 trace_scale=0.9 certificate_share=0.9 must_take_mw=5",
    "PUMP": "technology=pumped_hydro capacity_mw=40 energy_mwh=100 round_trip_efficiency=0.8 charge_mw=30 "
    "inflow_mw=3 initial_mwh=20",
    "BIDDER": "capacity_mw=30",
}
CELLS = {
    "heat_rates": "facility,load_mw,heat_rate_gj_mwh\nCOAL,50,12\nCOAL,120,10\nCOAL,200,10",
    "starts": "facility,category,cost,fuel_gj\nCOAL,hot,1000,100",
    "fuel_prices": "fuel,start,price_per_gj\ncoal,2025-01-01,2\ngas,2025-01-01,8",
    "fuel_limits": "name,fuel,period,limit_gj,take_or_pay_gj,overrun_per_gj\nmine,coal,day,9000,1000,3",
    "energy_limits": "name,facility,period,limit_mwh,overrun_per_mwh\nhours,GAS,day,600,20",
    "markups": "facility,tranche,up_to_share,markup,price,daytime_markup,scarcity_markup\n"
    "COAL,1,0.5,5,,2,1\nGAS,1,0.5,,150,,",
    "energy_offers": "facility,band,size_mw,price\nBIDDER,1,20,70",
    "regional_reserves": "product,region,least_mw,most_mw\nup,A,5,200",
    "reserves": "product,direction,risk_share,pv_share,demand_share,contracted_mw,provider_share,"
    "duration_hours,shortfall_price,price_cap,safe_hz_per_s,load_inertia_mws,relaxable_share,relaxed_price\n"
    "up,raise,0.1,0.1,0.01,2,0.9,0.5,1000,900,,,,\nrocof,inertia,0.5,,,,,,,,0.5,1000,,\n"
    "down,lower,,,,,0.9,,,,,,0.25,80",
    "reserve_requirements": "product,requirement_mw\nup,10\ndown,8",
    "reserve_providers": "facility,product,online_mw,offline_mw,price,performance_factor,enablement_min_mw,"
    "low_break_mw,high_break_mw,enablement_max_mw\nGAS,up,40,20,3,0.9,,,,\nCOAL,up,30,,,,50,60,150,190",
    "reserve_offers": "facility,product,band,up_to_share,price\nCOAL,up,1,0.5,10\nCOAL,up,2,1,50",
    "reserve_rules": "product,start,offer_cap,price_cap\nrocof,2025-01-01,,500\nup,2025-01-01,40,",
    "constraints": "constraint,lower,upper,penalty\ncap,10,300,400",
    "constraint_terms": "constraint,facility,coefficient\ncap,COAL,1",
    "variables": "variable,lower,upper,cost\nX,1,5,2",
    "price_limits": "start,floor,cap\n2025-01-01,-100,1000",
    "inertia": "facility,inertia_mws\nCOAL,5000",
    "regions": "region,boundary,demand_scale,price_slope\nA,no,1.1,\nB,yes,,0.1",
    "interconnectors": "interconnector,origin,destination,forward_mw,reverse_mw,loss_share,"
    "emergency_forward_mw,emergency_reverse_mw,forward_wheeling_per_mwh,reverse_wheeling_per_mwh,"
    "origin_loss_share\n"
    "L,A,B,30,30,0.05,40,40,1,2,\nM,A,B,20,20,,,,,,0.6",
    "interconnector_losses": "interconnector,flow_mw,loss_mw\nM,-20,2\nM,0,0\nM,20,1",
    "boundary_prices": "region,price\nB,60",
}
SETTINGS = """
market.emissions_price = 20
offers = {certificate_price = 30, daytime_start_hour = 0, daytime_end_hour = 24}
reserves.risk_above_mw = 0
"""
NUMBERS = [
    (table, column.name)
    for table in CASE_TABLES
    for column in columns_of(TABLES[table].row)
    if (column.kind == "number" or column.name in VARYING.get(TABLES[table].row, ()))
    and not table.startswith("service")
]
CAN = [cell for cell in NUMBERS if cell[1] in VARYING.get(TABLES[cell[0]].row, ())]
CAN.remove(("regions", "rooftop_pv_scale"))  # it needs a history, and has its own test
# The last two hours of one day, and the first two of the next.
START = "2025-03-03 22:00"


def every_table(folder):
    facilities = pd.DataFrame(
        {"facility": name, "region": "A"} | dict(cell.split("=") for cell in cells.split())
        for name, cells in FACILITIES.items()
    )
    demand = by_interval({"A": [150, 220, 180, 240], "rooftop_pv_mw": [10] * 4}, START)
    traces = by_interval({"WIND": [60, 50, 78, 79]}, START)
    return write(folder, SETTINGS, facilities=facilities, demand=demand, traces=traces, **CELLS)


def numbers(value, path=""):
    """Every number in a system, by where it is."""
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            yield from numbers(getattr(value, field.name), f"{path}.{field.name}")
    elif isinstance(value, tuple):
        for place, each in enumerate(value):
            yield from numbers(each, f"{path}.{place}")
    elif isinstance(value, int | float | np.ndarray):
        yield path, np.broadcast_to(value, 4).astype(float)


def built(folder, changes=None):
    return dict(numbers(build_forecast(read_scenario(folder, "base", changes), None).system))


@pytest.fixture(scope="module")
def constant(tmp_path_factory):
    folder = every_table(tmp_path_factory.mktemp("constant"))
    return read_scenario(folder, "base"), built(folder)


@pytest.fixture(scope="module")
def folder_for_series(tmp_path_factory):
    return every_table(tmp_path_factory.mktemp("varying"))


def a_filled_cell(inputs, table, column):
    """The key of the first cell that is not at its default, and its value."""
    row = next(row for row in getattr(inputs, table) if column in row.model_fields_set)
    key = [
        f"{v:g}" if isinstance(v, float) else str(v).split()[0] for v in TABLES[table].key_of(row).values()
    ]
    return ".".join([table, *key, column]), float(getattr(row, column))


@pytest.mark.parametrize("cell", [*CAN, *VARYING_SETTINGS], ids=str)
def test_each_interval_has_what_a_study_with_that_value_throughout_has(
    folder_for_series, tables_read_once, constant, cell
):
    (folder := folder_for_series).joinpath("inputs/series.csv").unlink(missing_ok=True)
    key, first = a_filled_cell(constant[0], *cell) if cell in CAN else (cell, 20.0 + 10 * ("offers" in cell))
    second = 0.0 if key.endswith("must_run") else first * (1.04 if "min_mw" in key else 0.96)
    before, after = constant[1], built(folder, {key: second})
    write(folder, series=by_interval({key: [first, first, second, second]}, START))
    varied = built(folder)
    assert varied.keys() == before.keys() == after.keys()
    assert any((before[path][2:] != after[path][2:]).any() for path in varied)
    for path, values in varied.items():
        assert values == pytest.approx([*before[path][:2], *after[path][2:]], nan_ok=True), path
    assert all(
        values == pytest.approx(after[p], nan_ok=True) for p, values in built(folder, {key: second}).items()
    )


def test_a_study_in_which_everything_varies_runs_and_passes_the_audit(tmp_path, constant):
    folder = every_table(tmp_path)
    cells = dict(a_filled_cell(constant[0], *cell) for cell in CAN if cell[1] != "must_run")
    write(folder, series=by_interval({k: [v, v, v * 0.96, v * 0.96] for k, v in cells.items()}, START))
    assert solved(folder).results["capacity_mw"].sel(facility="COAL")[-1] == pytest.approx(192 * 0.952)


def test_every_other_number_is_refused_by_name(tmp_path):
    others = [f"{table}.x.{column}" for table, column in NUMBERS if (table, column) not in CAN]
    others.remove("regions.x.rooftop_pv_scale")
    folder = write(every_table(tmp_path), series=by_interval({key: [1] * 4 for key in others}, START))
    message = error_of(read_scenario, folder, "base")
    assert [key for key in others if f"column {key}: is not a cell that can vary" not in message] == []


TWO = "facility,capacity_mw,fuel,heat_rate_gj_mwh,variable_cost_per_mwh\nA,100,gas,10,\nB,200,,,300"


def two_units(folder, **tables):
    return write(folder, facilities=TWO, fuel_prices="fuel,start,price_per_gj\ngas,2025-01-01,5", **tables)


def test_capacity_and_heat_rate_by_interval(tmp_path):
    series = {"facilities.A.capacity_mw": [100, 40, 0, 120], "facilities.A.heat_rate_gj_mwh": [10, 9, 8, 7]}
    run = solved(two_units(tmp_path, demand=[80, 80, 80, 110], series=series))
    assert mw(run, "A") == pytest.approx([80, 40, 0, 110])
    assert prices(run) == pytest.approx([50, 300, 300, 35])


def test_a_dated_value_holds_until_the_next_and_the_table_holds_before_it(tmp_path):
    dated = "start,facilities.A.capacity_mw,fuel_prices.gas.price_per_gj\n2025-03-04,60,\n2025-03-05,,7"
    run = solved(two_units(tmp_path, demand=[50] * 48 + [50, 70] * 12, dated_series=dated))
    assert prices(run) == pytest.approx([50] * 48 + [70, 300] * 12)


def test_an_edit_replaces_only_the_series_of_its_own_cell(tmp_path):
    series = {"facilities.A.capacity_mw": [100, 40], "facilities.A.variable_cost_per_mwh": [1, 2]}
    folder = two_units(tmp_path, demand=[60, 60], series=series)
    run = solved(folder, changes={"facilities.A.capacity_mw": 100})
    assert prices(run) == pytest.approx([51, 52])


def test_a_scenario_may_remove_a_facility_that_has_a_series_and_a_trace(tmp_path):
    folder = two_units(tmp_path, demand=[60], series={"facilities.A.capacity_mw": [90]}, traces={"A": [70]})
    (folder / "scenarios").mkdir()
    (folder / "scenarios" / "gone.toml").write_text('[remove.facilities]\nfacility = "A"')
    assert prices(solved(folder, "gone")) == [300]


def test_a_new_capacity_resizes_a_facilitys_own_trace(tmp_path):
    folder = two_units(tmp_path, demand=[140], traces={"A": [70]})
    assert mw(solved(folder, changes={"facilities.A.capacity_mw": 150}), "A") == [105]


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        ({"facilities.A.capacity_mw": [100, -1]}, "row 3, column facilities.A.capacity_mw"),
        ({"facilities.A.must_take_mw": [100, 101]}, "row 3, column facilities.A.must_take_mw"),
        ({"facilities.A.must_run": ["yes", "no"]}, "column facilities.A.must_run: holds no numbers"),
        ({"facilities.A.capacity_mw": [0, 0]}, "is zero throughout"),
        ({"facilities.C.capacity_mw": [1, 2]}, "names no row of facilities"),
        ({"facilities.A.inflow_mw": [1, 2]}, "column facilities.A.inflow_mw: is only for storage"),
        ({"fuel_prices.gas.price_per_gj": [1, 2], "fuel_prices.gas.2025-01-01.price_per_gj": [1, 2]}, "also"),
    ],
)
def test_a_faulty_series_is_placed_in_its_own_file(tmp_path, series, expected):
    message = error_of(read_scenario, two_units(tmp_path, demand=[60, 60], series=series), "base")
    assert "series.csv" in message
    assert expected in message


def test_a_study_of_a_whole_year_takes_dated_values_from_its_trading_days(tmp_path):
    init(tmp_path, template="nem-two-regions")
    plain = read_scenario(tmp_path, "base")
    farm = next(row for row in plain.fleet if row.technology == "wind")
    day = plain.settings.first_day + pd.Timedelta(days=10)
    headings = f"facilities.{farm.facility}.capacity_mw,regions.{farm.region}.rooftop_pv_scale"
    write(tmp_path, dated_series=f"start,{headings}\n{day:%Y-%m-%d},{farm.capacity_mw * 2},0")
    before, after = (build_forecast(each, None) for each in (plain, read_scenario(tmp_path, "base")))
    later = before.system.clock.trading_dates >= day
    one, two = (each.year.traces[farm.facility].to_numpy() for each in (before, after))
    assert two[~later].sum() == pytest.approx(one[~later].sum(), rel=0.01)
    assert two[later].sum() == pytest.approx(2 * one[later].sum(), rel=0.01)
    rise_mw = after.year.demand_mw[farm.region] - before.year.demand_mw[farm.region]
    assert np.abs(rise_mw[~later]).max() < 1e-5
    assert rise_mw[later].max() > 100


@pytest.mark.parametrize("technology", ["battery", "hydro"])
def test_energy_that_no_longer_fits_cannot_be_used(tmp_path, technology):
    facilities = (
        "facility,technology,capacity_mw,energy_mwh,initial_mwh,final_mwh,variable_cost_per_mwh\n"
        f"S,{technology},50,100,100,0,\nB,other,200,,,,300"
    )
    series = {"facilities.S.energy_mwh": [100, 0, 0]}
    run = solved(write(tmp_path, facilities=facilities, demand=[0, 50, 50], series=series))
    assert mw(run, "S") == pytest.approx([0, 0, 0])


def test_auxiliary_use_and_a_dip_below_the_minimum(tmp_path):
    facilities = (
        "facility,capacity_mw,committable,minimum_mw,variable_cost_per_mwh\nA,100,no,,10\nC,60,yes,40,20\n"
        "B,200,no,,300"
    )
    series = {"facilities.A.auxiliary_share": [0, 0.2, 0.5], "facilities.C.Capacity (MW)": [60, 30, 60]}
    run = solved(write(tmp_path, facilities=facilities, demand=[200] * 3, series=series))
    assert mw(run, "A") == pytest.approx([100, 80, 50])
    assert mw(run, "C") == pytest.approx([60, 0, 60])


def test_a_blank_limit_is_none_until_its_dated_value_begins(tmp_path):
    limits = "name,fuel,period,limit_gj\ncontract,gas,day,"
    dated = "start,fuel_limits.contract.limit_gj,facilities.A.ramp_up_mw_min\n2025-03-04,6000,1"
    run = solved(two_units(tmp_path, demand=[50] * 48, fuel_limits=limits, dated_series=dated))
    assert np.reshape(mw(run, "A"), (2, 24)).sum(axis=1) == pytest.approx([1200, 600])


def test_a_series_may_be_for_a_facility_that_only_a_scenario_has(tmp_path):
    folder = two_units(tmp_path, demand=[60, 60], series={"facilities.NEW.capacity_mw": [5, 20]})
    (folder / "scenarios").mkdir()
    (folder / "scenarios" / "more.toml").write_text('[add.facilities]\nfacility = "NEW"\ncapacity_mw = 1')
    assert mw(solved(folder, "more"), "NEW") == pytest.approx([5, 20])
