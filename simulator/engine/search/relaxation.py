"""The LP with commitment relaxed, solved over only the units that matter.

Idle units are left out, and units that profit even at minimum load are held on. The prices then show
whether either guess was wrong, and give a bound that holds for the whole fleet in every interval.
"""

from dataclasses import dataclass, replace

import numpy as np

from simulator.engine.dispatch.pricing import with_reserve_order
from simulator.engine.dispatch.schedule import Schedule
from simulator.engine.matrix.linear import TOLERANCE, LinearProgram, shrink
from simulator.engine.matrix.program import Program
from simulator.engine.matrix.sparse_rows import charges
from simulator.engine.options import SolveOptions
from simulator.engine.search.bound import Earnings
from simulator.engine.search.coarse import Coarse
from simulator.engine.solvers.highs import Solution, Solver
from simulator.engine.solvers.simplex.solver import AnySolver, Simplex
from simulator.engine.window import Window
from simulator.system.clock import Array

# A fleet that is too small has high prices, which call for more units than it really lacks.
ADDED_PER_ROUND = 4
# In a large fleet small errors add up. All the guesses together may be this many times as wrong as any one.
TOGETHER = 10
# Reserves and losses of plant add about this share to the capacity that demand needs.
MARGIN = 0.3
# A rough relaxation merges intervals into blocks no longer than this on average, in hours and in number.
BLOCK_HOURS, BLOCK_INTERVALS = 1.5, 6
# These cap a provider's share of reserve. They seldom move a relaxation, and a rough one leaves them out.
SHARE_RULES = ("provider_share", "share_basis_is_covered", "share_basis_is_required")


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A `rough` one only guides the search: it keeps the rules on average, and not all of them."""

    solution: Solution
    bound: float
    earnings: Earnings
    production_cost: float
    rough: bool

    def bounds_by_status(self) -> Array:
        """The least that a schedule can cost with each unit off in each period, and with it on.

        The unit gives up what it earns here, for the best that it can then do. It is not for a rough one.
        """
        earnings = self.earnings
        forced = np.array([earnings.best_if_off, earnings.best_if_on])
        return self.bound + earnings.actual(self.solution.values)[:, None] - forced


def relax(
    program: Program,
    window: Window,
    lp: LinearProgram,
    options: SolveOptions,
    rough: bool,
    near: Solution | None = None,
) -> Relaxation | None:
    """It is found sooner from a solution that is `near` it."""
    lp = with_any_risk(program, lp)
    if rough:
        lp = lp.without(program.rows_of(*SHARE_RULES))
    online, names = program.columns["online"], program.keys("online")
    was_on = np.array([window.state.units[name].online for name in names])
    expected = np.array([name in window.state.expected for name in names], bool)
    left_out = ~expected & ~_needed_for_peak(window, names) & (was_on == 0)
    held_on = (was_on == 1) & (lp.upper[online] == 1).all(axis=1) & (lp.cost[online] < 0).all(axis=1)
    if near:
        left_out &= (near.values[online] < TOLERANCE).all(axis=1)
        held_on &= (near.values[online] > 1 - TOLERANCE).all(axis=1)
    # Screening loosens the bound, which the longer searches need in order to stop.
    if options.thorough or options.exact:
        left_out[:] = held_on[:] = False
    coarse = Coarse(program, with_reserve_order(program, lp) if rough else lp, _blocks(window, rough))
    warm, rounds, cost = Solver(), 0, 0.0

    def with_guesses(units: np.ndarray) -> LinearProgram:
        return coarse.within(lp.fixing(online[units], held_on[units, None]))

    def priced(solution: Solution) -> tuple[Earnings, Array]:
        """Also what each unit forgoes by being left out or held on."""
        earnings = Earnings(program, window, lp, solution.duals)
        return earnings, np.where(left_out | held_on, earnings.best - earnings.actual(solution.values), 0)

    while True:
        screened = left_out | held_on
        guessed = with_guesses(screened)
        solver: AnySolver = warm
        if rough or near:
            # Freeing a unit moves every price, so the last round's basis would bring only its rounding error.
            duals = coarse.merged_duals(near.duals) if near else None
            solver = Simplex(warm, options.compiled_simplex, duals)
        if (merged := solver.load(guessed).solve()) is None:
            if not screened.any():
                return relax(program, window, lp, options, rough=False) if rough else None
            left_out[:] = held_on[:] = False
            continue
        solution = coarse.spread(merged)
        near = solution if rough or near else None
        cost = cost or abs(Schedule(program, window, solution.values).production_cost)
        # A guess stands if it could be wrong by no more than the gap. A proof has none of its gap to spare.
        proving = options.prove_gap is not None and not rough
        tolerance = 1e-6 if options.relaxed else max(options.gap * cost * (0.01 if proving else 1), 1e-6)
        earnings, forgone = priced(solution)
        if rough and (tempted := left_out & (forgone > tolerance)).any():
            retried = _with_own_duals(guessed, with_guesses(screened & ~tempted), merged, options)
            solution = coarse.spread(retried)
            earnings, forgone = priced(solution)
        if not len(wrong := wrong_guesses(forgone, tolerance)):
            bound = (
                earnings.lagrangian_bound() if rough else solution.objective - np.maximum(forgone, 0).sum()
            )
            return Relaxation(solution, bound, earnings, cost, rough)
        rounds += 1
        freed = wrong[: ADDED_PER_ROUND * rounds**2]
        left_out[freed] = held_on[freed] = False


def wrong_guesses(forgone: Array, tolerance: float) -> np.ndarray:
    """The units that forgo too much, from the worst."""
    order = np.argsort(-forgone, kind="stable")
    with_the_lesser = np.cumsum(np.maximum(forgone[order[::-1]], 0))[::-1]
    return order[(forgone[order] > tolerance) | (with_the_lesser > TOGETHER * tolerance)]


def _with_own_duals(
    solved: LinearProgram, freed: LinearProgram, solution: Solution, options: SolveOptions
) -> Solution:
    """Add duals for the rules of the units that `freed` no longer leaves out, by running them at its prices.

    Without those, a unit seems able to sell the same headroom to every reserve, and energy too.
    """
    small = shrink(solved)
    assert small is not None
    settled = (small.upper > small.lower) | (solution.values != freed.lower)
    alone = replace(
        freed.without(freed.priced), cost=freed.cost - charges(freed.matrix, solution.duals * freed.priced)
    )
    solver = Simplex(Solver(), options.compiled_simplex)
    found = solver.load(alone.fixing(settled, solution.values[settled])).solve()
    return replace(solution, duals=solution.duals + found.duals) if found else solution


def with_any_risk(program: Program, lp: LinearProgram) -> LinearProgram:
    """Let a provider's share be of whatever is covered, so that no binary need name the largest risk."""
    return lp.fixing(program.columns["is_largest"], 0.0).without(program.rows_of("one_risk_is_largest"))


