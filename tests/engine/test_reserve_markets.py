"""Price bands, trapeziums, inertia and reserve shared between regions, worked on paper."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator.system import (
    Band,
    DemandStep,
    InputError,
    Link,
    Product,
    Provider,
    Region,
    ReserveBand,
    Risk,
    Storage,
    Trapezium,
    Unit,
)
from tests.engine.cases import make, near, output, plain, run, unit, values


def raising(mw, *providers, **fields):
    return Product("up", "raise", providers, mw, **fields)


def held(results, facility, product="up"):
    return values(results, "reserve_mw", facility=facility, product=product)


@pytest.mark.parametrize(
    ("required_mw", "reserve_price", "energy_price"), [(10, 0, 5), (25, 15, 20), (32, 35, 40)]
)
def test_aemo_tables_3_and_4(solve, required_mw, reserve_price, energy_price):
    fleet = {"G1": (5, 20), "G2": (20, 10), "G3": (40, 5)}
    units = [plain(name, 20, price) for name, (price, _) in fleet.items()]
    reserve = raising(required_mw, *(Provider(name, ramp_mw) for name, (_, ramp_mw) in fleet.items()))
    results = solve(make([15], *units, backup=False, products=(reserve,)))
    assert values(results, "reserve_price") + values(results, "price") == near([reserve_price, energy_price])


@pytest.mark.parametrize(
    ("required_mw", "from_g", "price"), [(5, 5, 1), (15, 10, 4), (35, 15, 6), (55, 35, 9)]
)
def test_bands_are_taken_in_price_order(solve, required_mw, from_g, price):
    banded = Provider("G", 50, price=1, bands=(ReserveBand(10, 6), ReserveBand(20, 9)))
    reserve = raising(required_mw, banded, Provider("B", 20, price=4))
    results = solve(make([10], plain(), products=(reserve,)))
    assert held(results, "G") + values(results, "reserve_price") == near([from_g, price])


def test_the_upper_slope_multiplies_the_opportunity_cost(solve):
    """Each MW of reserve costs 2 MW of output, each replaced at $80 more."""
    provider = Provider("G", 20, trapezium=Trapezium(20, 0, 0, 60, 100))
    results = solve(make([150], plain(), products=(raising(10, provider),)))
    assert output(results) + values(results, "reserve_price") == near([80, 160])


@pytest.mark.parametrize(("rival_price", "output_mw"), [(500, 40), (100, 0)])
def test_a_dear_unit_is_run_up_to_its_trapezium_only_if_that_pays(solve, rival_price, output_mw):
    """10 MW of reserve needs 40 MW of output at $50 above the backup: $2,000, against the rival's offer."""
    provider = Provider("G", 20, trapezium=Trapezium(20, 30, 50, 80, 100))
    reserve = raising(10, provider, Provider("B", 20, price=rival_price))
    assert output(solve(make([150], plain(price=150), products=(reserve,)))) == near([output_mw])


@pytest.mark.parametrize(("rival_price", "output_mw"), [(500, 60), (100, 100)])
def test_a_unit_may_run_above_its_enablement_maximum_by_holding_none(solve, rival_price, output_mw):
    provider = Provider("G", 20, trapezium=Trapezium(20, 0, 0, 50, 70))
    reserve = raising(10, provider, Provider("B", 20, price=rival_price))
    assert output(solve(make([150], unit(), products=(reserve,)))) == near([output_mw])


def test_a_battery_trapezium_can_lie_in_its_charging_range(solve):
    battery = Storage("S", 50, 200, initial_mwh=100)
    provider = Provider("S", 30, trapezium=Trapezium(30, -50, -50, -40, -10))
    results = solve(make([150], storage=(battery,), products=(raising(15, provider),)))
    assert output(results, "S") == near([-25])


def test_inertia_needs_a_unit_online_but_no_headroom(solve):
    """G's trip of 100 MW needs 30 MW of inertia from elsewhere, so the dear H runs, full or not."""
    providers = (Provider("G", 50), Provider("H", 30))
    inertia = Product("rocof", "inertia", providers, risk_share=0.3, risks=(Risk("G", ("G",)),))
    results = solve(make([150], unit(), unit("H", 20, 120, minimum_mw=20), products=(inertia,)))
    assert output(results) + output(results, "H") + held(results, "H", "rocof") == near([100, 20, 30])


