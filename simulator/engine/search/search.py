"""Chooses which units run: by the quickest method that suits the window, then by wider ones if need be."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy

from simulator.engine import highs, other_solvers, pricing
from simulator.engine.highs import Solution
from simulator.engine.linear import TOLERANCE, LinearProgram
from simulator.engine.options import SolveOptions
from simulator.engine.program import Program
from simulator.engine.schedule import Schedule
from simulator.engine.search import benders, twins
from simulator.engine.search.paths import CommitmentPaths
from simulator.engine.search.relaxation import Relaxation, relax, with_any_risk
from simulator.engine.simplex.solver import AnySolver, Simplex
from simulator.engine.window import Window

# With no more on-or-off decisions than this, the whole MILP is as quick as anything.
SMALL_WINDOW = 100
# Cuts weigh every pair of changes, so they suit only a handful of undecided units.
MOST_UNDECIDED, TURN = 18, 30
# Idle units that each method may call on: a small one can be cheaper than part of a large one.
SPARE_FOR_CUTS, SPARE_FOR_MILP = 2, 10
# These are shares of production cost. A schedule this far above the relaxation had a poor guide in it.
UNLIKE = 0.01
# One this far above its trial, or above the bound, is sought again from a full relaxation.
SURPRISING, DOUBTFUL = 0.01, 0.05
# One this far above the bound sends the search wider.
POOR = 0.1
NODES = 300
# A proof aims just inside its gap, so that rounding cannot undo it.
SAFELY = 0.999
# With commitment fixed, the cheaper pricing rule takes no more iterations, and nor does an unscaled LP.
COMMITTED = {"simplex_dual_edge_weight_strategy": 1, "simplex_scale_strategy": 0}
QUICK: dict[str, Any] = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_find_analytic_centre": False,
    "mip_pscost_minreliable": 0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True, eq=False)
class Commitment:
    """`bound` holds for the whole window, never just for a part that was left free.

    `committed` is the window's LP with the chosen schedule fixed.
    """

    dispatch: Solution
    committed: LinearProgram
    relaxation: Solution
    bound: float
    timed_out: bool = False


def search(
    program: Program, window: Window, whole: LinearProgram, options: SolveOptions
) -> Commitment | None:
    small = len(program.columns["online"]) * window.periods.kept <= SMALL_WINDOW
    careful = options.thorough or options.exact or options.solver != "highs"
    rough = options.merge_intervals and not (
        small or careful or options.relaxed or options.pricing == "relaxed"
    )
    lp = whole.tightened()
    if lp is None or (relaxation := relax(program, window, lp, options, rough)) is None:
        return None
    if options.relaxed:
        found = pricing.dispatch(program, window, lp, relaxation.solution.values, highs.Solver())
        return Commitment(found, lp, relaxation.solution, relaxation.bound) if found else None
    return Search(program, window, whole, lp, options, relaxation).run()


@dataclass(eq=False)
class Search:
    """`lp` is the `whole` program, tightened."""

    program: Program
    window: Window
    whole: LinearProgram
    lp: LinearProgram
    options: SolveOptions
    relaxation: Relaxation

    def __post_init__(self) -> None:
        self.bound = self.relaxation.bound
        rough = self.relaxation.rough
        self.solver: AnySolver = (
            Simplex(highs.Solver(**COMMITTED, **highs.UNPERTURBED)) if rough else highs.Solver(**COMMITTED)
        )
        self.online = self.program.columns["online"][:, : self.window.periods.kept]
        gap = self.options.gap if self.options.prove_gap is None else self.options.prove_gap
        self.gap_dollars = max(gap * self.relaxation.production_cost, 1e-6)
        self.best: Solution | None = None
        self._committed, self._timed_out = self.lp, False

    @property
    def root(self) -> Solution:
        return self.relaxation.solution

    @property
    def _statuses(self) -> np.ndarray:
        """Which columns are statuses in the kept intervals."""
        return np.isin(np.arange(len(self.lp.cost)), self.online)

    def run(self) -> Commitment | None:
        if self.options.solver == "highs":
            self._widen()
        else:
            found = other_solvers.solve(self.program, self.window, self.options, self.gap_dollars)
            self._price(self._bounding(found), self.lp)
        return (
            Commitment(self.best, self._committed, self.root, self.bound, self._timed_out)
            if self.best
            else None
        )

    def _widen(self) -> None:
        """Each step runs only if the one before left it something to do."""
        stalled = False
        if self.online.size > SMALL_WINDOW:
            surprise = self._by_cuts(self.relaxation)
            self._replan()
            if self._merging_misled(surprise):
                self._by_cuts_unmerged()
            for wide in (False, True):
                if self._unfinished(strict=self.options.thorough):
                    self._price(self._near_relaxation(wide), self.lp)
            stalled = self._prove()
        # The whole MILP would not finish within a limit that has stopped the smaller one.
        if self._unfinished(strict=self.options.exact) or (self._unproved() and not stalled):
            self._whole_milp()

    def _replan(self) -> None:
        """Go on from the best schedule, with the battery planned for its own units and prices."""
        unlike = self.root.objective + UNLIKE * self.relaxation.production_cost
        if self.relaxation.rough and self.best and self.best.objective > unlike:
            self._by_cuts(replace(self.relaxation, solution=self.best))

    def _merging_misled(self, surprise: float) -> bool:
        cost = self.relaxation.production_cost
        doubtful = self._excess() > DOUBTFUL * cost or surprise > SURPRISING * cost
        return self.relaxation.rough and (doubtful or self._unproved())

    def _unfinished(self, strict: bool) -> bool:
        """A `strict` search goes on until it is within the gap, and any other until it is not poor."""
        poor = max(POOR * self.relaxation.production_cost, self.gap_dollars)
        return self._excess() > (self.gap_dollars if strict else poor)

    def _unproved(self) -> bool:
        return self.options.prove_gap is not None and self._excess() > self.gap_dollars

    def _by_cuts_unmerged(self) -> None:
        if relaxation := relax(self.program, self.window, self.lp, self.options, rough=False):
            self.relaxation, self.bound = relaxation, max(self.bound, relaxation.bound)
            self._by_cuts(relaxation)

    def _prove(self) -> bool:
        """Branch and bound on commitment alone. Any dispatch is allowed, so the bound holds for the whole.

        Returns whether the limit on time or nodes stopped it.
        """
        grouped, dearer = True, 0.0
        for _ in range(3):
            gap = SAFELY * self.gap_dollars - dearer
            if self.best is None or self.relaxation.rough or not self._unproved() or gap <= 0:
                break
            enough = self.best.objective - SAFELY * self.gap_dollars
            chosen = self.best.values[self.online] > 0.5
            if_off, if_on = self.relaxation.bounds_by_status()[..., : chosen.shape[1]]
            # A status stays as it is if no schedule with the other one could be cheap enough to matter.
            settled = np.where(chosen, if_off, if_on) >= enough
            # Tightening may have dropped a rule of one twin, and the sum would then lose those of the others.
            lp = replace(self.whole, lower=self.lp.lower, upper=self.lp.upper)
            lp = with_any_risk(self.program, lp).fixing(self.online[settled], chosen[settled])
            settings = {"mip_abs_gap": gap, "mip_max_nodes": self.options.node_limit, **QUICK}
            found = self._milp(lp, self._statuses, grouped, **settings)
            if found is None:
                break
            self.bound = max(self.bound, min(found.bound, enough) if settled.any() else found.bound)
            self._timed_out |= found.timed_out
            if found.objective < self.best.objective - TOLERANCE:
                self._price(self._made_whole(lp, found), self.lp)
            if found.objective - found.bound > gap / SAFELY:
                return True
            # Under every rule the schedule may cost a little more, which the next round must make up.
            dearer = self.best.objective - found.objective
            if grouped and dearer > self.gap_dollars / 2:
                grouped, dearer = False, 0.0
        return False

    def _made_whole(self, lp: LinearProgram, found: Solution) -> Solution | None:
        """Where only some of a group of twins run, choose which."""
        level = found.values[self.online]
        if (whole := np.abs(level - np.round(level)) < TOLERANCE).all():
            return found
        fixed = lp.fixing(self.online[whole], np.round(level[whole]))
        return self._milp(
            fixed, self._statuses, mip_abs_gap=self.gap_dollars / 10, mip_max_nodes=NODES, **QUICK
        )

    def _whole_milp(self) -> None:
        # Once there is a schedule, only a search that was asked for a proof goes on without limit.
        endless = self.options.exact or self.options.prove_gap is not None or self.best is None
        nodes = self.options.node_limit or (None if endless else NODES)
        self._price(self._bounding(self._milp(self.lp, self.program.integer, mip_max_nodes=nodes)), self.lp)

    def _price(self, found: Solution | None, lp: LinearProgram) -> None:
        """Dispatch a schedule under every rule, and keep it if it is the best so far."""
        if found is None:
            return
        self._timed_out |= found.timed_out
        status = np.round(found.values[self.online])
        # Tightening turned some rules into these bounds, which fixing the status would override.
        allowed = np.clip(status, lp.lower[self.online], lp.upper[self.online])
        if (np.abs(status - allowed) > TOLERANCE).any():
            return
        lp = lp.fixing(self.online, status)
        final = pricing.dispatch(self.program, self.window, lp, found.values, self.solver)
        if final is not None and (self.best is None or final.objective < self.best.objective):
            self.best, self._committed = final, lp
            if self.options.prove_gap is not None:
                # The gap is reported as a share of this schedule's cost, so that is what a proof must reach.
                cost = abs(Schedule(self.program, self.window, final.values).production_cost)
                self.gap_dollars = max(self.options.prove_gap * cost, 1e-6)

    def _excess(self) -> float:
        return np.inf if self.best is None else self.best.objective - self.bound

    def _bounding(self, found: Solution | None) -> Solution | None:
        if found is not None:
            self.bound = max(self.bound, found.bound)
        return found

    def _spare(self, idle: np.ndarray, count: int) -> list[int]:
        """The idle units that come closest to paying their way."""
        names, kept = self.program.keys("online"), self.window.periods.kept
        ranked = np.argsort(-self.relaxation.earnings.by_starting, kind="stable")
        return [u for u in ranked if idle[u] and self.window.available_mw[names[u]][:kept].any()][:count]

    def _by_cuts(self, guide: Relaxation) -> float:
        """Start from the `guide`'s statuses. Returns how much more the schedule costs than its trial did."""
        everywhere, kept = self.program.columns["online"], self.window.periods.kept
        level = guide.solution.values[everywhere]
        off, on = level < TOLERANCE, level > 1 - TOLERANCE
        idle = off.all(axis=1)
        undecided = ~idle & ~on[:, :kept].all(axis=1)
        if (off | on)[:, :kept].all() and not guide.rough:
            undecided[:] = False
        elif undecided.sum() > MOST_UNDECIDED and (self.options.thorough or self.options.exact):
            self._by_rounding(np.flatnonzero(undecided))
            return np.inf
        else:
            undecided[self._spare(idle, SPARE_FOR_CUTS)] = True
        # A unit that changes only in the look-ahead stays free there.
        settled = ~undecided[:, None] & (
            (np.arange(level.shape[1]) < kept) | (idle | on.all(axis=1))[:, None]
        )
        if (lp := self.lp.fixing(everywhere[settled], np.round(level[settled])).tightened()) is None:
            return np.inf
        found: Solution | None = guide.solution
        turn = lp
        for units in self._in_turns(np.flatnonzero(undecided)):
            tolerance = self.gap_dollars / 10
            found = benders.commit(self.program, self.window, turn, guide, self.solver, units, tolerance)
            if found is None:
                return np.inf
            turn = turn.fixing(self.online[units], np.round(found.values[self.online[units]]))
        self._price(found, lp)
        return self.best.objective - found.objective if self.best and found else np.inf

    def _by_rounding(self, units: np.ndarray) -> None:
        """In a large fleet no one unit matters much, so rounding the relaxation up may be enough."""
        values, names = self.root.values.copy(), self.program.keys("online")
        for unit in units:
            rules = CommitmentPaths(self.window, [self.window.unit(names[unit])])
            values[self.online[unit]] = rules.covering(values[self.online[[unit]]])[0]
        self._price(replace(self.root, values=values), self.lp)

    def _in_turns(self, units: np.ndarray) -> list[np.ndarray]:
        """Too many for the cuts are committed in turns, the largest first, while the rest stay fractional."""
        if len(units) <= TURN:
            return [units] * bool(len(units))
        names = self.program.keys("online")
        ranked = sorted(units, key=lambda unit: -self.window.unit(names[unit]).capacity_mw)
        return [np.sort(each) for each in np.array_split(ranked, -(-len(units) // TURN))]

    def _near_relaxation(self, wide: bool) -> Solution | None:
        """A MILP over what the relaxation left fractional or the best schedule changed, and its edges.

        A `wide` one can also move every start and stop, and call on spare units when prices are highest.
        """
        level = self.root.values[self.online]
        centre = np.round(level if self.best is None else self.best.values[self.online])
        free = np.abs(level - centre) > TOLERANCE
        if wide:
            free[:, 1:] |= np.abs(np.diff(level)) > TOLERANCE
        free = scipy.ndimage.maximum_filter1d(free, size=5 if wide else 3, axis=1)
        if wide:
            price = self.root.duals[self.program.rows["energy_balance"][:, : level.shape[1]]].max(axis=0)
            dear = scipy.ndimage.maximum_filter1d(price >= np.quantile(price, 0.9), size=3)
            free[self._spare((level < TOLERANCE).all(axis=1), SPARE_FOR_MILP)] |= dear
        lp = pricing.with_largest_risks(self.program, self.window, self.lp, (self.best or self.root).values)
        fixed = lp.fixing(self.online[~free], centre[~free])
        return self._milp(fixed, self._statuses, mip_max_nodes=self.options.node_limit or NODES, **QUICK)

    def _milp(
        self, lp: LinearProgram, integer: np.ndarray, grouped: bool = False, **settings: Any
    ) -> Solution | None:
        start = None if self.best is None else pricing.as_start(self.program, self.best)
        if start is not None:
            start = replace(start, values=np.clip(start.values, lp.lower, lp.upper))
        limits = {"mip_abs_gap": self.gap_dollars, "time_limit": self.options.time_limit_seconds}
        solve = partial(twins.solve, self.program) if grouped else highs.solve
        return solve(lp, integer, start, mip_rel_gap=0.0, **limits | settings)
