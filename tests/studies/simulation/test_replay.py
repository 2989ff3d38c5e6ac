"""Clearing AEMO's offers: a small market worked on paper."""

from unittest.mock import patch

import pandas as pd
import pytest

import simulator
from tests.engine.cases import near
from tests.own_system import error_of, mw, prices, write
from tests.readers.recorded.small_market import DAY, ENDS, market, save


def replayed(folder, history, scenario="base", **options):
    write(
        folder,
        "[replay]\n[market]\nday_start_hour = 4\nforesight = false",
        reserves="product,direction,needs_headroom\nraise_regulation,raise,no\nraise_1s,raise,no",
        reserve_requirements="product,requirement_mw\nraise_regulation,4",
    )
    (folder / "scenarios").mkdir(exist_ok=True)
    (folder / "scenarios" / "base.toml").write_text("")
    (folder / "scenarios" / "less.toml").write_text(
        'parent = "base"\n[[remove.facilities]]\nfacility = "BATT"'
    )
    with patch("simulator.studies.simulation.api.draw_report"):
        return simulator.replay(scenario, study=folder, history=history, first=DAY, workers=1, **options)


@pytest.mark.parametrize("form", ["parquet", "nemosis", "zip", "tar"])
def test_a_small_market_clears_as_on_paper(tmp_path, form):
    """The farm has 30 MW. After loss factors, coal asks 10 and 50, and the battery bids 20 and asks 40."""
    run = replayed(tmp_path, save(tmp_path, market(), form))
    assert prices(run) == pytest.approx([20, 40, 50], abs=1e-4)
    assert mw(run, "BATT") == near([-10, 10, 20])
    assert run.intervals["raise_regulation_price"].tolist() == near([3, 8, 8])
    assert run.summary["price_fit"]["SA1"]["mean_absolute_error"] == pytest.approx(1, abs=1e-4)
    assert "FCAS requirements" in run.tables["caveats"]["subject"].tolist()
    assert any("No unit offered raise_1s" in each for each in run.summary["notices"])


@pytest.mark.parametrize(
    ("unit", "capacity_mw", "held_mw"), [("SMELTER", 2, [2] * 3), ("COAL", 100, [7, 10, 0])]
)
def test_a_lower_capacity_cuts_a_unit_s_fcas(tmp_path, unit, capacity_mw, held_mw):
    """Coal must make at least 70, 90 and 100 MW, and the smelter holds the first 5 MW of 12, 20 and 20."""
    changes = {
        f"facilities.{unit}.capacity_mw": capacity_mw,
        "reserves.raise_regulation.shortfall_price": 500,
    }
    run = replayed(tmp_path, save(tmp_path, market()), changes=changes)
    assert run.results["reserve_mw"].sel(facility=unit, product="raise_regulation").values == near(held_mw)


def test_charges_equal_payments_on_the_shipped_template(tmp_path):
    """Regulation of 12, 20 and 20 MW is paid $3, $8 and $8 for five minutes each."""
    simulator.init(tmp_path / "study", template="nem-offers")
    tables, sums = market(), market()["DISPATCHREGIONSUM"]
    others = sums.assign(TOTALDEMAND=0, UIGF=0, RAISEREGLOCALDISPATCH=0)
    regions = [others.assign(REGIONID=name) for name in ("VIC1", "NSW1", "QLD1", "TAS1")]
    tables["DISPATCHREGIONSUM"] = pd.concat([sums, *regions])
    with patch("simulator.studies.simulation.api.draw_report"):
        run = simulator.replay(study=tmp_path / "study", history=save(tmp_path, tables), first=DAY, workers=1)
    charges, earnings = run.tables["charges"], run.tables["earnings"]
    paid = earnings.loc[earnings["item"] == "raise_regulation", "dollars"].sum()
    assert [charges["dollars"].sum(), paid] == pytest.approx([(12 * 3 + 2 * 20 * 8) / 12] * 2, abs=0.02)
    assert set(charges["payer"]) == {"Load in SA1"}


