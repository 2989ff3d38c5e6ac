"""Studies with regions or services: their tables, their runs and the shipped templates."""

import numpy as np
import pandas as pd
import pytest

import simulator
from simulator.builders.system import build_backcast, build_forecast
from simulator.engine import formulation
from simulator.engine.window import Periods
from simulator.readers.history.record import read_history
from simulator.readers.inputs import IN_FORCE
from simulator.readers.study import read_backcast, read_scenario
from simulator.readers.templates import template_folder, template_names
from simulator.studies.capacity_commitment.api import compare_capacity_commitment
from simulator.studies.preparation.api import check, init
from simulator.system import InputError, ReservesimError
from tests.engine.cases import near
from tests.studies.regional import FILES, make

RESERVES = {"inputs/reserves.csv": "product,direction,region\nup,raise,S1\n"}
CORNERS = "facility,product,online_mw,enablement_min_mw,low_break_mw,high_break_mw,enablement_max_mw\n"
FALLING = "facility,band,reserve_mw,price\nSTEAM,1,5,9\nSTEAM,2,5,8\n"
BOUNDARY = {
    "inputs/regions.csv": "region,boundary\nN1,\nS1,\nFAR,yes\n",
    "inputs/interconnectors.csv": "interconnector,origin,destination,forward_mw,reverse_mw,loss_share\n"
    "LINK,N1,S1,120,120,0\nOUT,N1,FAR,50,30,0.1\n",
    "inputs/boundary_prices.csv": "region,from_hour,to_hour,price\nFAR,0,12,10\nFAR,12,24,100\n",
}


@pytest.mark.parametrize("template", [name for name in template_names() if name != "nem-offers"])
def test_every_template_checks_clean_and_names_its_sources(tmp_path, template):
    init(tmp_path, template=template)
    if template != "nem":  # The SWIS's other scenarios have their own tests.
        for path in tmp_path.glob("scenarios/*-*.toml"):
            path.unlink()
    findings = check(study=tmp_path)
    assert findings[findings["severity"] != "notice"].empty
    assert all(row.source for table in IN_FORCE for row in getattr(read_scenario(tmp_path, "base"), table))


@pytest.mark.parametrize(
    ("changes", "file", "row", "column"),
    [
        (
            {"inputs/facilities.csv": FILES["inputs/facilities.csv"].replace("R,S1", "R,S2")},
            "facilities",
            4,
            "region",
        ),
        (
            {"inputs/facilities.csv": FILES["inputs/facilities.csv"].replace("R,S1", "R,")},
            "facilities",
            4,
            "region",
        ),
        (
            {"inputs/interconnectors.csv": FILES["inputs/interconnectors.csv"].replace("N1", "X")},
            "interconnectors",
            2,
            "origin",
        ),
        (
            {"inputs/operating_reserve_offers.csv": FALLING},
            "operating_reserve_offers",
            3,
            "price",
        ),
        (
            RESERVES | {"inputs/reserve_providers.csv": CORNERS + "STEAM,up,9,40,70,60,100\n"},
            "reserve_providers",
            2,
            "high_break_mw",
        ),
        (
            RESERVES | {"inputs/reserve_providers.csv": CORNERS + "STEAM,up,9,40,,60,100\n"},
            "reserve_providers",
            2,
            "low_break_mw",
        ),
        (
            RESERVES | {"inputs/reserve_providers.csv": CORNERS + "STEAM,up,9,0,0,20,30\n"},
            "reserve_providers",
            2,
            "enablement_max_mw",
        ),
        (
            RESERVES | {"inputs/reserve_providers.csv": CORNERS + "HYDRO,up,9,,,,\n"},
            "reserve_providers",
            2,
            "facility",
        ),
        (
            BOUNDARY | {"inputs/boundary_prices.csv": "region,from_hour,to_hour,price\nFAR,0,12,10\n"},
            "regions",
            4,
            "boundary",
        ),
    ],
)
def test_a_fault_names_its_row(tmp_path, changes, file, row, column):
    make(tmp_path, changes)
    with pytest.raises(InputError) as error:
        read_scenario(tmp_path, "base")
    found = [(problem.file, problem.row, problem.column) for problem in error.value.problems]
    assert found == [(str(tmp_path / "inputs" / f"{file}.csv"), row, column)]


def test_a_backcast_with_a_boundary(tmp_path):
    """The north imports 30 MW while the boundary asks $10, and exports 50 MW, of which 45 arrive, at $100."""
    run = simulator.backcast(**make(tmp_path, BOUNDARY))
    columns = ["N1_price", "S1_price", "LINK_flow_mw", "OUT_flow_mw", "net_import_cost"]
    assert run.intervals.loc["2024-02-02 06:00", columns].tolist() == near([20, 20, 100, -30, 150])
    assert run.intervals.loc["2024-02-02 18:00", columns].tolist() == near([20, 50, 120, 50, -2250])
    generation = pd.read_csv(run.folder / "generation.csv", index_col=0)
    assert generation.sum(axis=1).tolist() == near(run.intervals["demand_mw"].tolist())
    assert run.summary["price_fit"]["S1"]["mean_absolute_error"] == near((22 * 10 + 2 * 20) / 24)