def _blocks(window: Window, rough: bool) -> np.ndarray:
    """A number for each period. Blocks are short where net demand moves fast. The look-ahead has its own."""
    numbers, kept = np.arange(len(window.periods)), window.periods.kept
    count = max(kept * window.periods.interval_hours / BLOCK_HOURS, kept / BLOCK_INTERVALS)
    if rough and 1 < count < kept:
        change = np.abs(np.diff(_net_demand_mw(window, 0.0)[:kept]))
        distance = np.cumsum(change + change.mean() / 2 + 1e-9)
        numbers[1:kept] = distance / distance[-1] * (count - 1e-6)
    return numbers


def _net_demand_mw(window: Window, margin: float) -> Array:
    """What is left for the committable units, were all the others to run flat out."""
    demand = sum(window.mean(region.demand_mw) for region in window.system.regions)
    others = sum(window.available_mw[unit.name] for unit in window.system.units if not unit.committable)
    return np.asarray(demand * (1 + margin) - others)


def _needed_for_peak(window: Window, names: list[str]) -> np.ndarray:
    """The first units in merit order that can carry demand and a margin."""
    lacking, needed = _net_demand_mw(window, MARGIN), []
    for name in names:
        needed.append(np.any(lacking > 0))
        lacking = lacking - window.available_mw[name]
    return np.array(needed, bool)