def test_scenarios_and_changes_apply_to_the_real_offers(tmp_path):
    history = save(tmp_path, market())
    run = replayed(tmp_path, history, "less", changes={"replay.enablement": False})
    assert prices(run) == pytest.approx([10, 50, 50], abs=1e-4)
    assert run.intervals["raise_regulation_price"].tolist() == near([1, 1, 1])
    run = replayed(tmp_path, history, changes={"reserve_requirements.raise_regulation.requirement_mw": 10})
    assert run.intervals["raise_regulation_price"].tolist() == near([3, 3, 3])
    assert "Run it with `reservesim replay`" in error_of(simulator.simulate, study=tmp_path)


def test_recorded_limits_hold_a_link_or_force_its_flow(tmp_path):
    """Victoria has only a dear generator. The last interval has no record, so the study's limit holds."""
    tables = market()
    for name, table in tables.items():
        own = table.query("DUID == 'COAL'").assign(DUID="DEAR") if "DUID" in table else table
        tables[name] = pd.concat([table, own.replace({"SA1": "VIC1", 9: 180, 45: 180})])
    history = save(tmp_path, tables)
    limits = {
        "SETTLEMENTDATE": ENDS[:2],
        "INTERCONNECTORID": "V-SA",
        "EXPORTLIMIT": 90,
        "IMPORTLIMIT": [-7, 12],
    }
    pd.DataFrame(limits).to_csv(history / "DISPATCHINTERCONNECTORRES.csv", index=False)
    write(
        tmp_path,
        interconnectors="interconnector,origin,destination,forward_mw,reverse_mw\nV-SA,VIC1,SA1,50,30",
    )
    assert replayed(tmp_path, history).intervals["V-SA_flow_mw"].tolist() == near([-7, 12, -30])
    run = replayed(tmp_path, history, changes={"replay.link_limits": False})
    assert run.intervals["V-SA_flow_mw"].tolist() == near([-30, -30, -30])
    for column, expected in (("reverse_mw", [-5, -5, -5]), ("forward_mw", [-7, 5, -30])):
        run = replayed(tmp_path, history, changes={f"interconnectors.V-SA.{column}": 5})
        assert run.intervals["V-SA_flow_mw"].tolist() == near(expected)

    write(
        tmp_path,
        interconnector_losses="interconnector,flow_mw,loss_mw\nV-SA,-90,2\nV-SA,0,0\nV-SA,90,2",
        constraints="constraint,upper\nthermal,500",
        constraint_terms="constraint,facility,quantity\nthermal,V-SA,flow\nthermal,COAL,output",
    )
    cut = 'parent = "base"\n[[remove.interconnectors]]\ninterconnector = "V-SA"'
    (tmp_path / "scenarios" / "cut.toml").write_text(cut)
    assert prices(replayed(tmp_path, history, "cut"), "SA1") == pytest.approx([20, 40, 50], abs=1e-4)


def test_an_offer_that_the_files_give_only_in_part_is_a_caveat(tmp_path):
    tables = market()
    tables["BIDDAYOFFER_D"] = tables["BIDDAYOFFER_D"].query("DUID != 'FARM'")
    tables["DUDETAILSUMMARY"] = tables["DUDETAILSUMMARY"].query("DUID != 'SMELTER'")
    tables["BIDPEROFFER_D"] = tables["BIDPEROFFER_D"].drop(index=8)  # the battery's last
    caveats = replayed(tmp_path, save(tmp_path, tables)).tables["caveats"].set_index("subject")
    assert caveats.loc[["FARM", "BATT"], "intervals"].tolist() == [3, 1]
    assert "DUDETAILSUMMARY" in caveats.loc["SMELTER", "note"]
    assert not {"COAL", "battery ramps"} & {*caveats.index}


