"""Damage to a worked result is caught by the rules for trapeziums and shared reserve."""

import pytest

from simulator.audit import audit
from simulator.system import Provider, Trapezium
from tests.engine.cases import make, plain, run
from tests.engine.test_reserve_markets import raising, ring, sharing


def breaches(system, results, rule):
    return [round(v.amount, 6) for v in audit(system, results) if v.rule == rule]


@pytest.mark.parametrize(("output_mw", "excess_mw"), [(95, 5), (25, 15)])
def test_reserve_outside_the_trapezium(output_mw, excess_mw):
    """Half the trapezium's height lies between 40 and 90 MW."""
    provider = Provider("G", 20, trapezium=Trapezium(20, 30, 50, 80, 100))
    system = make([150], plain(), products=(raising(10, provider),))
    results = run(system, exact=True)
    results["output_mw"].loc[{"facility": "G"}] = output_mw
    assert breaches(system, results, "enablement_trapezium") == [excess_mw]


@pytest.mark.parametrize("sign", [1, -1])
def test_reserve_beyond_a_links_spare_capacity(sign):
    system = sharing(100, sign=sign)
    results = run(system)
    results["flow_mw"][:] = sign * 75
    assert breaches(system, results, "spare_link_capacity") == [5]


def test_reserve_that_no_neighbour_gives():
    system = sharing(200)
    results = run(system)
    results["imported_reserve_mw"].loc[{"product": "north"}] = -20
    assert breaches(system, results, "spare_link_capacity") == [10]


@pytest.mark.parametrize(("flows_mw", "found"), [([30, 20, 25], [20] * 3), ([30, 20, -25], [])])
def test_power_that_goes_round_a_ring(flows_mw, found):
    system = ring("ab", "bc", "ca")
    results = run(system)
    results["flow_mw"][:] = flows_mw
    assert breaches(system, results, "no_circular_flow") == found
