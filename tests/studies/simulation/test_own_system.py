"""A user's own system, from two plain files upwards. The answers are worked by hand."""

import pandas as pd
import pytest
from pytest import approx

import simulator
from tests.own_system import by_interval, error_of, mw, prices, solved, write

FLEET = "facility,capacity_mw,variable_cost_per_mwh\nA,100,10\nB,100,30\nC,100,80"
RESERVE = {
    "reserves": "product,direction\nfast,raise",
    "reserve_requirements": "product,requirement_mw\nfast,20",
    "reserve_providers": "facility,product,online_mw\nA,fast,50",
}


@pytest.mark.parametrize("minutes", [5, 15, 30, 60])
def test_two_files_give_the_merit_order_across_a_new_year(tmp_path, minutes):
    start = pd.Timestamp("2026-01-01") - pd.Timedelta(minutes=2 * minutes)
    run = solved(write(tmp_path, facilities=FLEET, demand=by_interval([50, 150, 250, 350], start, minutes)))
    assert prices(run) == approx([10, 30, 80, 10_000])
    assert mw(run, "B") == approx([0, 50, 100, 100])
    assert run.summary["production_cost"] == approx((500 + 2500 + 8000 + 12_000) * minutes / 60)
    assert run.summary["unserved_mwh"] == approx(50 * minutes / 60)
    assert run.summary["warnings"] == [] or all("demand" in each for each in run.summary["warnings"])


def test_every_command_works_and_no_other_market_is_named(tmp_path):
    write(tmp_path, '[market]\nname = "Islay"', facilities=FLEET, demand=[50, 150], **RESERVE)
    assert not (simulator.check(study=tmp_path)["severity"] != "notice").any()
    study = simulator.study(study=tmp_path, workers=1)
    assert "B offers $30.00" in simulator.explain(study.determination.folder, "2025-03-03 01:00").text
    for folder in (study.folder, study.determination.folder):
        page = simulator.report(folder).read_text(encoding="utf-8")
        words = set(pd.Series([page]).str.replace(r"base64,[^\"]+", "", regex=True).str.findall(r"\w+")[0])
        assert "Islay" in words and not words & {"NEM", "WEM", "SWIS", "AEMO", "ERA", "Synergy"}


@pytest.mark.parametrize(
    ("tables", "named"),
    [
        ({"facilities": "facility,variable_cost_per_mwh\nA,10"}, "capacity_mw"),
        ({"traces": {"GHOST": [1, 2, 3, 4]}}, "GHOST"),
        ({"demand": by_interval([1, 2, 3, 4, 5]).drop(2)}, "02:00"),
        ({"series": {"facilities.A.machines": [1, 2, 3, 4]}}, "machines"),
    ],
)
def test_a_fault_is_named_and_aemo_is_not(tmp_path, tables, named):
    write(tmp_path, **{"facilities": FLEET, "demand": [50] * 4, **tables})
    message = error_of(solved, tmp_path)
    assert named in message and "AEMO" not in message and "fetch" not in message


def test_inputs_vary_by_interval(tmp_path):
    series = {
        "facilities.B.variable_cost_per_mwh": [30, 45, 30],
        "reserve_requirements.fast.requirement_mw": [0, 10, 40],
    }
    run = solved(write(tmp_path, facilities=FLEET, demand=[150] * 3, series=series, **RESERVE))
    assert prices(run) == approx([30, 45, 30])
    assert mw(run, "A") == approx([100, 90, 60])
    assert run.summary["service_payments"] == approx(10 * (45 - 10) + 40 * (30 - 10))


def test_the_allocation_can_be_chosen_and_uses_the_price_at_the_units_terminals(tmp_path):
    """30 MW withheld for 24 hours, at 0.9 of $70 less $50."""
    write(
        tmp_path,
        '[settlement]\ndefault_provider = "Us"',
        facilities="facility,capacity_mw,variable_cost_per_mwh,owner,loss_factor\nA,100,50,Us,0.9\nB,500,70,Them,1",
        demand=[300] * 24,
        reserves="product,direction,settled_as\nfast,raise,spinning_reserve",
        reserve_requirements="product,requirement_mw\nfast,30",
        reserve_providers=RESERVE["reserve_providers"],
    )
    assert solved(tmp_path).summary["spinning_reserve_cost"] == approx(9360)


