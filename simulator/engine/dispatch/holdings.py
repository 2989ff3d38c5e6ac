"""With dispatch decided: who holds the reserve, and the other ways of holding it that cost no more."""

from dataclasses import replace

import numpy as np

from simulator.engine.dispatch.pricing import with_largest_risks, with_reserve_order
from simulator.engine.dispatch.schedule import Schedule
from simulator.engine.dispatch.ties import Ties
from simulator.engine.matrix.linear import LinearProgram, reach, shrink
from simulator.engine.matrix.program import Program
from simulator.engine.matrix.shrinking import HUGE
from simulator.engine.options import SolveOptions
from simulator.engine.solvers.highs import Solver
from simulator.engine.solvers.simplex.solver import Simplex
from simulator.engine.window import Window
from simulator.system.clock import Array

HOLDINGS = ("reserve_mw", "offline_reserve_mw")
RESERVE_VARIABLES = (
    *HOLDINGS,
    "forward_reserve_mw",
    "reverse_reserve_mw",
    "covered_mw",
    "shortfall_mw",
    "step_mw",
    "share_basis_mw",
    "beyond_limit",
)
# Stands for no limit, in MW, since the search among ties needs every variable to have one.
AMPLE = 1e5


def reserve_program(program: Program, window: Window, lp: LinearProgram, values: Array) -> LinearProgram:
    """`lp` with nothing left to decide but the reserve in the kept intervals, which are then independent."""
    fixed = np.ones(len(values), dtype=bool)
    for variable in RESERVE_VARIABLES:
        fixed[program.columns[variable][:, : window.periods.kept]] = False
    # The look-ahead is dropped, so its own rules no longer matter.
    lp = lp.without(program.row_period >= window.periods.kept).fixing(fixed, values[fixed])
    lp = with_largest_risks(program, window, replace(lp, priced=np.zeros_like(lp.priced)), values)
    return lp.tightened() or lp


def share_out(program: Program, lp: LinearProgram, values: Array, options: SolveOptions) -> Array:
    """Hold only the reserve that is needed, by `with_reserve_order`. `lp` is the `reserve_program`."""
    solver = Simplex(Solver(), options.compiled_simplex)
    shared = solver.load(with_reserve_order(program, lp)).solve() if program.model.product else None
    return values if shared is None else shared.values


def ties(schedule: Schedule, lp: LinearProgram, names: dict[str, list[str]]) -> Ties:
    """Every way of holding reserve that costs no more than the schedule's. `lp` is the `reserve_program`."""
    program, values, kept = schedule.program, schedule.values, schedule.kept
    lp = _no_more_than_needed(schedule, lp)
    # Where nothing that costs money is in use, none of it can be.
    spent = np.bincount(program.column_period, np.abs(lp.cost) * (values - lp.lower) * (lp.upper > lp.lower))
    idle = (lp.cost > 0) & (spent[program.column_period] < 1e-9)
    lp = lp.fixing(idle, lp.lower[idle])
    small = shrink(lp)
    free = np.zeros(len(values), bool) if small is None else small.upper > small.lower
    columns = _by_period(np.flatnonzero(free), program.column_period)
    rows = _by_period(small.rows if small else np.empty(0, int), program.row_period)
    matrix = lp.matrix[rows]
    given, matrix = matrix @ np.where(free, 0.0, values), matrix[:, columns].tocoo()
    own, column_counts = values[columns], np.bincount(program.column_period[columns], minlength=kept)
    row_counts, period = (
        np.bincount(program.row_period[rows], minlength=kept),
        program.row_period[rows][matrix.row],
    )
    facility, product = np.full((2, len(values)), -1, np.int16)
    for variable in HOLDINGS:
        for at, key in zip(program.columns[variable], program.keys(variable), strict=True):
            product[at], facility[at] = names["product"].index(key[0]), names["facility"].index(key[1])
    dearest_first = with_reserve_order(program, replace(lp, cost=0 * lp.cost), reverse=True).cost
    # The solver's own answer may be a hair outside a limit, and must be one of the ties.
    return Ties(
        column_counts,
        row_counts,
        np.bincount(period, minlength=kept),
        facility[columns],
        product[columns],
        own,
        np.minimum((small or lp).lower[columns], own),
        np.clip((small or lp).upper[columns], own, AMPLE),
        lp.cost[columns],
        dearest_first[columns].astype(np.float32),
        np.minimum(lp.row_lower[rows] - given, matrix @ own),
        np.maximum(lp.row_upper[rows] - given, matrix @ own),
        (matrix.row - (np.cumsum(row_counts) - row_counts)[period]).astype(np.int16),
        (matrix.col - (np.cumsum(column_counts) - column_counts)[period]).astype(np.int16),
        matrix.data,
    )


def _by_period(items: np.ndarray, period: np.ndarray) -> np.ndarray:
    return items[np.argsort(period[items], kind="stable")]


def _no_more_than_needed(schedule: Schedule, lp: LinearProgram) -> LinearProgram:
    """Reserve beyond the requirement is needed only where two risks each hold some for the other."""
    program, window, values, kept = schedule.program, schedule.window, schedule.values, schedule.kept
    covered = program.columns["covered_mw"][:, :kept]
    lower, upper, rows = lp.lower.copy(), lp.upper.copy(), program.rows["own_loss"][:, :kept]
    uncovered = lp.fixing(covered, 0.0)
    least, _ = reach(lp.matrix[rows.ravel()], uncovered.lower, np.minimum(uncovered.upper, HUGE))
    # What each risk calls for when its own facilities hold all that they can.
    called_for = -least.reshape(rows.shape)
    for name, at in zip(program.keys("covered_mw"), covered, strict=True):
        product = window.named("products", name)
        base_mw = window.mean(product.requirement_mw)[:kept]
        own = np.sort(called_for[[key[0] == name for key in program.keys("own_loss")]], axis=0)
        upper[at] = np.maximum(values[at], base_mw + own[-2] if len(own) > 1 else 0.0)
        if name in program.model.capped:
            basis = program.columns["share_basis_mw"][program.model.capped.index(name), :kept]
            required_mw = window.requirement_mw(product, schedule.output_mw)
            lower[basis] = upper[basis] = np.minimum(required_mw, lp.upper[basis])
    # What is held near the window's end has already been promised to the next.
    for (name, *_), at in zip(program.keys("reserve_mw"), program.columns["reserve_mw"], strict=True):
        product = window.named("products", name)
        if reach_ahead := max(window.system.clock.whole(product.response_hours), product.uses_ramp):
            upper[at[:kept][-reach_ahead:]] = values[at[:kept][-reach_ahead:]]
    return replace(lp, lower=lower, upper=np.maximum(upper, lower))
