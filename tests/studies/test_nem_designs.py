"""The settings and answers of the two NEM designs, on the two regions of tests/studies/regional.py."""

import pandas as pd
import pytest
from pytest import approx

from simulator import compare_capacity_commitment, compare_operating_reserve
from tests.studies.regional import FILES, make, without_ranges

NEEDS = {
    "inputs/inertia.csv": "facility,inertia_mws\nSTEAM,1000\n",
    "inputs/region_needs.csv": "region,inertia_mws\nS1,500\n",
    "inputs/starts.csv": "facility,category,cost,hours_to_synchronise\nSTEAM,hot,1,3\n",
}


@pytest.fixture(autouse=True)
def no_reports(monkeypatch):
    monkeypatch.setattr("simulator.reporting.publishing.write_page", lambda *_: None)


@without_ranges()
def operating_reserve(folder, files=None, **settings):
    changes = {f"operating_reserve.{name}": value for name, value in settings.items()}
    return compare_operating_reserve(**make(folder, files), changes=changes)


def test_no_reserve_is_enabled_on_a_unit_that_stops_before_it_is_due(tmp_path):
    """The market is on only around the peak, after which the steam unit is not worth running."""
    files = {"inputs/interconnectors.csv": FILES["inputs/interconnectors.csv"].replace(",0.5", ",0")}
    results = (
        operating_reserve(tmp_path, files, activation="lack_of_reserve").runs["base/with-market"].results
    )
    online = results["online"].sel(facility="STEAM").to_numpy()
    held_mw = results["reserve_mw"].sel(facility="STEAM", product="operating_reserve_S1").to_numpy()
    stopping = (online[:-1] > 0) & (online[1:] == 0)
    assert stopping.any() and held_mw.max() > 1 and held_mw[:-1][stopping].max() == approx(0)


def test_intervention_covers_the_lack_by_direction_first(tmp_path):
    """At noon the south lacks 20 MW, which its idle steam unit can give. At the peak that unit is running."""
    result = compare_operating_reserve(
        **make(tmp_path), changes={"operating_reserve.lost_load_beyond": "ramp"}
    )
    rows = result.intervals.query("run == 'without-market' and region == 'S1'").set_index("interval_start")
    columns = ["directed_mw", "emergency_reserve_mw"]
    assert rows.loc["2024-02-02 12:00", columns].tolist() == approx([20, 0])
    assert rows.loc["2024-02-02 18:00", columns].tolist() == approx([0, 80 - 30])
    own = result.benefits.set_index("figure")["dollars"]
    assert own["system_cost_change"] == approx(40 * 30 * 22) and own["implementation_cost"] == approx(
        1.92e6 / 365, abs=0.01
    )
    totals = result.cases.groupby("run")[["directed_mwh", "emergency_reserve_mwh"]].sum() @ [300, 20_000]
    assert (
        own["intervention_change"] == approx(totals["with-market"] - totals["without-market"])
        and own["intervention_change"] < 0
    )


@pytest.mark.parametrize(("overrun", "reserve_mw"), [("", 10), ("1", 400)])
def test_hydro_counts_as_reserve_only_while_it_has_water(tmp_path, overrun, reserve_mw):
    """It sends 100 MW for 22 hours and 120 MW for two, and so ends the day with 5 MWh, or half an hour of
    10 MW. With water for sale it has all its spare 400 MW. The south can spare 10 MW more."""
    limit = f"name,facility,period,limit_mwh,overrun_per_mwh\nwater,HYDRO,day,2445,{overrun}\n"
    rows = operating_reserve(tmp_path, {"inputs/energy_limits.csv": limit}).intervals
    north = rows.query("run == 'without-market' and region == 'N1'")["reserve_mw"]
    assert north.iloc[[0, -1]].tolist() == approx([400 + 10, reserve_mw + 10])


def test_plant_that_is_idle_all_day_withdraws_unless_it_is_paid(tmp_path):
    rows = operating_reserve(tmp_path, withdrawn_share=1).intervals.query("region == 'S1'")
    at_peak = rows[rows["interval_start"] == "2024-02-02 18:00"].set_index("run")["reserve_mw"]
    assert at_peak.to_dict() == approx({"without-market": 30 - 10, "with-market": 30})


def test_the_curve_starts_at_the_market_cap_of_the_day_unless_it_is_given(tmp_path):
    limits = {"inputs/price_limits.csv": "start,floor,cap\n2024-01-01,-1000,16600\n2024-02-02,-1000,17500\n"}
    usual, given = (
        operating_reserve(tmp_path / str(n), limits, **own) for n, own in enumerate(({}, {"price_cap": 9000}))
    )
    assert [each.curves["price"].max() for each in (usual, given)] == [17500, 9000]


def test_under_the_ramp_obligation_only_five_minutes_of_ramp_is_offered(tmp_path):
    fleet = (
        FILES["inputs/facilities.csv"]
        .replace("machines\n", "machines,ramp_up_mw_min\n")
        .replace("300,", "300,,1")
    )
    awards = operating_reserve(tmp_path, {"inputs/facilities.csv": fleet}, obligation="ramp").awards
    peaker = awards.query("facility == 'PEAKER'")
    assert peaker["enabled_mw"].max() == approx(5)
    assert peaker["ramp_delivered_mw"].tolist() == approx(peaker["enabled_mw"].tolist())


def commitment(folder, files=NEEDS, **settings):
    changes = {f"capacity_commitment.{name}": value for name, value in settings.items()}
    return compare_capacity_commitment(**make(folder, files), changes=changes)


def test_the_direction_percentile_sets_the_compensation(tmp_path):
    """For 22 hours 40 MW is directed at a spot price of $20. It is paid its $50 cost, or the highest
    price."""
    files = NEEDS | {
        "inputs/facilities.csv": FILES["inputs/facilities.csv"].replace("gas_steam,100", "gas_steam,75")
    }
    paid = [
        commitment(tmp_path / str(each), files, direction_percentile=each).directions["compensation"].sum()
        for each in (50, 100)
    ]
    assert paid == approx([22 * 40 * (50 - 20), 22 * 40 * (300 - 20)], abs=2)


def test_a_unit_that_is_slower_than_the_notice_cannot_be_directed(tmp_path):
    hours = commitment(tmp_path, direction_notice_hours=2).cases.query("region == 'S1'").set_index("case")
    assert hours["shortfall_hours_inertia_mws"].to_dict() == {
        "no_action": 22,
        "directions": 22,
        "mechanism": 0,
    }


def test_a_rebid_and_forecast_error_make_the_day_differ_from_pre_dispatch(tmp_path):
    runs = commitment(tmp_path, rebid_per_mwh=25, forecast_error=1).runs
    at_peak = {
        name: run["price"].sel(region="S1", interval_start="2024-02-02 18:00").item()
        for name, run in runs.items()
    }
    assert at_peak == approx({"pre_dispatch": 50, "no_action": 75, "directions": 75, "mechanism": 50})
    assert 0.5 < abs(runs["no_action"]["demand_mw"] - runs["pre_dispatch"]["demand_mw"]).mean() < 5
    ranges = pd.read_csv(tmp_path / "reports/capacity-commitment/ranges.csv")
    assert set(ranges["figure"]) == {"net_benefit", "net_benefit_in_resources", "payments"}
