"""Chooses which units run: by the quickest method that suits the window, then by wider ones if need be."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simulator.engine import slacks
from simulator.engine.dispatch import directions, losses, pricing
from simulator.engine.dispatch.in_turn import InTurn
from simulator.engine.matrix.linear import TOLERANCE, LinearProgram
from simulator.engine.matrix.program import Program
from simulator.engine.options import SolveOptions
from simulator.engine.search import benders, nearby
from simulator.engine.search.incumbent import NODES, Incumbent
from simulator.engine.search.paths import CommitmentPaths
from simulator.engine.search.proof import prove
from simulator.engine.search.relaxation import Relaxation, relax
from simulator.engine.solvers import highs
from simulator.engine.solvers import pyomo_solvers as other_solvers
from simulator.engine.solvers.highs import Solution
from simulator.engine.solvers.simplex.solver import AnySolver
from simulator.engine.window import Window
from simulator.system.clock import Array
from simulator.system.parts import SMALL_STATUSES
from simulator.system.profiles import greatest

# With no more on-or-off decisions than this, the whole MILP is as quick as anything.
SMALL_WINDOW = 100
# With no more than this, it is quick enough for a window that is short. A larger one that is short is
# searched again as if a shortage cost this many times as much.
MODEST_WINDOW, DEARER = 600, 10.0
# Cuts weigh every pair of changes, so they suit only a handful of undecided units.
MOST_UNDECIDED, TURN = 18, 45
# The idle units that they may call on.
SPARE_FOR_CUTS = 2
# These are shares of production cost. A schedule this far above the relaxation had a poor guide in it.
UNLIKE = 0.01
# One this far above its trial, or above the bound, is sought again from a full relaxation.
SURPRISING, DOUBTFUL = 0.01, 0.05
# One this far above the bound sends the search wider.
POOR = 0.1


@dataclass(frozen=True, eq=False)
class Commitment:
    """`bound` holds for the whole window, never just for a part that was left free.

    `committed` is the window's LP with the chosen schedule fixed, and `solver` has solved it.
    """

    dispatch: Solution
    committed: LinearProgram
    bound: float
    solver: AnySolver | InTurn
    timed_out: bool = False


def search(
    program: Program,
    window: Window,
    whole: LinearProgram,
    options: SolveOptions,
    needless: Callable[[Array], bool],
) -> Commitment | None:
    """If the relaxation's values show a search to be `needless`, they are returned as they are."""
    if not window.system.market.foresight:
        in_turn = InTurn(program, window)
        cleared = pricing.dispatch(program, window, whole, np.full(len(whole.cost), 0.5), in_turn)
        return Commitment(*cleared, cleared.solution.objective, in_turn) if cleared else None
    small = len(program.columns["online"]) * window.periods.kept <= SMALL_WINDOW
    careful = options.thorough or options.exact or options.solver != "highs"
    rough = options.merge_intervals and not (small or careful or options.relaxed)
    lp = whole.tightened()
    if lp is None or (relaxation := relax(program, window, lp, options, rough)) is None:
        return None
    if needless(relaxation.solution.values):
        return Commitment(relaxation.solution, lp, relaxation.bound, highs.Solver())
    if options.relaxed:
        solver = highs.Solver()
        found = pricing.dispatch(program, window, lp, relaxation.solution.values, solver)
        return Commitment(*found, relaxation.bound, solver) if found else None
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
        programs = self.whole, self.lp
        self.incumbent = Incumbent(self.program, self.window, *programs, self.options, self.relaxation)
        self.online = self.incumbent.online

    @property
    def best(self) -> Solution | None:
        return self.incumbent.best

    @property
    def root(self) -> Solution:
        return self.relaxation.solution

    def run(self) -> Commitment | None:
        if self.options.solver == "highs":
            self._widen()
            self._avoid_shortage()
        else:
            gap_dollars = self.incumbent.gap_dollars
            self._consider_whole(other_solvers.solve(self.program, self.window, self.options, gap_dollars))
        found = self.incumbent
        if found.best is None:
            return None
        return Commitment(found.best, found.committed, found.bound, found.solver, found.timed_out)

    def _widen(self) -> None:
        """Each step runs only if the one before left it something to do."""
        stalled, wholly = False, self.options.thorough and self.online.size <= SMALL_STATUSES
        if self.online.size > SMALL_WINDOW:
            surprise = self._by_cuts(self.relaxation)
            if self.relaxation.rough:
                self._look_again(surprise)
            if not wholly:
                self._by_nearby_milps()
            if self.incumbent.unproved and not self.relaxation.rough:
                stalled = not prove(self.incumbent, self.relaxation)
        # The whole MILP would not finish within a limit that has stopped the smaller one.
        if self._unfinished(strict=wholly or self.options.exact) or (self.incumbent.unproved and not stalled):
            self._whole_milp()

    def _by_nearby_milps(self) -> None:
        # The cuts value each interval alone, and so cannot tell when a run-up should begin.
        strict = self.options.thorough or bool(self.program.model.run_up_lags)
        if self._unfinished(strict) or self._storage_may_mislead():
            nearby.near_relaxation(self.incumbent, self.relaxation, wide=False)
        if self._unfinished(strict):
            nearby.near_relaxation(self.incumbent, self.relaxation, wide=True)
        if self._unfinished(self.options.thorough):
            nearby.in_stretches(self.incumbent, self.relaxation)

    def _avoid_shortage(self) -> None:
        """A shortage costs little beside a day's fuel, but sets the price. So one that the relaxation does
        without is sought again, to a gap that is a tenth of its cost."""
        steps = [self._with_straight_losses] if self.program.model.curved else []
        if self.relaxation.rough:
            steps.append(self._by_cuts_unmerged)
        steps.append(
            self._whole_milp if self.online.size <= MODEST_WINDOW else self._by_cuts_with_dear_shortage
        )
        for step in steps:
            if self.best is None:
                return
            dollars = self._shortage(self.best) - self._shortage(self.root)
            if dollars <= slacks.TRIFLE or self.incumbent.excess <= dollars / 10:
                return
            self.incumbent.gap_dollars = min(self.incumbent.gap_dollars, dollars / 10)
            step()

    def _shortage(self, solution: Solution) -> float:
        return sum(slacks.shortages(self.program, self.window, self.lp, solution.values).values())

    def _with_straight_losses(self) -> None:
        """A relaxation may keep a unit on by burning its output in losses that no flow causes."""
        assert self.best is not None
        whole = losses.straightened(self.program, self.whole, self.best)
        if (lp := whole.tightened()) and (guide := relax(self.program, self.window, lp, self.options, False)):
            other = Search(self.program, self.window, whole, lp, self.options, guide)
            other._widen()
            self.incumbent.consider(other.best, self.lp)

    def _by_cuts_with_dear_shortage(self) -> None:
        """A relaxation that fears shortage keeps more units in play. The true prices judge the result."""
        cost = self.lp.cost.copy()
        for name in ("unserved_mw", "surplus_mw", "shortfall_mw"):
            columns = self.program.columns[name]
            cost[columns] *= np.where(cost[columns] >= slacks.serious_dollars(self.window), DEARER, 1.0)
        lp = replace(self.lp, cost=cost)
        if guide := self._unmerged(lp):
            other = Search(self.program, self.window, self.whole, lp, self.options, guide)
            other._by_cuts(guide, nearby.SPARE)
            self.incumbent.consider(other.best, self.lp)

    def _look_again(self, surprise: float) -> None:
        """Search again, where merged intervals seem to have misled."""
        cost = self.relaxation.production_cost
        if self.best and self._unlike_relaxation():
            # The battery is now planned for this schedule's own units and prices.
            self._by_cuts(replace(self.relaxation, solution=self.best))
        # Storage profits from the steps in merged prices, so a loose bound alone is no sign.
        doubtful = self.incumbent.excess > DOUBTFUL * cost and self._unlike_relaxation()
        surprising = min(surprise, self.incumbent.excess) > SURPRISING * cost
        if doubtful or surprising or self._unfinished(strict=False) or self.incumbent.unproved:
            self._by_cuts_unmerged()

    def _storage_may_mislead(self) -> bool:
        """In a small fleet, storage that left its plan could spare a whole unit. A MILP is quick there."""
        modest = self.online.size <= MODEST_WINDOW
        return modest and bool(self.program.model.stores) and self._unlike_relaxation()

    def _unlike_relaxation(self) -> bool:
        least = max(self.root.objective, self.incumbent.bound)
        return self.best is None or self.best.objective > least + UNLIKE * self.relaxation.production_cost

    def _unfinished(self, strict: bool) -> bool:
        """A `strict` search goes on until it is within the gap, and any other until it is not poor."""
        poor = max(POOR * self.relaxation.production_cost, self.incumbent.gap_dollars)
        return self.incumbent.excess > (self.incumbent.gap_dollars if strict else poor)

    def _unmerged(self, lp: LinearProgram) -> Relaxation | None:
        return relax(self.program, self.window, lp, self.options, rough=False, near=self.root)

    def _by_cuts_unmerged(self) -> None:
        if relaxation := self._unmerged(self.lp):
            self.relaxation = relaxation
            self.incumbent.raise_bound(relaxation.bound)
            if self._unfinished(strict=True):
                self._by_cuts(relaxation)

    def _whole_milp(self) -> None:
        # Once there is a schedule, only a search that was asked for a proof goes on without limit.
        endless = self.options.exact or self.options.prove_gap is not None or self.best is None
        nodes = self.options.node_limit or (None if endless else NODES)
        # Going both ways at once seldom pays, so directions are made whole only if it did.
        found = self.incumbent.milp(self.lp, directions.other_integers(self.program), mip_max_nodes=nodes)
        self._consider_whole(found)
        wasteful = found and directions.wasteful(self.program, self.lp, found.values)
        if wasteful and self._unfinished(strict=True):
            self._consider_whole(self.incumbent.milp(self.lp, self.program.integer, mip_max_nodes=nodes))

    def _consider_whole(self, found: Solution | None) -> None:
        """An answer to the whole MILP has a bound that holds too."""
        if found is not None:
            self.incumbent.raise_bound(found.bound)
            self.incumbent.consider(found, self.lp)

    def _by_cuts(self, guide: Relaxation, spare: int = SPARE_FOR_CUTS) -> float:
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
            undecided[nearby.spare_units(self.incumbent, self.relaxation, idle)[:spare]] = True
        # A unit that changes only in the look-ahead stays free there.
        settled = ~undecided[:, None] & (
            (np.arange(level.shape[1]) < kept) | (idle | on.all(axis=1))[:, None]
        )
        if (lp := self.lp.fixing(everywhere[settled], np.round(level[settled])).tightened()) is None:
            return np.inf
        found: Solution | None = guide.solution
        turn = lp
        for units in self._in_turns(np.flatnonzero(undecided)):
            tolerance = self.incumbent.gap_dollars / 10
            found = benders.commit(
                self.program, self.window, turn, guide, self.incumbent.solver, units, tolerance
            )
            if found is None:
                return np.inf
            turn = turn.fixing(self.online[units], np.round(found.values[self.online[units]]))
        if not (guide.rough and self.incumbent.runs_as(found)):
            self.incumbent.consider(found, lp)
        return self.best.objective - found.objective if self.best and found else np.inf

    def _by_rounding(self, units: np.ndarray) -> None:
        """In a large fleet no one unit matters much, so rounding the relaxation up may be enough."""
        values, names = self.root.values.copy(), self.program.keys("online")
        for unit in units:
            rules = CommitmentPaths(self.window, [self.window.unit(names[unit])])
            values[self.online[unit]] = rules.covering(values[self.online[[unit]]])[0]
        self.incumbent.consider(replace(self.root, values=values), self.lp)

    def _in_turns(self, units: np.ndarray) -> list[np.ndarray]:
        """Too many for the cuts are committed in turns, the largest first, while the rest stay fractional."""
        if len(units) <= TURN:
            return [units] if len(units) else []
        names = self.program.keys("online")
        ranked = sorted(units, key=lambda unit: -greatest(self.window.unit(names[unit]).capacity_mw))
        return [np.sort(each) for each in np.array_split(ranked, -(-len(units) // TURN))]
