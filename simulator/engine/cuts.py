"""Commits a handful of undecided units by Benders decomposition, with one cut per interval.

With storage held to a plan, intervals hardly affect each other. So one dispatch LP gives, for every interval,
its cost and what each unit would add or save there. `Switching` finds the cheapest schedule under those
estimates, its LP adds more, and a few rounds settle it. Branch and bound would instead multiply the choices
of the morning by those of the evening.
"""

from dataclasses import replace

import numpy as np

from simulator.engine import pricing
from simulator.engine.highs import Solution, Solver
from simulator.engine.linear import HUGE, LinearProgram, reach, shrink
from simulator.engine.parametric import Parametric
from simulator.engine.program import Program
from simulator.engine.relaxation import Relaxation
from simulator.engine.schedule import Schedule
from simulator.engine.switching import FORBIDDEN, SWITCHING_RULES, Switching
from simulator.engine.window import Window, requirement_mw
from simulator.system.clock import Array

MOST_ROUNDS = 20
# A unit that is off is run at this sliver of itself, so that the duals show what it would really earn.
SLIVER = 1e-4
# After a rough relaxation, trials leave out rules that bind only if a requirement falls below this share.
LEAST_REQUIREMENT = 0.9


def commit(
    program: Program,
    window: Window,
    lp: LinearProgram,
    relaxation: Relaxation,
    solver: Solver,
    units: np.ndarray,
    tolerance: float,
) -> Solution | None:
    """A dispatch with whole commitment for the numbered `units`. `lp` has already fixed all others."""
    rules = Switching(window, [window.unit(program.keys("online")[unit]) for unit in units])
    estimates = Estimates(program, window, lp, relaxation, solver, units, rules)
    centre = relaxation.solution.values[estimates.online]
    estimates.dispatch(centre)
    best, least = None, np.inf
    for _ in range(MOST_ROUNDS if estimates.slopes else 0):
        options = rules.neighbours(centre)
        schedule, estimate, switching_cost = rules.cheapest(options, estimates.costs(options))
        if (
            estimate > min(least - tolerance, FORBIDDEN / 2)
            or (found := estimates.dispatch(schedule)) is None
        ):
            break
        if found.objective + switching_cost < least:
            best, least, centre = found, found.objective + switching_cost, schedule
    return best and replace(best, objective=least)


class Estimates:
    """The dispatch LP, without the costs and rules of starting and stopping, and what it has taught."""

    def __init__(
        self,
        program: Program,
        window: Window,
        lp: LinearProgram,
        relaxation: Relaxation,
        solver: Solver,
        units: np.ndarray,
        rules: Switching,
    ) -> None:
        kept, columns, root = window.periods.kept, program.columns, relaxation.solution
        given = np.array([columns[name][units, :kept] for name in ("online", "start", "stop")])
        names = {program.keys("online")[unit] for unit in units}
        theirs = np.array([unit in names for unit, _ in program.keys("warmer_start")], bool)
        rows = np.concatenate(
            [
                program.rows[rule][theirs if rule == "start_category" else units, :kept]
                for rule in SWITCHING_RULES
            ]
        )
        rows = rows[rows >= 0]
        flows = np.array([columns[name][:, :kept] for name in ("charge_mw", "discharge_mw")])
        cost = lp.cost.copy()
        cost[given[1:]] = 0.0
        # A band's dual must fall on the rule that ties it to the unit's status, and not on its own width.
        bands = columns["band_mw"][[unit in names for unit, _ in program.keys("band_mw")], :kept]
        lp = pricing.with_largest_risks(program, window, replace(lp, cost=cost), root.values)
        lp = (
            lp.without(rows)
            .fixing(columns["warmer_start"][theirs, :kept], 0.0)
            .fixing(flows, root.values[flows])
        )
        if relaxation.rough:
            lp = pricing.with_reserve_order(
                program, lp.without(_unlikely_rows(program, window, lp, relaxation))
            )
        if small := shrink(lp):
            small.upper[bands] += 1e-3 * (small.upper[bands] > small.lower[bands])
        self._dispatch = small and Parametric(lp, small, given.ravel(), solver)
        self.online, self._lp, self._rules = given[0], lp, rules

        # Rows that span intervals, such as ramps, pass cost between them at the relaxation's prices.
        # The look-ahead counts as part of the last interval.
        self._interval = np.minimum(program.column_period, kept - 1)
        duals = root.duals.copy()
        duals[rows] = 0.0
        binding = np.flatnonzero(duals)
        terms = lp.matrix[binding].tocoo()
        receiver = np.minimum(program.row_period[binding], kept - 1)[terms.row]
        spans = (receiver != self._interval[terms.col]) & ~np.isin(terms.col, given[1:])
        self._transfers = receiver[spans], terms.col[spans], (terms.data * duals[binding][terms.row])[spans]
        self.slopes: list[Array] = []
        self._levels: list[Array] = []

    def costs(self, options: Array) -> Array:
        """The highest cut at each option of each interval."""
        return (options @ np.stack(self.slopes).T + np.stack(self._levels).T[:, None, :]).max(axis=2)

    def dispatch(self, schedule: Array) -> Solution | None:
        """Solve for a schedule, and add its cuts."""
        rules, kept = self._rules, schedule.shape[1]
        change = np.diff(schedule, prepend=rules.was_online[:, None])
        online = np.maximum(schedule, SLIVER * self._lp.upper[self.online])
        # The look-ahead would have to stop the sliver, which a recent stop forbids.
        recent = np.arange(kept, 0, -1) * rules.hours < rules.min_down[:, None]
        online[:, -1] = np.where((recent & (change < 0)).any(axis=1), schedule[:, -1], online[:, -1])
        given = np.ravel([online, np.maximum(change, 0), np.maximum(-change, 0)])
        if not self._dispatch or (found := self._dispatch.solve(given)) is None:
            return None
        receiver, column, price = self._transfers
        passed = price * found.values[column]
        cost = np.bincount(self._interval, self._lp.cost * found.values, kept)
        cost += np.bincount(receiver, passed, kept) - np.bincount(self._interval[column], passed, kept)
        slope = (self._lp.cost - self._lp.matrix.T @ found.duals)[self.online]
        self.slopes.append(slope)
        self._levels.append(cost - (slope * online).sum(axis=0))
        return replace(found, objective=found.objective - float((slope * (online - schedule)).sum()))


def _unlikely_rows(program: Program, window: Window, lp: LinearProgram, relaxation: Relaxation) -> np.ndarray:
    """The contingencies and shares that cannot bind while each requirement stays near the relaxation's."""
    held = relaxation.earnings.on
    output = Schedule(program, window, relaxation.solution.values, ahead=True).output_mw
    lower, upper = lp.lower.copy(), lp.upper.copy()
    upper[held.columns] = held.most
    for variable in ("covered_mw", "share_basis_mw"):
        for name, at in zip(program.keys(variable), program.columns[variable], strict=True):
            product = window.named("products", name)
            required = requirement_mw(product, window.mean(product.requirement_mw), output)
            lower[at] = LEAST_REQUIREMENT * required
    rows = program.rows_of("own_loss", "provider_share")
    least, _, most = reach(lp.matrix[rows], lower, np.minimum(upper, HUGE))
    return rows[(least >= lp.row_lower[rows]) & (most <= lp.row_upper[rows])]
