"""The bounds over tied providers, against every way of sharing the reserve out."""

from itertools import product as combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simulator.audit import audit
from simulator.engine import SolveOptions, simulate
from simulator.engine.dispatch.ties import Ties, without_ties
from simulator.readers.schemas.settlement import SettlementSettings
from simulator.settlement.allocation import COMPONENTS, allocate
from simulator.settlement.ties.bounds import FIGURES, cost_bounds
from simulator.settlement.ties.orders import reordered
from simulator.system import Product, Provider, ReserveBand
from tests.runs import tiny

RULES = SettlementSettings(default_provider="Synergy")


def tied(costs, owners, spinning_mw, following_mw):
    """Three units that must run at 40 MW, under a $10 price. Each can hold 20 MW of each reserve for
    nothing."""
    units = [
        tiny.unit(f"G{n}", 100, cost, committable=True, must_run=True, minimum_mw=40, owner=owner)
        for n, (cost, owner) in enumerate(zip(costs, owners, strict=True))
    ]
    # G0 offers its reserve in two bands, which must count as one holding.
    providers = (Provider("G0", 20, bands=(ReserveBand(10, 0),)), Provider("G1", 20), Provider("G2", 20))
    products = (
        Product("spinning_reserve", "raise", providers, spinning_mw),
        Product("load_following_up", "raise", providers, following_mw),
    )
    system = tiny.system([200], (*units, tiny.unit("CHEAP", 500, 10)), minutes=1440, products=products)
    results = simulate(system, options=SolveOptions(keep_ties=True))
    own = without_ties(results)
    own["owner"] = "facility", [system.facilities[name].owner for name in own.indexes["facility"]]
    return system, own, Ties.joined([results])


def holdings(required_mw):
    """Each way of sharing a requirement in steps of 10 MW. The cost bends only at such steps."""
    return [np.array(own) for own in combinations((0, 10, 20), repeat=3) if sum(own) == required_mw]


def spinning_cost(system, results):
    dollars = allocate(system, results, RULES, {})
    return sum(dollars[name].sel(service="spinning_reserve").sum().item() for name in COMPONENTS)


@settings(max_examples=15)
@given(
    st.lists(st.integers(11, 90), min_size=3, max_size=3),
    st.lists(st.sampled_from(["Synergy", "Other"]), min_size=3, max_size=3),
    st.sampled_from([10, 30, 50]),
    st.sampled_from([10, 30, 50]),
)
def test_the_bounds_equal_enumeration_and_hold_every_named_order(costs, owners, spinning_mw, following_mw):
    """A unit's loss on its minimum load goes to spinning reserve if it holds that and no load following."""
    system, results, ties = tied(costs, owners, spinning_mw, following_mw)
    losses = np.array(
        [24 * 40 * (cost - 10) * (owner == "Synergy") for cost, owner in zip(costs, owners, strict=True)]
    )
    every = [
        losses @ ((spinning > 0) & (following == 0))
        for spinning in holdings(spinning_mw)
        for following in holdings(following_mw)
    ]
    bounds = cost_bounds(system, results, ties, RULES, {})
    assert set(bounds) == set(FIGURES)
    assert bounds["spinning_reserve_cost"].sum(axis=1).tolist() == pytest.approx(
        [min(every), max(every)], abs=0.1
    )
    for order in ("dearest_first", "pro_rata"):
        other = reordered(results, ties, order)
        assert audit(system, other) == []
        assert min(every) - 0.1 <= spinning_cost(system, other) <= max(every) + 0.1


def test_each_named_order_does_as_it_says():
    system, results, ties = tied([20, 30, 40], ["Synergy"] * 3, 30, 0)

    def held(own):
        return (
            own["reserve_mw"]
            .sel(product="spinning_reserve", facility=["G0", "G1", "G2"])
            .values.ravel()
            .tolist()
        )

    assert held(results) == pytest.approx([20, 10, 0])
    assert held(reordered(results, ties, "dearest_first")) == pytest.approx([0, 10, 20])
    assert held(reordered(results, ties, "pro_rata")) == pytest.approx([10, 10, 10])
    assert spinning_cost(system, results) == pytest.approx(24 * 40 * (10 + 20))


def test_providers_with_the_same_bands_share_the_marginal_one_in_proportion():
    """Each has 25 MW at $2 and 25 MW at $6. Of 80 MW, each gives its cheap band and half of the other 30."""
    units = [tiny.unit(name, 100, 20) for name in "AB"]
    providers = tuple(Provider(name, 50, price=2, bands=(ReserveBand(25, 6),)) for name in "AB")
    products = (Product("up", "raise", providers, 80),)
    system = tiny.system([50], (*units, tiny.unit("CHEAP", 500, 10)), minutes=1440, products=products)
    results = simulate(system, options=SolveOptions(keep_ties=True))
    shared = reordered(without_ties(results), Ties.joined([results]), "pro_rata")
    assert shared["reserve_mw"].sel(facility=["A", "B"]).values.ravel() == pytest.approx([40, 40])