def test_a_battery_keeps_a_fixed_load_either_way_and_its_two_ramps_are_a_caveat(tmp_path):
    """Left alone it would make -10, 10 and 20 MW."""
    tables = market()
    offers = tables["BIDPEROFFER_D"].assign(FIXEDLOAD=0, ROCUP=99, ROCDOWN=99)
    offers.loc[[6, 11], "FIXEDLOAD"] = 7, 12
    offers.loc[9:11, ["ROCUP", "ROCDOWN"]] = 6
    run = replayed(tmp_path, save(tmp_path, tables | {"BIDPEROFFER_D": offers}))
    assert mw(run, "BATT") == near([7, 10, -12])
    assert "BATT" in run.tables["caveats"].set_index("subject").loc["battery ramps", "note"]


def test_offers_of_energy_alone_are_cleared_without_fcas(tmp_path):
    tables = {
        name: table.query("BIDTYPE == 'ENERGY'") if "BIDTYPE" in table else table
        for name, table in market().items()
    }
    run = replayed(
        tmp_path, save(tmp_path, tables), changes={"reserves.counts.raise_1s": ["raise_regulation"]}
    )
    assert prices(run) == pytest.approx([20, 40, 50], abs=1e-4)


def test_congestion_curtails_solar_and_lowers_a_limit(tmp_path):
    """Of 30 MW of solar, half of the 20 above 10 is curtailed. It takes 15 MW of the link to Victoria."""
    tables = market()
    sums = tables["DISPATCHREGIONSUM"].assign(SS_SOLAR_AVAILABILITY=30)
    tables["DISPATCHREGIONSUM"] = pd.concat([sums, sums.assign(REGIONID="VIC1", TOTALDEMAND=45)])
    history = save(tmp_path, tables)
    (history / "DUALLOC.csv").write_text("DUID,GENSETID\nFARM,F")
    (history / "GENUNITS.csv").write_text("GENSETID,CO2E_ENERGY_SOURCE\nF,Solar")
    write(
        tmp_path,
        regions="region\nSA1\nVIC1",
        facilities="facility,region,capacity_mw,variable_cost_per_mwh\nDEAR,VIC1,100,900",
        interconnectors="interconnector,origin,destination,forward_mw,reverse_mw\nL,SA1,VIC1,50,0",
    )
    rule = {
        "region": "SA1",
        "above_mw": 10,
        "curtailed_share": 0.5,
        "interconnector": "L",
        "limit_share": 0.5,
    }
    changes = {f"replay.congestion.{name}": value for name, value in rule.items()}
    run = replayed(tmp_path, history, changes=changes)
    assert mw(run, "FARM") + run.intervals["L_flow_mw"].tolist() == near([20] * 3 + [35] * 3)
    changes["replay.congestion.interconnector"] = "K"
    assert "'K' is not in interconnectors" in error_of(replayed, tmp_path, history, changes=changes)


def test_a_unit_that_offers_no_energy_is_outside_its_trapezium(tmp_path):
    """OFF is a stopped copy of the coal unit, whose regulation needs an output of 40 MW."""
    tables = market()
    for name, table in tables.items():
        if "DUID" in table:
            tables[name] = pd.concat(
                [table, table.query("DUID == 'COAL'").assign(DUID="OFF")], ignore_index=True
            )
    offers = tables["BIDPEROFFER_D"]
    offers.loc[offers["DUID"] == "OFF", ["ENABLEMENTMIN", "LOWBREAKPOINT"]] = 40
    offers.loc[(offers["DUID"] == "OFF") & (offers["BIDTYPE"] == "ENERGY"), "MAXAVAIL"] = 0
    held_mw = replayed(tmp_path, save(tmp_path, tables)).results["reserve_mw"]
    assert held_mw.sel(facility=["OFF", "COAL"]).max(["interval_start", "product"]).values.tolist() == near(
        [0, 15]
    )


def test_no_actual_price_reaches_the_clearing(tmp_path):
    tables = market()
    del tables["DISPATCHPRICE"]
    assert prices(replayed(tmp_path, save(tmp_path, tables))) == pytest.approx([20, 40, 50], abs=1e-4)
