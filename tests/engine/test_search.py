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

from simulator.engine import SolveOptions
from simulator.engine.matrix.linear import LinearProgram, Shrunk
from simulator.engine.rolling import first_window
from simulator.engine.search import nearby, relaxation, search
from simulator.engine.search.bound import Earnings
from simulator.engine.search.coarse import Coarse
from simulator.engine.search.parametric import Parametric
from simulator.engine.search.paths import CommitmentPaths
from simulator.engine.search.relaxation import relax
from simulator.engine.solvers import highs
from simulator.system import Initial, Product, Provider, Start
from tests.engine.cases import cost, make, near, output, plain, run, series, unit, values
from tests.engine.random_systems import one_window_systems, rolling_systems


def quick():
    return patch.object(search, "SMALL_WINDOW", 0)


def cuts_alone():
    return patch.multiple(search, SMALL_WINDOW=0, POOR=1e9)


@pytest.mark.parametrize("fixed_cost", [0, 50_000])
def test_cuts_swap_part_of_a_large_unit_for_a_small_one(fixed_cost):
    """The LP runs a tenth of LARGE. Whole, it adds 3,000 + 100 x 40 - 80 x 20; SMALL adds 100 + 20 x 80."""
    large = unit("LARGE", 100, 40, minimum_mw=50, starts=(Start(cost=3000),))
    small = unit("SMALL", 10, 80, minimum_mw=5, starts=(Start(cost=100),))
    base = plain("BASE", no_load_cost_per_hour=fixed_cost)
    with cuts_alone():
        results = run(make([90, 110, 110, 90], base, large, small, backup=False))
    assert output(results, "SMALL") == near([0, 10, 10, 0])
    assert cost(results) == near(380 * 20 + 1700 + 4 * fixed_cost)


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


@settings(max_examples=40)
@given(rolling_systems())
def test_the_bound_from_merged_intervals_holds_for_the_unmerged_window(system):
    program, window = first_window(system)
    lp = program.linear_program(window)
    limits, bounds = LinearConstraint(lp.matrix, lp.row_lower, lp.row_upper), Bounds(lp.lower, lp.upper)
    best = milp(lp.cost, constraints=limits, bounds=bounds, integrality=program.integer)
    assert (
        relax(program, window, lp.tightened(), SolveOptions(), rough=True).bound
        <= best.fun + lp.offset + 0.05
    )


def test_merged_intervals_share_one_price_and_the_bound_pays_for_it():
    """Together the half-hours need 90 MW, all at $20. Apart, the second needs 20 MW at $100."""
    program, window = first_window(make([60, 120], plain(), minutes=30))
    lp = program.linear_program(window).tightened()
    coarse = Coarse(program, lp, np.zeros(2, int))
    merged = coarse.spread(highs.solve(coarse.within(lp)))
    assert merged.duals[program.rows["energy_balance"][0]].tolist() == near([10, 10])
    assert Earnings(program, window, lp, merged.duals).lagrangian_bound() == near(90 * 20)
    apart = highs.solve(lp)
    assert Earnings(program, window, lp, apart.duals).lagrangian_bound() == near((160 * 20 + 20 * 100) / 2)


@pytest.mark.parametrize(("merge_intervals", "bound"), [(True, 90 * 20), (False, (160 * 20 + 20 * 100) / 2)])
def test_without_merging_the_bound_is_that_of_every_interval(merge_intervals, bound):
    """One block holds all but the last half-hour, which has no demand."""
    system = make([60, 120, 0], unit(), minutes=30)
    with cuts_alone(), patch.object(search, "UNLIKE", 1e9), patch.object(relaxation, "BLOCK_HOURS", 0.75):
        assert run(system, merge_intervals=merge_intervals)["bound"].item() == near(bound)


