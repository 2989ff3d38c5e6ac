"""The LP with commitment relaxed, solved over only the units that matter.

Idle units are left out, and units that profit even at minimum load are held on. The prices then show
whether either guess was wrong, and by how much at most, so the bound holds for the whole fleet.
"""

from dataclasses import dataclass

import numpy as np

from simulator.engine.highs import Solution, Solver
from simulator.engine.linear import LinearProgram
from simulator.engine.options import SolveOptions
from simulator.engine.program import Program
from simulator.engine.schedule import Schedule
from simulator.engine.window import Window
from simulator.system.clock import Array

# A fleet that is too small has high prices, which call for more units than it really lacks.
ADDED_PER_ROUND = 3
# Reserves and losses of plant add about this share to the capacity that demand needs.
MARGIN = 0.2


@dataclass(frozen=True, eq=False)
class Relaxation:
    """By unit: whether it was left out or held on, and the most that a start could earn it."""

    solution: Solution
    bound: float
    screened: np.ndarray
    profit: Array
    production_cost: float


def relax(
    program: Program, window: Window, lp: LinearProgram, options: SolveOptions, solver: Solver
) -> Relaxation | None:
    lp = lp.fixing(program.columns["is_largest"], 0.0).without(program.rows["one_risk_is_largest"])
    online, names, state = program.columns["online"], program.keys("online"), window.state
    was_on = np.array([state.units[name].online for name in names])
    expected = np.array([name in state.expected for name in names], bool) | _needed_for_peak(window, names)
    can_run = np.reshape([window.available_mw[name] > 0 for name in names], online.shape)
    left_out = ~expected & (was_on == 0) & ~np.array([np.any(window.unit(n).must_run) for n in names], bool)
    held_on = (was_on == 1) & can_run.all(axis=1) & (lp.cost[online] < 0).all(axis=1)
    # Screening loosens the bound, which the longer searches need in order to stop.
    if options.thorough or options.exact:
        left_out[:] = held_on[:] = False
    rounds, cost = 0, 0.0
    while True:
        solution = solver.load(lp.fixing(online[left_out], 0.0).fixing(online[held_on], 1.0)).solve()
        if solution is None:
            if not (left_out | held_on).any():
                return None
            left_out[:] = held_on[:] = False
            continue
        reduced = lp.cost - lp.matrix.T @ np.where(lp.priced, solution.duals, 0.0)
        profit = _best_profit(program, lp, reduced)
        loss = _worst_loss(program, lp, reduced)
        doubt = np.where(left_out, np.maximum(profit, 0), 0) + np.where(held_on, loss, 0)
        cost = cost or abs(Schedule(program, window, solution.values).production_cost)
        # A guess stands if it could be wrong by no more than the gap.
        tolerance = 0.0 if options.relaxed else options.gap * cost
        if doubt.max(initial=0) <= tolerance:
            return Relaxation(solution, solution.objective - doubt.sum(), left_out | held_on, profit, cost)
        rounds += 1
        wrong = np.argsort(-doubt, kind="stable")[
            : min(ADDED_PER_ROUND * rounds**2, (doubt > tolerance).sum())
        ]
        left_out[wrong] = held_on[wrong] = False


def _needed_for_peak(window: Window, names: list[str]) -> np.ndarray:
    """The first units in merit order that can carry demand and a margin."""
    demand = sum(window.mean(region.demand_mw) for region in window.system.regions)
    others = [window.available_mw[unit.name] for unit in window.system.units if not unit.committable]
    lacking, needed = demand * (1 + MARGIN) - sum(others), []
    for name in names:
        needed.append(np.any(lacking > 0))
        lacking = lacking - window.available_mw[name]
    return np.array(needed, bool)


def _worst_loss(program: Program, lp: LinearProgram, reduced: Array) -> Array:
    """An upper bound on what each unit loses by staying on at minimum load."""
    columns, names = program.columns, program.keys("online")
    loss = reduced[columns["online"]]
    for (_, unit), at in zip(program.keys("offline_reserve_mw"), columns["offline_reserve_mw"], strict=True):
        loss[names.index(unit)] += np.maximum(-reduced[at], 0) * lp.upper[at]
    return np.maximum(loss, 0).sum(axis=1)


def _best_profit(program: Program, lp: LinearProgram, reduced: Array) -> Array:
    """An upper bound for each unit, as if it had no minimum times or ramps, and headroom for everything."""
    columns, place = program.columns, {name: number for number, name in enumerate(program.keys("online"))}
    earned, start = -reduced[columns["online"]], reduced[columns["start"]]
    for (unit, _), at in zip(program.keys("band_mw"), columns["band_mw"], strict=True):
        if unit in place:
            earned[place[unit]] += np.maximum(-reduced[at], 0) * lp.upper[at]
    all_on = np.zeros(len(reduced))
    all_on[columns["online"]] = 1.0
    capabilities = -(lp.matrix @ all_on)[program.rows["reserve_capability"]]
    for (_, unit), at, mw in zip(
        program.keys("reserve_mw"), columns["reserve_mw"], capabilities, strict=True
    ):
        if unit in place:
            earned[place[unit]] += np.maximum(-reduced[at], 0) * mw
    for (unit, _), at in zip(program.keys("warmer_start"), columns["warmer_start"], strict=True):
        start[place[unit]] = np.minimum(
            start[place[unit]], reduced[columns["start"][place[unit]]] + reduced[at]
        )
    on, off = np.full((2, len(earned)), -np.inf)
    for t in range(earned.shape[1]):
        on, off = np.maximum(on, np.maximum(off, 0) - start[:, t]) + earned[:, t], np.maximum(on, off)
    return np.maximum(on, off)
