"""Known failures 11 to 17: what units and batteries can do."""

import pytest

from simulator.system import Band, Initial, InputError, Storage, Unit
from tests.engine.cases import cost, make, near, output, plain, series, unit, values

SLOW = {"minimum_mw": 60, "ramp_up_mw_min": 20 / 60, "ramp_down_mw_min": 20 / 60}


def test_11_a_unit_whose_ramp_is_below_its_minimum_still_starts(solve):
    assert output(solve(make([100] * 3, unit(**SLOW)))) == near([60, 80, 100])


def test_11_a_start_limit_below_the_minimum_is_refused():
    with pytest.raises(InputError, match="G: start_limit_mw"):
        make([100], unit(**SLOW, start_limit_mw=59))


@pytest.mark.parametrize("step", [5, 2, 1])
def test_12_an_outage_overrides_ramp_and_minimum_up_time(solve, step):
    tripping = unit(
        **SLOW,
        min_up_hours=8,
        min_down_hours=1,
        available_mw=series(100, 0, 0, 100, 100),
        initial=Initial(True, 1, 100),
    )
    results = solve(make([100] * 5, tripping, step=step))
    assert output(results) == near([100, 0, 0, 60, 80])
    assert results["objective"].sum().item() == near(240 * 20 + 260 * 100)


@pytest.mark.parametrize("step", [3, 1])
def test_12_a_derating_overrides_the_ramp_down(solve, step):
    derated = unit(**SLOW, available_mw=series(100, 65, 100), initial=Initial(True, 1, 100))
    assert output(solve(make([100] * 3, derated, step=step))) == near([100, 65, 85])


@pytest.mark.parametrize("available_mw", [0, 65])
def test_12_a_run_can_open_with_an_outage(solve, available_mw):
    tripped = unit(**SLOW, available_mw=available_mw, initial=Initial(True, 1, 100))
    assert output(solve(make([100], tripped))) == near([available_mw])


@pytest.mark.parametrize("must_run", [0, 1])
def test_13_a_unit_that_cannot_reach_its_minimum_is_off(solve, must_run):
    results = solve(make([100] * 3, unit(minimum_mw=50, available_mw=series(0, 30, 50), must_run=must_run)))
    assert output(results) == near([0, 0, 50])


@pytest.mark.parametrize(("must_run", "expected"), [((0, 0, 1), [0, 0, 50]), ((1, 1, 1), [50, 0, 0])])
def test_13_an_outage_while_off_does_not_restart_the_down_time(solve, must_run, expected):
    fields = {"available_mw": series(100, 0, 100), "must_run": series(*must_run)}
    # The shutdown cost breaks a tie: running in the first hour would also excuse the third.
    dear = unit(price=200, minimum_mw=50, min_down_hours=3, shutdown_cost=1, **fields)
    assert output(solve(make([50] * 3, dear))) == near(expected)


def test_14_minimum_up_time_is_in_hours(solve):
    wind = plain("wind", price=0, available_mw=series(0, *[100] * 7))
    results = solve(make([100] * 8, unit(minimum_mw=50, min_up_hours=2.2), wind, minutes=30, step=1))
    assert output(results) == near([100, 50, 50, 50, 50, 0, 0, 0])


def test_14_ramps_are_per_minute_and_time_online_is_in_hours(solve):
    system = make([200] * 6, unit(mw=200, ramp_up_mw_min=1), minutes=30, step=1)
    assert output(solve(system)) == near([30, 60, 90, 120, 150, 180])
    assert values(solve(system, 4, 2, warm_up=4), "initial_hours", facility="G") == [2]


def test_15_an_impossible_initial_output_is_refused():
    with pytest.raises(InputError, match=r"G: initial output_mw \(150\)"):
        make([100], unit(initial=Initial(True, output_mw=150)))


def test_16_a_falling_cost_curve_is_refused():
    with pytest.raises(InputError, match=r"G: marginal cost falls.*convex"):
        make([50], Unit("G", (Band(50, cost_per_mwh=40), Band(100, cost_per_mwh=20))))


def test_16_a_falling_offer_does_not_skip_the_band_below(solve):
    bands = (Band(50, cost_per_mwh=40), Band(100, cost_per_mwh=40, markup=-20))
    results = solve(make([50], Unit("G", bands)))
    assert (cost(results), results["objective"].item()) == near((2000, 2000))


def test_17_a_full_battery_does_not_burn_cheap_energy(solve):
    wind = Unit("wind", (Band(150, price=-40),), committable=False)
    results = solve(make([100], wind, storage=(Storage("S", 50, 100, 0.9, 0.9, initial_mwh=100),)))
    assert values(results, "charge_mw") + values(results, "discharge_mw") == near([0, 0])
    assert output(results, "wind") == near([100])
    assert values(results, "price") == near([-40])
