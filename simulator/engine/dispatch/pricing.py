"""With commitment decided: the dispatch and its prices."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simulator.engine.dispatch import directions, enablement, loops, losses
from simulator.engine.dispatch.in_turn import InTurn
from simulator.engine.dispatch.schedule import Schedule
from simulator.engine.matrix.linear import TOLERANCE, LinearProgram
from simulator.engine.matrix.program import Program
from simulator.engine.matrix.sparse_rows import charges
from simulator.engine.solvers.highs import Solution, Solver
from simulator.engine.solvers.simplex.solver import AnySolver, Simplex
from simulator.engine.window import Window
from simulator.system.clock import Array

# This many batteries link the whole day, and the simplex method is then slow to move on from another LP.
MANY_STORES = 3


class Dispatch(NamedTuple):
    """`lp` has every whole decision fixed that the `solution` needed."""

    solution: Solution
    lp: LinearProgram


def with_largest_risks(program: Program, window: Window, lp: LinearProgram, values: Array) -> LinearProgram:
    """Base each provider's share on the risk that is largest in `values`.

    If dispatch then moves, the share is of a smaller risk than the true one: tighter, never looser.
    """
    output, kept = Schedule(program, window, values).output_mw, window.periods.kept
    chosen = np.zeros(program.columns["is_largest"].shape)
    for name in program.model.capped:
        largest = window.at_risk_mw(window.named("products", name), output).argmax(axis=0)
        chosen[program.keys("is_largest").index((name, 0)) + largest, np.arange(kept)] = 1.0
    return lp.fixing(program.columns["is_largest"], chosen)


def new_solver(program: Program, window: Window) -> Solver | InTurn:
    return Solver() if program.model.system.market.foresight else InTurn(program, window)


def solver_near(program: Program, duals: Array, solver: AnySolver | InTurn) -> AnySolver | InTurn:
    """The solver to take on an LP with about these `duals`, after `solver` has solved another."""
    if isinstance(solver, Simplex) and len(program.model.stores) >= MANY_STORES:
        return solver.afresh(duals)
    return solver


def dispatch(
    program: Program, window: Window, lp: LinearProgram, guide: Array, solver: AnySolver | InTurn
) -> Dispatch | None:
    """The LP with commitment already fixed in `lp`.

    A battery or link is held to one direction only where it would otherwise go both ways, so that
    an idle one can still set the price.
    """
    lp = with_largest_risks(program, window, lp, guide)
    while (solution := losses.solved(program, lp, lambda own: solver.load(own).solve())) is not None:
        more = (
            directions.one_way(program, lp, solution.values, guide)
            or enablement.decided(program, lp)
            or loops.without_burning(program, window, lp, solution)
        )
        if more is None:
            return Dispatch(solution, lp)
        lp = more
    return None


def market_duals(
    program: Program, window: Window, lp: LinearProgram, solution: Solution, solver: AnySolver | InTurn
) -> Array:
    """The duals, without any that is set by the plan's premiums or by the price of breaking a firm limit.

    Those prices are in no input. So if one is at the margin, the LP is solved again without them: fuel and
    water then cost just what the plan found them worth, and a broken limit is moved to where it ended. So is
    the requirement of a reserve whose shortfall sets no price.
    The `solver` that found the `solution` starts near the answer.
    """
    premiums, firm = np.zeros((2, len(lp.cost)), bool)
    for name, labels in program.model.slacks.items():
        premiums[program.columns[name][[label.kind == "guide" for label in labels]]] = True
        firm[program.columns[name][[label.firm for label in labels]]] = window.may_break
    for name in (each.name for each in window.system.products if not each.shortfall_sets_price):
        columns = program.columns["shortfall_mw"][program.keys("shortfall_mw").index(name)]
        short = solution.values[columns] > TOLERANCE
        steps = program.columns["step_mw"][[product == name for product, _ in program.keys("step_mw")]]
        firm[columns[short]] = firm[steps[:, short]] = True
    if not firm.any() and not _at_the_margin(lp, solution, premiums & (lp.cost > 0)):
        return solution.duals
    moved = np.where(solution.values > 1e-7, solution.values + 1e-5, 0.0)
    lp = replace(lp, cost=np.where(premiums | firm, 0.0, lp.cost), upper=np.where(firm, moved, lp.upper))
    solver = solver_near(program, solution.duals, solver)
    found = dispatch(program, window, lp, solution.values, solver)
    return solution.duals if found is None else found.solution.duals


def _at_the_margin(lp: LinearProgram, solution: Solution, columns: np.ndarray) -> bool:
    if not columns.any():
        return False
    reduced = lp.cost - charges(lp.matrix, solution.duals)
    return bool(((solution.values > TOLERANCE) | (reduced < 1e-3 * lp.cost))[columns].any())


def shed_at_home(program: Program, window: Window, lp: LinearProgram, values: Array) -> Array:
    """Of equally cheap dispatches with unserved or surplus energy, or with power going round a loop, the one
    that sends least over the links."""
    imbalance = values[np.concatenate([program.columns[name] for name in ("unserved_mw", "surplus_mw")])]
    if not program.model.link:
        return values
    if imbalance.max() < TOLERANCE and not loops.circulating(program, window, values).any():
        return values
    cost = lp.cost.copy()
    for name in ("forward_mw", "reverse_mw"):
        cost[program.columns[name]] += 1e-4
    found = dispatch(program, window, replace(lp, cost=cost), values, new_solver(program, window))
    return values if found is None else found.solution.values


def as_start(program: Program, solution: Solution) -> Solution:
    """The same dispatch with every direction integer, so that a MILP will accept it as a start."""
    values = solution.values.copy()
    for names in (directions.STORAGE, directions.LINKS):
        switch, one, other = (program.columns[name] for name in names)
        integer = program.integer[switch]
        values[switch[integer]] = (values[one] > values[other])[integer]
    return replace(solution, values=values)


def with_reserve_order(program: Program, lp: LinearProgram, reverse: bool = False) -> LinearProgram:
    """Prefer less reserve, from providers in merit order. Products that count towards others choose first.

    The weights are a small fraction of a cent, so that they only settle ties. That also spares the simplex
    method a quarter of its steps.
    """
    m, cost = program.model, lp.cost.copy()
    # Offers that differ by a cent an hour differ by far less over five minutes.
    small = 1e-3 * min(2 * m.timing.interval_hours, 1.0) ** 2
    place = {name: place for place, name in enumerate([*m.stores, *m.bands_of][:: -1 if reverse else 1])}
    counted = {name for product in m.product.values() for name in product.counts}
    products = sorted(m.product, key=lambda name: name not in counted)
    for variable in ("reserve_mw", "offline_reserve_mw"):
        weights = [
            (1 + math.sqrt(place[facility] / len(place))) * (1 + 1 / (1 + products.index(product)))
            for product, facility, _ in program.keys(variable)
        ]
        cost[program.columns[variable]] += small * np.reshape(weights, (-1, 1))
    # A region uses its own reserve before it imports any.
    for variable in ("forward_reserve_mw", "reverse_reserve_mw"):
        cost[program.columns[variable]] += 5 * small
    return replace(lp, cost=cost)