def test_each_facilitys_earnings(tmp_path):
    fleet = "facility,capacity_mw,variable_cost_per_mwh,owner,emissions_t_mwh,technology\n"
    fleet += "A,100,10,X,1,coal\nB,100,30,X,0.5,gas\nW,80,0,Y,0,wind"
    run = solved(write(tmp_path, facilities=fleet, demand=[150, 40], traces={"W": [20, 60]}))
    rows = run.tables["facilities"].set_index("facility")
    assert rows.loc["A", ["energy_mwh", "energy_revenue", "profit"]].tolist() == approx([100, 3000, 2000])
    assert rows.loc["W", ["energy_mwh", "profit", "curtailed_mwh"]].tolist() == approx([60, 600, 20])
    assert run.tables["owners"].set_index("owner").loc["X", "emissions_t"] == approx(115)


@pytest.mark.parametrize("template", ["blank", "swis", "nem", "wem-reformed"])
def test_revenues_add_up_to_what_load_pays_and_no_template_warns(tmp_path, template):
    simulator.init(tmp_path, template=template)
    run = solved(tmp_path, days=1)
    results, hours = run.results, run.summary["interval_minutes"] / 60
    served = results["demand_mw"] - results["unserved_mw"] + results["surplus_mw"]
    load_pays = (served * results["price"]).sel(region=list(run.summary["regions"])).sum().item() * hours
    rent = 0.0
    for link in results.indexes["link"]:
        own = results.sel(link=link)
        ends = [results["price"].sel(region=own[f"link_{end}"].item()) for end in ("origin", "destination")]
        for sent, (source, sink) in ((own["flow_mw"].clip(0), ends), ((-own["flow_mw"]).clip(0), ends[::-1])):
            rent += (sent * (sink * (1 - own["link_loss_share"]) - source)).sum().item() * hours
    revenue = run.tables["facilities"]["energy_revenue"].sum() + run.summary["import_payment"]
    assert revenue + run.summary["loss_factor_residue"] == approx(load_pays - rent)
    assert run.summary["warnings"] == []


@pytest.mark.parametrize(("peak_cost", "traded_mw"), [(32, 0), (50, 10)])
def test_a_battery_trades_at_the_price_times_its_loss_factor(tmp_path, peak_cost, traded_mw):
    """Its $20 of wear needs a spread of 20 / 0.8 = $25, so $22 is too little and $40 is enough."""
    fleet = f"""
        facility,technology,capacity_mw,variable_cost_per_mwh,energy_mwh,initial_mwh,round_trip_efficiency,mlf
        A,coal,100,10,,,,
        B,gas,100,{peak_cost},,,,
        S,battery,10,20,10,0,1,0.8
    """
    run = solved(write(tmp_path, facilities=fleet, demand=[50, 150]))
    assert mw(run, "S") == approx([-traded_mw, traded_mw])
    own = pd.read_csv(run.folder / "facilities.csv", index_col="facility").loc["S"]
    assert own["energy_revenue"] == approx(traded_mw * 40 * 0.8)
    assert own["profit"] == approx(traded_mw * (32 - 20))
    assert run.summary["loss_factor_residue"] == approx(traded_mw * 40 * 0.2)
    assert not any("loss_factor" in each for each in run.summary["warnings"])


DAM = """
    facility,technology,capacity_mw,variable_cost_per_mwh,energy_mwh,initial_mwh,final_mwh,certificate_share
    A,coal,100,10,,,,
    DAM,hydro,20,25,100,100,0,0.5
"""


@pytest.mark.parametrize(("price", "sent_mw"), [(20, 0), (40, 20)])
def test_a_reservoir_offers_its_cost_less_its_certificates_and_earns_them(tmp_path, price, sent_mw):
    """Against coal at $10, it offers 25 - 20 / 2 = $15, or 25 - 40 / 2 = $5."""
    run = solved(write(tmp_path, f"[offers]\ncertificate_price = {price}", facilities=DAM, demand=[50, 50]))
    assert mw(run, "DAM") == approx([sent_mw] * 2)
    own = pd.read_csv(run.folder / "facilities.csv", index_col="facility").loc["DAM"]
    assert own[["certificate_revenue", "production_cost"]].tolist() == approx([40 * sent_mw, 50 * sent_mw])
    assert not any("certificate" in each for each in run.summary["warnings"])


def test_a_store_that_charges_cannot_earn_certificates(tmp_path):
    study = write(tmp_path, facilities=DAM.replace("hydro", "pumped_hydro"), demand=[50, 50])
    assert "facilities.csv, row 3, column certificate_share: is only for" in error_of(solved, study)