def test_a_product_can_have_its_own_price_cap(solve):
    results = solve(make([10], products=(raising(10, price_cap=300),)))
    assert values(results, "reserve_price") == near([300])


def sharing(limit_mw, north_mw=500, sign=1, south=None):
    """The north's $20 plant alone can hold reserve. The south's costs $100, and it wants 30 MW."""
    products = (
        Product("north", "raise", (Provider("N", 500),), 10),
        south or Product("south", "raise", (), 30),
    )
    ends = ("north", "south")[::sign]
    return replace(
        make([0]),
        regions=(Region(50, "north"), Region(90, "south")),
        units=(plain("N", north_mw, 20, region="north"), plain("S", 500, 100, region="south")),
        links=(Link("line", *ends, *(limit_mw, 5)[::sign], shares=(ends,)),),
        products=products,
    )


@pytest.mark.parametrize("sign", [1, -1], ids=["forward", "reverse"])
@pytest.mark.parametrize(
    ("limit_mw", "north_mw", "flow_mw", "prices"),
    [(200, 500, 90, [0, 0]), (100, 500, 70, [0, 80]), (200, 150, 60, [80, 80])],
    ids=["room to spare", "flow gives way", "the neighbour is short"],
)
def test_imported_reserve_needs_spare_capacity_and_a_holder(solve, sign, limit_mw, north_mw, flow_mw, prices):
    results = solve(sharing(limit_mw, north_mw, sign))
    assert values(results, "flow_mw") + held(results, "N", "north") == near([sign * flow_mw, 40])
    assert values(results, "imported_reserve_mw") == near([-30, 30])
    assert values(results, "reserve_price") == near(prices)


def ring(*ends):
    """Wind in region a offers at -$40, so any loss would be worth having. Region b takes 90 MW."""
    return replace(
        make([0]),
        regions=tuple(Region(90 * (name == "b"), name) for name in sorted(set("".join(ends)))),
        units=(Unit("W", (Band(900, price=-40),), committable=False, region="a"),),
        links=tuple(Link(f"line {n}", *pair, 200, 200, 0.1) for n, pair in enumerate(ends)),
    )


@pytest.mark.parametrize(
    ("ends", "wind_mw"),
    [(("ab", "ab"), 100), (("ab", "ba"), 100), (("ab", "bc", "ca"), 90 / 0.81)],
    ids=["parallel", "opposed", "ring, in which the long way round is allowed"],
)
def test_no_energy_is_burnt_round_a_loop_at_negative_prices(solve, ends, wind_mw):
    assert output(solve(ring(*ends)), "W") == near([wind_mw])


@given(st.integers(0, 150), st.integers(60, 200), st.integers(1, 200), st.integers(1, 200))
def test_a_demand_curve_is_bought_over_a_link_only_while_it_is_worth_it(limit_mw, north_mw, width_mw, price):
    """Reserve that displaces a flow costs $80. What the flow leaves spare is free."""
    curve = Product("south", "raise", demand_curve=(DemandStep(width_mw, price + 0.5),))
    results = run(sharing(limit_mw, north_mw, south=curve))
    room_mw = min(limit_mw, north_mw - 60)
    bought_mw = values(results, "imported_reserve_mw", product="south")[0]
    if price >= 80:
        assert bought_mw == near(min(width_mw, room_mw + 5))
    else:
        assert bought_mw == near(min(width_mw, max(room_mw - 90, 0)))


@pytest.mark.parametrize(
    ("provider", "words"),
    [
        (Provider("G", 20, price=5, bands=(ReserveBand(10, 4),)), "at least as dear"),
        (Provider("G", 20, trapezium=Trapezium(20, 0, 60, 50, 100)), "rising order"),
        (Provider("G", 30, trapezium=Trapezium(20, 0, 0, 50, 100)), "top of the trapezium"),
    ],
)
def test_impossible_offers_are_refused(provider, words):
    with pytest.raises(InputError, match=words):
        make([10], plain(), products=(raising(5, provider),))