def test_five_minute_intervals_are_stamped_at_their_start(tmp_path):
    changes = {"scenarios/base.toml": "[market]\ninterval_minutes = 5\nstep_hours = 2\n"}
    run = simulator.simulate(**make(tmp_path, changes, minutes=5))
    assert run.intervals["S1_demand_mw"]["2024-02-02 17:55":"2024-02-02 18:00"].tolist() == [100, 200]
    assert (len(run.intervals), run.summary["audit_violations"]) == (288, 0)


def test_days_beyond_the_history_are_refused(tmp_path):
    with pytest.raises(ReservesimError, match="covers only 2024-02-01 to 2024-02-03"):
        simulator.simulate(**make(tmp_path) | {"days": 3})


def test_a_study_of_regions_has_its_scenarios_and_no_margin_values(tmp_path):
    study = simulator.study(**make(tmp_path))
    assert "margin_peak" not in study.summary
    assert study.tables["scenarios"]["mean_price"][0] == pytest.approx(study.summary["mean_price"])


def test_capacity_commitment_buys_the_unit_that_gives_system_strength(tmp_path):
    """The steam unit loses $30 on 40 MW for the 22 hours that it is not needed."""
    changes = {
        "inputs/inertia.csv": "facility,inertia_mws,system_strength\nSTEAM,400,1\n",
        "inputs/region_needs.csv": "region,system_strength\nS1,1\n",
    }
    result = compare_capacity_commitment(**make(tmp_path, changes))
    assert result.awards["unit"].tolist() == ["STEAM"]
    assert result.awards["offer_cost"].sum() == near(40 * 30 * 22)
    assert result.recovery["charge"].sum() == near(result.awards["payment"].sum())


def test_the_real_year_has_its_caps_and_negative_demand(shared_data):
    inputs = read_backcast(template_folder("nem-two-regions"))
    built = build_backcast(inputs, read_history(shared_data / "nem"))
    system = built.system
    cap = pd.Series(system.market.price_cap, system.clock.index)
    assert cap["2024-07-01 03:30":"2024-07-01 04:00"].tolist() == [16_600, 17_500]
    assert min(next(region.demand_mw for region in system.regions if region.name == "SA1")) < 0
    assert built.stand_ins == ()


def test_a_station_loses_one_machine_at_a_time():
    system = build_forecast(read_scenario(template_folder("nem-two-regions"), "base"), None).system
    station = system.facilities["LOY_YANG_A"]
    assert {900, 1200} <= set(station.must_take_mw) <= {0, 300, 600, 900, 1200}
    assert np.mean(station.available_mw) / 2210 == pytest.approx(1 - 0.0775 - 0.1156 * 0.179, abs=0.04)


def test_the_reformed_wem_counts_inertia_as_the_loss_it_can_slow(tmp_path):
    """At 0.5 Hz/s, 50 MW-seconds hold 1 MW."""
    init(tmp_path, template="wem-reformed")
    inputs = read_scenario(tmp_path, "base")
    products = {product.name: product for product in build_forecast(inputs, None).system.products}
    assert set(products) == {row.product for row in inputs.reserves}
    held_mw = {provider.facility: provider.online_mw for provider in products["rocof_control"].providers}
    assert [held_mw["MUJA_G7"], products["rocof_control"].contracted_mw] == near([880 / 50, 5000 / 50])


def test_the_swis_has_none_of_the_other_markets_variables():
    system = build_forecast(read_scenario(template_folder("swis"), "base"), None).system
    keys = formulation.build(system, Periods((1,), 1, 0.5)).keys_of
    unused = ["enabled", "forward_reserve_mw", "reverse_reserve_mw", "no_circular_flow"]
    assert not any(keys[name] for name in unused)


def test_a_reformed_run_is_paid_and_set_beside_the_administered_one(tmp_path):
    """G holds 30 MW in either. It is paid its offer of $4, and the administered twin sees no cost."""
    fleet = "facility,owner,technology,capacity_mw,variable_cost_per_mwh\n"
    fleet += "G,Synergy,ocgt,9000,20\nH,Other,ocgt,100,10\n"
    init(tmp_path)
    for path in [*tmp_path.glob("inputs/*.csv"), *tmp_path.glob("backcast/**/*.*")]:
        if path.name not in ("outlook.csv", "fuel_prices.csv"):
            path.unlink()
    settings = (tmp_path / "inputs" / "settings.toml").read_text(encoding="utf-8")
    tables = {
        "facilities.csv": fleet,
        "services.csv": "product,direction,risk_share\ncontingency_raise,raise,0.3\n",
        "service_providers.csv": "facility,product,online_mw,price\nG,contingency_raise,500,4\n",
        "settings.toml": settings[: settings.index("[reserves]")]
        + '[reserves]\nrisk_above_mw = 9000\n[settlement]\ndefault_provider = "Synergy"\n',
        "service_requirements.csv": "product,requirement_mw\ncontingency_raise,30\n",
    }
    for name, text in tables.items():
        (tmp_path / "inputs" / name).write_text(text, encoding="utf-8")
    run = simulator.simulate(study=tmp_path, days=1, workers=1)
    facilities = run.tables["facilities"].set_index("facility")
    assert facilities["service_payment"].to_dict() == near({"G": 30 * 4 * 24, "H": 0})
    assert facilities["runway_charge"].sum() == near(30 * 4 * 24)
    assert run.administered.summary["availability_cost"] == 0
    assert "Beside the administered mechanism" in (run.folder / "report.html").read_text(encoding="utf-8")
