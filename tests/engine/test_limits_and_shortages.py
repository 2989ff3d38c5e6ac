"""A limit is kept or reported, and no aid causes a shortage or sets a price. Answers are worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from simulator.engine import SolveOptions, caveats
from simulator.engine.medium_term import full_plan
from simulator.engine.rolling import first_window
from simulator.engine.solving import solved
from simulator.system import Band, Fuel, Initial, Limit, Link, Product, Provider, Region, Storage, Term, Unit
from tests.engine.cases import cost, make, near, output, plain, run, unit, values

DAILY = {"step": 24, "look_ahead": 24}


@pytest.fixture(params=["full plan", "merit plan"])
def either_plan(request, monkeypatch):
    """With no system small enough, each is treated as the largest are."""
    if request.param == "merit plan":
        monkeypatch.setattr(full_plan, "LARGEST", 0)


def told(results):
    return [(each.kind, each.subject, round(each.amount, 2)) for each in caveats(results)]


def test_a_firm_limit_outranks_serving_load():
    connection = Limit("connection", (Term("SUN"), Term("S")), upper=100)
    parts = {"storage": (Storage("S", 50, 200, initial_mwh=200),), "limits": (connection,)}
    results = run(make([300, 300], plain("SUN", 100, 0), plain("GAS", 150, 90), backup=False, **parts))
    assert told(results) == [("unserved", "system", 100)]
    assert values(results, "price") == near([10_000] * 2)


def test_one_machine_runs_in_only_one_of_its_modes():
    either = Limit("either", (Term("GAS", "online"), Term("OIL", "online")), upper=1)
    units = unit("GAS", 150, 90), unit("OIL", 150, 200), plain("IMPORT", 300, 300)
    assert cost(run(make([300, 300], *units, backup=False, limits=(either,)))) == near(117_000)


def test_a_limit_that_nothing_can_keep_is_reported_and_sets_no_price():
    results = run(make([200, 200], plain(), limits=(Limit("support", (Term("G"),), lower=130),)))
    assert told(results) == [("limit_broken", "support", 60)]
    assert values(results, "price") == near([100, 100])


def test_a_limit_with_a_penalty_is_reported_when_it_pays_to_break_it():
    results = run(make([100], plain(), limits=(Limit("export", (Term("G"),), upper=70, penalty=5),)))
    assert told(results) == [("limit_broken", "export", 30)]
    assert values(results, "price") == near([25])


def reservoir(**fields):
    return Storage("H", 100, 10_000, charge_mw=0.0, technology="hydro", **fields)


@pytest.mark.usefixtures("either_plan")
def test_a_reservoir_ends_as_it_must_and_dear_load_sets_the_price():
    units, load = (plain("G", 100, 50), plain("DR", 100, 3000)), ([80] * 16 + [150] * 8) * 3
    results = run(
        make(load, *units, backup=False, storage=(reservoir(initial_mwh=600, final_mwh=600),), **DAILY)
    )
    assert cost(results) == near(3 * 1_304_000)
    assert set(np.round(values(results, "price"))) == {50, 3000}


def test_a_final_level_out_of_reach_is_reported():
    store = reservoir(initial_mwh=100, inflow_mw=2.0, final_mwh=600)
    results = run(make([50] * 72, storage=(store,), **DAILY))
    assert told(results) == [("limit_broken", "H (final level)", 600 - 100 - 2 * 72)]
    assert values(results, "price") == near([100] * 72)


def gas_for_reserve(load, limit_gj):
    """Only COAL holds the 100 MW of reserve, so GT must make all that is above 400 MW."""
    gas_turbine = Unit("GT", (Band(200, heat_rate_gj_mwh=10),), committable=False, fuel="gas")
    parts = {
        "fuels": (Fuel("gas", 8),),
        "products": (Product("up", "raise", (Provider("COAL", 100),), 100),),
        "limits": (Limit("gas", (Term("GT", "fuel"),), upper=limit_gj, period="run", kind="fuel"),),
    }
    return make(load, plain("COAL", 500), gas_turbine, backup=False, **parts, **DAILY)


@pytest.mark.usefixtures("either_plan")
def test_a_fuel_limit_that_is_never_reached_changes_nothing():
    results = run(gas_for_reserve([490] * 24 + [300] * 144, 30_000))
    assert (cost(results), max(values(results, "price")), told(results)) == (near(1_228_800), near(80), [])


def pocket(system_price, pocket_mw, **parts):
    """A 100 MW line feeds the pocket, which has the only hydro."""
    system = make(
        [500] * len(pocket_mw), plain("G", 1000, np.array(system_price, float)), backup=False, **DAILY
    )
    return replace(
        system,
        regions=(*system.regions, Region(np.array(pocket_mw, float), "pocket")),
        links=(Link("line", "system", "pocket", 100, 100, reactance=0.1),),
        **{name: (*getattr(system, name), *items) for name, items in parts.items()},
    )


@pytest.mark.usefixtures("either_plan")
@pytest.mark.parametrize("held_as", ["limit", "store"])
def test_water_is_kept_for_a_load_pocket(held_as):
    """The weekend needs 40 x 48 = 1,920 MWh of the 2,400. The other 480 save $100 each on a weekday."""
    parts = {"storage": (reservoir(initial_mwh=2400, final_mwh=0.0, region="pocket"),)}
    if held_as == "limit":
        limit = Limit("water", (Term("H"),), upper=2400, period="week", kind="energy")
        parts = {"units": (plain("H", 100, 0, region="pocket"),), "limits": (limit,)}
    results = run(pocket([100] * 120 + [20] * 48, [80] * 120 + [140] * 48, **parts))
    assert told(results) == []
    assert cost(results) == pytest.approx((580 * 120 - 480) * 100 + 600 * 48 * 20, rel=0.01)


def test_fuel_is_priced_at_what_it_saves_and_no_more():
    """There is fuel for a third of the load, and B makes the rest for $100, so every price is $100."""
    limit = Limit("water", (Term("G"),), upper=4000, period="run", kind="energy")
    results = run(make([40, 160] * 60, plain("G", 500, 10), limits=(limit,), **DAILY))
    assert values(results, "price") == pytest.approx([100] * 120, abs=0.01)


@pytest.mark.parametrize("peak_mw", [320, 301])
def test_a_peak_inside_a_block_keeps_plant_on(peak_mw):
    """The small peak is too slight for the look-ahead, so the first day is decided again."""
    gas = unit("CCGT", 200, 60, minimum_mw=80, min_down_hours=8, initial=Initial(True))
    load = [400] * 22 + [260] * 2 + [peak_mw] + [260] * 23
    results = run(make(load, plain("COAL", 300), gas, backup=False, **DAILY))
    assert output(results, "CCGT")[21:26] == near([100, 80, 80, 80, 0])
    assert told(results) == []


def test_a_unit_does_not_start_a_run_that_the_next_days_limit_cannot_see_through():
    """A start at 22:00 would need 6 x 50 MWh on the second day, which allows 250."""
    limit = Limit("hours", (Term("G"),), upper=250, period="day", kind="energy")
    gas = unit(minimum_mw=50, min_up_hours=8)
    backup = plain("B", 200, np.array([10.0] * 22 + [200] * 2 + [10] * 24))
    assert told(run(make([100] * 48, gas, backup, backup=False, limits=(limit,), step=24))) == []


def test_every_decision_is_physical_or_a_registered_slack():
    """A new variable must be added here, or be made with `slack` and so reach the caveats."""
    model = first_window(gas_for_reserve([300] * 48, 1000))[0].model
    physical = """
    online start stop warmer_start unused_stops band_mw charge_mw discharge_mw stored_mwh charging spill_mw
    injection_mw angle line_flow_mw forward_mw reverse_mw forwards forward_reserve_mw reverse_reserve_mw
    reserve_mw offline_reserve_mw enabled covered_mw step_mw share_basis_mw is_largest
    forced_rise_mw forced_fall_mw
    limit_use used_so_far chosen switch bid_mw dearer_trade_mw wheeled_mw flow_step_mw loss_mw
    """
    assert set(model.ranges) - set(model.slacks) <= set(physical.split())


def test_a_battery_that_cannot_recharge_is_kept_for_a_peak_twelve_days_on():
    demand = [100] * 24 * 12 + [150] * 6 + [100] * 18
    battery = Storage("S", 50, 400, initial_mwh=400)
    results = run(make(demand, plain("G", 100, 20), backup=False, storage=(battery,), **DAILY))
    assert told(results) == []


def test_a_battery_that_fills_slowly_is_planned_for(either_plan):
    demand = [90] * 24 * 5 + [150] * 2 + [90] * 22
    battery = Storage("S", 50, 400, initial_mwh=0, charge_mw=1)
    results = run(make(demand, plain("G", 100, 20), backup=False, storage=(battery,), **DAILY))
    assert told(results) == [] and results.sizes["window_start"] == 6


@pytest.mark.parametrize(("allowed", "listed"), [(1, [("approximated", "few", 1)]), (9, [])])
def test_starts_that_are_rationed_across_windows_are_listed(allowed, listed):
    few = Limit("few", (Term("G", "starts"),), upper=allowed, period="run")
    assert told(run(make([50] * 72, unit("G", 100, 10), limits=(few,), **DAILY))) == listed


@pytest.mark.parametrize(
    ("short_mw", "price", "sets_price", "dollars"),
    [(0.5, 2000, True, 1000), (0.5, 2000, False, 0), (3, 2000, False, 6000), (0.5, 50_000, False, 25_000)],
)
def test_a_shortfall_is_sought_again_unless_it_is_slight_and_sets_no_price(
    short_mw, price, sets_price, dollars
):
    fields = {"shortfall_price": price, "shortfall_sets_price": sets_price}
    system = make(
        [50], plain(), products=(Product("R", "raise", (Provider("G", 10),), 10 + short_mw, **fields),)
    )
    system = replace(system, market=replace(system.market, unserved_price=10_000))
    assert sum(solved(first_window(system)[1], SolveOptions()).shortages.values()) == near(dollars)
    assert [each.amount for each in caveats(run(system))] == near([short_mw])
