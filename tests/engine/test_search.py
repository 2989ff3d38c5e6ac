"""The quick methods. Small windows normally skip them, so these tests turn that short cut off."""

import signal
import threading
from itertools import product
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from simulator.engine import highs, search
from simulator.engine.linear import LinearProgram
from simulator.engine.rolling import first_window
from simulator.engine.switching import Switching
from simulator.system import Initial, Product, Provider, Start
from tests.engine.cases import cost, make, near, output, run, series, unit, values
from tests.engine.random_systems import one_window_systems, rolling_systems


def quick():
    return patch.object(search, "SMALL_WINDOW", 0)


def cuts_alone():
    return patch.multiple(search, SMALL_WINDOW=0, POOR=1e9)


def test_cuts_swap_part_of_a_large_unit_for_a_small_one():
    """The LP runs a tenth of LARGE. Whole, it adds 3,000 + 100 x 40 - 80 x 20; SMALL adds 100 + 20 x 80."""
    large = unit("LARGE", 100, 40, minimum_mw=50, starts=(Start(cost=3000),))
    small = unit("SMALL", 10, 80, minimum_mw=5, starts=(Start(cost=100),))
    with cuts_alone():
        results = run(make([90, 110, 110, 90], unit("BASE"), large, small, backup=False))
    assert output(results, "SMALL") == near([0, 10, 10, 0])
    assert cost(results) == near(380 * 20 + 1700)


@pytest.mark.parametrize(("start_cost", "online"), [(500, [1, 0, 1]), (700, [1, 1, 1])])
def test_cuts_weigh_a_second_start_against_idling(start_cost, online):
    """Idling at 20 MW displaces $20 energy with $50 energy: $600."""
    peaker = unit("PEAKER", 100, 50, minimum_mw=20, starts=(Start(cost=start_cost),))
    with cuts_alone():
        results = run(make([150, 80, 150], unit("BASE"), peaker))
    assert values(results, "online", facility="PEAKER") == online


def test_prices_call_in_a_unit_that_was_left_out():
    """Demand alone does not need SPARE, but only it can give the reserve."""
    reserve = Product("spinning", "raise", (Provider("SPARE", 30),), requirement_mw=20)
    system = make(
        [50, 50], unit("BASE"), unit("SPARE", 100, 60, minimum_mw=10), backup=False, products=(reserve,)
    )
    with cuts_alone():
        results = run(system)
    assert output(results, "SPARE") == near([10, 10])
    assert results["bound"].item() <= results["objective"].item() == near(2 * (40 * 20 + 10 * 60))


@settings(max_examples=20)
@given(one_window_systems(3, 5, battery=True, shares=(0.5, None)), st.booleans())
def test_the_bound_and_the_schedule_bracket_the_optimum(system, thorough):
    best = run(system, exact=True, gap=0)["objective"].item()
    with quick():
        found = run(system, thorough=thorough)
    assert found["bound"].item() - 0.05 <= best <= found["objective"].item() + 0.05


@settings(max_examples=15)
@given(rolling_systems())
def test_a_rolling_run_by_cuts_passes_the_audit(system):
    with cuts_alone():
        assert run(system).sizes["interval_start"] == system.clock.intervals


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_switching_finds_the_cheapest_path_when_nothing_depends_on_the_past(seed):
    first = unit("A", starts=(Start(cost=30),), shutdown_cost=5, initial=Initial(True, output_mw=0))
    second = unit("C", starts=(Start(cost=20),), available_mw=series(100, 0, 100, 100))
    _, window = first_window(make([1] * 4, first, second))
    rules = Switching(window, [window.unit("A"), window.unit("C")])
    options = rules.neighbours(np.zeros((2, 4)))
    costs = np.random.default_rng(seed).uniform(0, 100, options.shape[:2])

    def total(path):
        schedule = options[range(4), path]
        change = np.diff(schedule, axis=0, prepend=[[1, 0]])
        switching = ((change > 0) @ [30, 20] + (change < 0) @ [5, 0]).sum()
        return np.inf if schedule[1, 1] else costs[range(4), path].sum() + switching

    assert rules.cheapest(options, costs)[1] == near(min(map(total, product(range(4), repeat=4))))


@settings(max_examples=150)
@given(st.integers(0, 100_000))
def test_shrinking_and_reloading_keep_the_optimum(seed):
    random = np.random.default_rng(seed)
    matrix = sparse.csr_array(random.integers(-2, 3, (6, 5)) * (random.random((6, 5)) < 0.4).astype(float))
    solver = highs.Solver()
    for _ in range(3):
        lower = random.integers(0, 2, 5).astype(float)
        upper = lower + random.integers(0, 3, 5)
        level = matrix @ np.where(random.random(5) < 0.5, lower, upper) + (random.random(6) < 0.05)
        least, most = level - random.choice([0, 1, np.inf], 6), level + random.choice([0, 1, np.inf], 6)
        lp = LinearProgram(
            matrix, least, most, random.normal(size=5), 7.0, lower, upper, random.random(6) < 0.3
        )
        expected = milp(
            lp.cost, constraints=LinearConstraint(matrix, least, most), bounds=Bounds(lower, upper)
        )
        found = solver.load(lp).solve()
        assert (found and found.objective) == (near(expected.fun + 7) if expected.success else None)


def test_ctrl_c_stops_a_milp_that_would_run_for_hours():
    """Splitting 50 items evenly by five measures at once defeats branch and bound."""
    sizes = np.random.default_rng(0).integers(1, 100, (5, 50)).astype(float)
    half, none = sizes.sum(axis=1) // 2, np.zeros(50)
    lp = LinearProgram(sparse.csr_array(sizes), half, half, none, 0.0, none, none + 1, np.zeros(5, bool))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, signal.raise_signal, [signal.SIGINT]).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            highs.solve(lp, np.ones(50, bool), time_limit=60.0)
    finally:
        signal.signal(signal.SIGINT, before)
