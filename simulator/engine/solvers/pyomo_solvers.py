"""The same model for any Pyomo solver, or as an LP file.

Pyomo's solvers and writers take a second to import, so they are imported only when they are used.
"""

from functools import lru_cache
from pathlib import Path

import numpy as np

from simulator.engine.formulation.model import Model, as_tuple
from simulator.engine.matrix.program import KEPT_PROGRAMS, Program
from simulator.engine.options import SolveOptions
from simulator.engine.solvers.highs import Solution
from simulator.engine.window import Window
from simulator.execution.files import atomic_path
from simulator.system import ReservesimError

# Each solver's names for the absolute gap and the relative gap. Any other keeps its own defaults.
GAP_OPTIONS = {
    "cbc": ("allowableGap", "ratioGap"),
    "cplex": ("mip_tolerances_absmipgap", "mip_tolerances_mipgap"),
    "gurobi": ("MIPGapAbs", "MIPGap"),
    "xpress": ("mipabsstop", "miprelstop"),
}


def solve(program: Program, window: Window, options: SolveOptions, gap_dollars: float) -> Solution | None:
    """The whole MILP. Prices still come from HiGHS, with this commitment fixed."""
    import pyomo.environ as pyo
    from pyomo.common.log import LoggingIntercept

    name = options.solver
    with LoggingIntercept():
        solver = pyo.SolverFactory(name)
        if not solver.available(exception_flag=False):
            raise ReservesimError(f"The solver {name!r} was not found. Install it, or leave out --solver.")
    if name in GAP_OPTIONS:
        solver.options.update(dict(zip(GAP_OPTIONS[name], (gap_dollars, 0), strict=True)))
    m = with_inputs(program, window)
    outcome = solver.solve(m, load_solutions=False, timelimit=options.time_limit_seconds)
    ending = outcome.solver.termination_condition
    timed_out = ending == pyo.TerminationCondition.maxTimeLimit
    if not len(outcome.solution) or not (timed_out or ending == pyo.TerminationCondition.optimal):
        return None
    variables = [
        m.component(own)[*as_tuple(key), t] for own in m.ranges for key in m.keys_of[own] for t in m.periods
    ]
    for variable in variables:
        variable.set_value(0.0)
    with LoggingIntercept():
        m.solutions.load_from(outcome)
    values, objective = np.array([variable.value for variable in variables]), pyo.value(m.cost)
    # Solvers disagree on whether a reported bound includes the constant, so use the gap that was met.
    bound = objective - gap_dollars if name in GAP_OPTIONS and not timed_out else -np.inf
    return Solution(values, np.zeros(len(program.row_key)), objective, bound, timed_out)


def write_lp(program: Program, window: Window, path: Path) -> None:
    import pyomo.environ  # noqa: F401

    with atomic_path(path) as temporary:
        with_inputs(program, window).write(
            str(temporary), format="lp", io_options={"symbolic_solver_labels": True}
        )


def with_inputs(program: Program, window: Window) -> Model:
    """The whole Pyomo model, with its inputs fixed at a window's values."""
    m = _written_out(program)
    inputs = (
        m.component(name)[*key, t] for name, (keys, _) in m.inputs.items() for key in keys for t in m.periods
    )
    for each, value in zip(inputs, program.input_values(window), strict=True):
        each.fix(float(value))
    return m


@lru_cache(KEPT_PROGRAMS)
def _written_out(program: Program) -> Model:
    from simulator.engine.matrix.pyomo_model import concrete

    return concrete(program.model)