def test_many_small_savings_bring_idle_units_into_the_relaxation():
    """Each unit saves $100 of $100,000, which is half the gap. Left out, all would forgo twenty times it."""
    fleet = [unit(f"G{n}", 10, 90, initial=Initial(False)) for n in range(40)]
    program, window = first_window(make([1000], *fleet))
    found = relax(program, window, program.linear_program(window).tightened(), SolveOptions(), rough=False)
    assert found.bound == near(96_000)
    assert found.solution.objective <= 96_000 + 10 * 200 + 1e-6


def test_a_peak_that_merging_hides_still_gets_its_unit():
    """No block averages over 100 MW. PEAKER's 10 MW costs 50 + 250, against 50,000 unserved."""
    peaker = unit("PEAKER", 20, 50, minimum_mw=10, starts=(Start(cost=50),))
    with cuts_alone(), patch.object(relaxation, "BLOCK_HOURS", 3):
        results = run(make([80] * 5 + [110] + [80] * 6, unit("BASE"), peaker, backup=False, minutes=30))
    assert output(results, "PEAKER") == near([0] * 5 + [10] + [0] * 6)


@settings(max_examples=100)
@given(st.integers(0, 100_000))
def test_rows_turned_into_bounds_keep_the_optimum_and_give_a_valid_cut(seed):
    random = np.random.default_rng(seed)
    matrix = sparse.csr_array(random.integers(-2, 3, (7, 6)) * (random.random((7, 6)) < 0.4).astype(float))
    most, cost_of, given_columns = abs(matrix[:, :2]).sum(axis=1), random.normal(size=6), np.arange(2)
    upper, priced = np.array([1.0, 1, 5, 5, 5, 5]), random.random(7) < 0.2
    lp = LinearProgram(matrix, np.full(7, -np.inf), most, cost_of, 0.0, np.zeros(6), upper, priced)

    def optimum(at):
        fixed = lp.fixing(given_columns, at)
        limits = LinearConstraint(matrix, ub=most)
        return milp(cost_of, constraints=limits, bounds=Bounds(fixed.lower, fixed.upper)).fun

    whole = Shrunk(np.arange(7), lp.lower, lp.upper)
    parametric, points = Parametric(lp, whole, given_columns, highs.Solver()), random.random((3, 2))
    for here in points:
        found = parametric.solve(here)
        slope = (cost_of - matrix.T @ found.duals)[given_columns]
        assert found.objective == near(optimum(here))
        assert all(found.objective + slope @ (there - here) <= optimum(there) + 1e-6 for there in points)


@settings(max_examples=15)
@given(rolling_systems())
def test_a_rolling_run_by_cuts_passes_the_audit(system):
    with cuts_alone():
        assert run(system).sizes["interval_start"] == system.clock.intervals


@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_dynamic_programming_finds_the_cheapest_path_when_nothing_depends_on_the_past(seed):
    first = unit("A", starts=(Start(cost=30),), shutdown_cost=5, initial=Initial(True, output_mw=0))
    second = unit("C", starts=(Start(cost=20),), available_mw=series(100, 0, 100, 100))
    _, window = first_window(make([1] * 4, first, second))
    rules = CommitmentPaths(window, [window.unit("A"), window.unit("C")])
    options = rules.neighbours(np.zeros((2, 4)))
    costs = np.random.default_rng(seed).uniform(0, 100, options.shape[:2])

    def total(path):
        schedule = options[range(4), path]
        change = np.diff(schedule, axis=0, prepend=[[1, 0]])
        switching = ((change > 0) @ [30, 20] + (change < 0) @ [5, 0]).sum()
        return np.inf if schedule[1, 1] else costs[range(4), path].sum() + switching

    least = min(map(total, product(range(4), repeat=4)))
    assert rules.cheapest(options, costs, np.zeros((2, 4)))[1] == near(least)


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


