"""The best schedule that a search has found, and how far it may be from the best that there is."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from simulator.engine.dispatch import pricing
from simulator.engine.dispatch.schedule import Schedule
from simulator.engine.matrix.linear import TOLERANCE, LinearProgram
from simulator.engine.matrix.program import Program
from simulator.engine.options import SolveOptions
from simulator.engine.search import twins
from simulator.engine.search.relaxation import Relaxation
from simulator.engine.solvers import highs
from simulator.engine.solvers.highs import QUICK, Solution
from simulator.engine.solvers.simplex.solver import AnySolver, Simplex
from simulator.engine.window import Window

# With commitment fixed, the cheaper pricing rule takes no more iterations, and nor does an unscaled LP.
COMMITTED = {"simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0}
# Where a MILP that is not meant to prove anything stops.
NODES = 300
# Cuts below the root help a proof, but take most of the time of a MILP that only seeks a schedule.
UNCUT: dict[str, Any] = {"mip_allow_cut_separation_at_nodes": False}


class Incumbent:
    """`best` is its dispatch, and `committed` the LP of that. No schedule costs less than `bound`.

    `online` has the columns of the statuses in the kept intervals, by unit, and `statuses` marks them.
    `lp` is the `whole` program, tightened. That may drop a rule of one twin, and their sum would then lose
    those of the others. So `loose` has its bounds, and all the rules.
    """

    def __init__(
        self,
        program: Program,
        window: Window,
        whole: LinearProgram,
        lp: LinearProgram,
        options: SolveOptions,
        first: Relaxation,
    ) -> None:
        self.program, self.window, self.options = program, window, options
        self.online = program.columns["online"][:, : window.periods.kept]
        self.statuses = np.zeros_like(program.integer)
        self.statuses[self.online] = True
        self._root, self._lp = first.solution, lp
        self.loose = replace(whole, lower=lp.lower, upper=lp.upper)
        fallback = highs.Solver(**COMMITTED)
        self.solver: AnySolver = fallback
        if first.rough:
            self.solver = Simplex(fallback, options.compiled_simplex, self._root.duals)
        self.best: Solution | None = None
        self.committed, self.bound, self.timed_out = lp, first.bound, False
        gap = options.gap if options.prove_gap is None else options.prove_gap
        self.gap_dollars = max(gap * first.production_cost, 1e-6)

    @property
    def excess(self) -> float:
        return np.inf if self.best is None else self.best.objective - self.bound

    @property
    def unproved(self) -> bool:
        return self.options.prove_gap is not None and self.excess > self.gap_dollars

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def runs_as(self, other: Solution | None) -> bool:
        """Whether the best schedule has the same statuses."""
        if self.best is None or other is None:
            return False
        return np.array_equal(np.round(other.values[self.online]), self.best.values[self.online])

    def consider(self, found: Solution | None, lp: LinearProgram) -> None:
        """Dispatch a schedule under every rule, and keep it if it is the best so far."""
        if found is None:
            return
        self.timed_out |= found.timed_out
        status = np.round(found.values[self.online])
        # Tightening turned some rules into these bounds, which fixing the status would override.
        allowed = np.clip(status, lp.lower[self.online], lp.upper[self.online])
        if (np.abs(status - allowed) > TOLERANCE).any():
            return
        lp = lp.fixing(self.online, status)
        solver = pricing.solver_near(self.program, (self.best or self._root).duals, self.solver)
        final = pricing.dispatch(self.program, self.window, lp, found.values, solver)
        if final is not None and (self.best is None or final.solution.objective < self.best.objective):
            self.best, self.committed = final
            if self.options.prove_gap is not None:
                # The gap is reported as a share of this schedule's cost, so that is what a proof must reach.
                cost = abs(Schedule(self.program, self.window, final.solution.values).production_cost)
                self.gap_dollars = max(self.options.prove_gap * cost, 1e-6)

    def search(self, lp: LinearProgram, grouped: bool, **settings: Any) -> Solution | None:
        """Branch on the statuses in part of the `loose` program, and consider the schedule that is found.

        If twins are `grouped`, the answer may run only some of a group. A second MILP then chooses which.
        """
        solve = partial(twins.solve, self.program) if grouped else highs.solve
        if (found := self.milp(lp, self.statuses, solve, **QUICK | settings)) is None:
            return None
        self.timed_out |= found.timed_out
        if self.best is None or found.objective < self.best.objective - TOLERANCE:
            level = found.values[self.online]
            made_whole: Solution | None = found
            if not (whole := np.abs(level - np.round(level)) < TOLERANCE).all():
                fixed = lp.fixing(self.online[whole], np.round(level[whole]))
                limits = {"mip_abs_gap": self.gap_dollars / 10, "mip_max_nodes": NODES}
                made_whole = self.milp(fixed, self.statuses, highs.solve, **QUICK | UNCUT | limits)
            self.consider(made_whole, self._lp)
        return found

    def milp(
        self,
        lp: LinearProgram,
        integer: np.ndarray,
        solve: Callable[..., Solution | None] = highs.solve,
        **settings: Any,
    ) -> Solution | None:
        """Branch and bound, starting from this schedule."""
        start = None if self.best is None else pricing.as_start(self.program, self.best)
        if start is not None:
            start = replace(start, values=np.clip(start.values, lp.lower, lp.upper))
        limits = {"mip_abs_gap": self.gap_dollars, "time_limit": self.options.time_limit_seconds}
        return solve(lp, integer, start, mip_rel_gap=0.0, **limits | settings)
