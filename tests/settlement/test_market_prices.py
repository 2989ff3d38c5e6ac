"""The runway, and uplift."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simulator.settlement.market_prices import runway_shares, uplift_payments
from simulator.system import Product, Provider
from tests.engine.cases import make, near, run, unit


def test_the_runway():
    """Three share the first 100 MW, two the next 100 MW, and the largest has the last 100 MW alone."""
    shares = runway_shares(np.array([[200.0, 10, 300, 100, -50]]), above_mw=10)
    assert shares[0] * 300 == near([100 / 3 + 50, 0, 100 / 3 + 50 + 100, 100 / 3, 0])


@given(st.lists(st.integers(1, 400), min_size=1, max_size=12))
def test_the_runway_equals_sharing_each_mw_in_turn(risks_mw):
    risks_mw = np.array(risks_mw, dtype=float)
    each_mw = [(risks_mw >= mw) / (risks_mw >= mw).sum() for mw in range(1, int(risks_mw.max()) + 1)]
    assert runway_shares(risks_mw[None])[0] == pytest.approx(np.mean(each_mw, axis=0))


@pytest.mark.parametrize(("direction", "dollars"), [("raise", 40 * 50 - 10 * 3), ("inertia", 0)])
def test_uplift_covers_minimum_load_less_service_payments(direction, dollars):
    """G is on only for its reserve, and its 40 MW cost $50 more than the price."""
    service = Product("up", direction, (Provider("G", 20, price=3),), 10)
    system = make([100], unit(price=150, minimum_mw=40), products=(service,))
    assert uplift_payments(system, run(system)).sum().item() == near(dollars)