@pytest.mark.parametrize("seed", range(3))
def test_units_committed_in_turns_cost_little_more_than_the_whole_milp(seed):
    random = np.random.default_rng(seed)
    fleet = [
        unit(f"G{n}", 100, price, minimum_mw=50, min_up_hours=2, starts=(Start(cost=400),))
        for n, price in enumerate(random.uniform(20, 60, 12))
    ]
    system = make(600 + 480 * np.sin(np.arange(12) / 2 + seed), *fleet)
    counted = patch.object(search.benders, "commit", wraps=search.benders.commit)
    with cuts_alone(), patch.multiple(search, MOST_UNDECIDED=2, TURN=3), counted as commit:
        found = cost(run(system))
    assert commit.call_count > 2
    assert found <= 1.01 * cost(run(system, exact=True, gap=0))


@pytest.mark.parametrize("seed", range(3))
def test_rounding_a_large_fleet_up_needs_no_milp_for_a_wide_gap(seed):
    random = np.random.default_rng(seed)
    fleet = [
        unit(f"G{n}", 100, price, minimum_mw=50, min_up_hours=3, min_down_hours=3, starts=(Start(cost=400),))
        for n, price in enumerate(random.uniform(20, 60, 12))
    ]
    system = make(800 + 250 * np.sin(np.arange(12) / 2 + seed), *fleet)
    with patch.object(search, "MOST_UNDECIDED", 2), patch.object(search.Incumbent, "milp") as milp_step:
        found = run(system, thorough=True, gap=0.1)
    assert not milp_step.called
    best = cost(run(system, exact=True, gap=0))
    assert found["bound"].item() <= best <= cost(found) <= 1.1 * best


def test_stretches_mend_each_peak_that_rounding_served_with_too_large_a_unit():
    """The LP runs a tenth of LARGE at each peak, and rounding up runs it all. SMALL adds 100 + 20 x 80."""
    large = unit("LARGE", 100, 40, minimum_mw=50, starts=(Start(cost=3000),))
    small = unit("SMALL", 10, 80, minimum_mw=5, starts=(Start(cost=100),))
    system = make(([90] * 7 + [110, 110] + [90] * 3) * 2, plain("BASE"), large, small, backup=False)
    rounding = patch.multiple(search, SMALL_WINDOW=0, SMALL_STATUSES=0, MOST_UNDECIDED=0, POOR=1e9)
    with rounding, patch.object(nearby, "near_relaxation"):
        results = run(system, thorough=True)
        with patch.object(nearby, "in_stretches"):
            assert max(output(run(system, thorough=True), "LARGE")) == pytest.approx(50)
    assert output(results, "SMALL") == near(([0] * 7 + [10, 10] + [0] * 3) * 2)
    assert cost(results) == near(2 * ((10 * 90 + 200) * 20 + 1700))


def test_cuts_start_a_must_run_unit_as_soon_as_an_old_outage_ends():
    """DEAR was off before its outage, so no minimum down time holds it back."""
    dear = unit(
        "DEAR",
        100,
        50,
        minimum_mw=20,
        must_run=1.0,
        min_down_hours=3,
        available_mw=series(0, 100, 100, 100),
    )
    _, window = first_window(make([50] * 4, unit("BASE"), dear))
    assert CommitmentPaths(window, [window.unit("DEAR")]).must_run.tolist() == [[False, True, True, True]]


def test_a_unit_that_cannot_profit_within_its_headroom_needs_no_second_relaxation():
    """10 MW of lowering is short, at $30. Each MW from IDLE would need a MW made at a loss of $40."""
    lowering = Product(
        "lowering",
        "lower",
        (Provider("BASE", 10), Provider("IDLE", 50)),
        requirement_mw=20,
        shortfall_price=30,
    )
    system = make(
        [50, 50], unit("BASE"), unit("IDLE", 100, 60, minimum_mw=1), backup=False, products=(lowering,)
    )
    program, window = first_window(system)
    with patch.object(Coarse, "within", autospec=True, side_effect=Coarse.within) as within:
        found = relax(program, window, program.linear_program(window).tightened(), SolveOptions(), rough=True)
    best = run(system, exact=True)["objective"].item()
    assert best == near(2 * (50 * 20 + 10 * 30))
    assert best - 1 < found.bound <= best
    # The relaxation, and the program that IDLE is tried in.
    assert within.call_count == 2
