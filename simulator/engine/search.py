"""Chooses which units run."""

from dataclasses import dataclass

import numpy as np

from simulator.engine import highs, other_solvers, pricing
from simulator.engine.highs import Solution
from simulator.engine.linear import TOLERANCE, LinearProgram
from simulator.engine.options import SolveOptions
from simulator.engine.program import Program
from simulator.engine.schedule import Schedule
from simulator.engine.window import Window

QUICK = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True, eq=False)
class Outcome:
    dispatch: Solution
    relaxation: Solution
    bound: float
    timed_out: bool = False


def search(program: Program, window: Window, lp: LinearProgram, options: SolveOptions) -> Outcome | None:
    rows = program.rows
    loose = lp.fixing(program.columns["is_largest"], 0.0).without(rows["one_risk_is_largest"])
    root = highs.solve(loose)
    if root is None:
        return None
    online = program.columns["online"][:, : window.periods.kept]
    if options.relaxed:
        final = pricing.dispatch(program, window, lp, root.values)
        return final and Outcome(final, root, root.bound)
    dollars = options.gap * abs(Schedule(program, window, root.values).production_cost)
    limits = {
        "mip_rel_gap": 0.0,
        "mip_abs_gap": max(dollars, 1e-6),
        "mip_max_nodes": options.node_limit,
        "time_limit": options.time_limit_seconds,
    }
    found = None
    if options.solver != "highs":
        found = other_solvers.solve(program, window, options.solver, dollars, options.time_limit_seconds)
        if found is None:
            return None
        bound = max(found.bound, root.bound)
    elif not options.exact:
        x = root.values[online]
        settled = np.abs(x - np.round(x)) < TOLERANCE
        whole = np.zeros_like(program.whole)
        whole[online] = True
        part = pricing.with_largest_risks(program, window, lp, root.values).fixing(
            online[settled], np.round(x[settled])
        )
        found, bound = highs.solve(part, whole, **limits, **QUICK), root.bound
    if found is None:
        found = highs.solve(lp, program.whole, **limits)
        if found is None:
            return None
        bound = found.bound
    final = pricing.dispatch(program, window, lp.fixing(online, np.round(found.values[online])), found.values)
    return final and Outcome(final, root, bound, found.timed_out)
