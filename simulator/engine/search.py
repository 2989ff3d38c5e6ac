"""Chooses which units run: by the quickest method that suits the window, then by a wider one if need be."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import maximum_filter1d

from simulator.engine import cuts, highs, other_solvers, pricing
from simulator.engine.highs import Solution
from simulator.engine.linear import TOLERANCE, LinearProgram
from simulator.engine.options import SolveOptions
from simulator.engine.program import Program
from simulator.engine.relaxation import Relaxation, relax
from simulator.engine.window import Window

SMALL_WINDOW = 100
"""With no more on-or-off decisions than this, the whole MILP is as quick as anything."""
MOST_UNDECIDED = 18
SPARE_UNITS = 2
"""Idle units that cuts may call on: a small one can be cheaper than part of a large one."""
POOR = 0.1
"""A schedule this far above the bound, as a share of production cost, sends the search wider."""
NODES = 300
QUICK: dict[str, Any] = {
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
    """`bound` holds for the whole window, never just for a part that was left free."""

    dispatch: Solution
    relaxation: Solution
    bound: float
    timed_out: bool = False


def search(program: Program, window: Window, lp: LinearProgram, options: SolveOptions) -> Outcome | None:
    solver = highs.Solver()
    relaxation = relax(program, window, lp, options, solver)
    return None if relaxation is None else Search(program, window, lp, options, relaxation, solver).run()


class Search:
    def __init__(
        self,
        program: Program,
        window: Window,
        lp: LinearProgram,
        options: SolveOptions,
        relaxation: Relaxation,
        solver: highs.Solver,
    ) -> None:
        self.program, self.window, self.lp, self.options = program, window, lp, options
        self.root, self.bound, self.profit = relaxation.solution, relaxation.bound, relaxation.profit
        self.online = program.columns["online"][:, : window.periods.kept]
        self.production_cost = relaxation.production_cost
        self.gap_dollars = max(options.gap * self.production_cost, 1e-6)
        self.solver = solver
        self.best: Solution | None = None

    def run(self) -> Outcome | None:
        if self.options.relaxed:
            found = pricing.dispatch(self.program, self.window, self.lp, self.root.values, self.solver)
            return None if found is None else Outcome(found, self.root, self.bound)
        timed_out = False
        for found in filter(None, self._attempts()):
            timed_out |= found.timed_out
            fixed = self.lp.fixing(self.online, np.round(found.values[self.online]))
            final = pricing.dispatch(self.program, self.window, fixed, found.values, self.solver)
            if final is not None and (self.best is None or final.objective < self.best.objective):
                self.best = final
            if (
                self.best is not None
                and not self.options.exact
                and self._excess() <= POOR * self.production_cost
            ):
                break
        return None if self.best is None else Outcome(self.best, self.root, self.bound, timed_out)

    def _excess(self) -> float:
        return np.inf if self.best is None else self.best.objective - self.bound

    def _attempts(self) -> Iterator[Solution | None]:
        options = self.options
        if options.solver != "highs":
            found = other_solvers.solve(self.program, self.window, options, self.gap_dollars)
            self.bound = max(self.bound, found.bound if found else -np.inf)
            yield found
            return
        if self.online.size > SMALL_WINDOW:
            yield self._by_cuts()
            if not options.exact:
                yield self._near_relaxation()
        # Once there is a schedule, the default search does not go on for ever.
        nodes = options.node_limit if options.exact or self.best is None else options.node_limit or NODES
        found = self._milp(self.lp, self.program.whole, mip_max_nodes=nodes)
        self.bound = max(self.bound, found.bound if found else -np.inf)
        yield found

    def _by_cuts(self) -> Solution | None:
        everywhere = self.program.columns["online"]
        level, kept = self.root.values[everywhere], self.window.periods.kept
        idle, busy = level < TOLERANCE, level > 1 - TOLERANCE
        undecided = ~idle.all(axis=1) & ~busy[:, :kept].all(axis=1)
        if undecided.sum() > MOST_UNDECIDED:
            return None
        if (idle | busy)[:, :kept].all():
            return self.root
        able = [self.window.available_mw[name][:kept].any() for name in self.program.keys("online")]
        spare = [unit for unit in np.argsort(-self.profit, kind="stable") if idle[unit].all() and able[unit]]
        undecided[spare[:SPARE_UNITS]] = True
        settled = ~undecided[:, None] & (
            (np.arange(level.shape[1]) < kept) | (idle.all(axis=1) | busy.all(axis=1))[:, None]
        )
        lp = self.lp.fixing(everywhere[settled], np.round(level[settled]))
        return cuts.commit(
            self.program,
            self.window,
            lp,
            self.root,
            self.solver,
            np.flatnonzero(undecided),
            self.gap_dollars / 10,
        )

    def _near_relaxation(self) -> Solution | None:
        """A MILP over what the relaxation left fractional, and the intervals either side."""
        level = self.root.values[self.online]
        free = np.abs(level - np.round(level)) > TOLERANCE
        free = maximum_filter1d(free, size=3, axis=1)
        lp = pricing.with_largest_risks(self.program, self.window, self.lp, self.root.values)
        whole = np.zeros_like(self.program.whole)
        whole[self.online] = True
        fixed = lp.fixing(self.online[~free], np.round(level[~free]))
        return self._milp(fixed, whole, mip_max_nodes=self.options.node_limit or NODES, **QUICK)

    def _milp(self, lp: LinearProgram, whole: np.ndarray, **settings: Any) -> Solution | None:
        limits = {
            "mip_rel_gap": 0.0,
            "mip_abs_gap": self.gap_dollars,
            "time_limit": self.options.time_limit_seconds,
        }
        start = self.best and pricing.as_start(self.program, self.best)
        return highs.solve(lp, whole, start, **limits, **settings)
