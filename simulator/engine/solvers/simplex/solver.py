"""Solves LPs by the compiled simplex method, and hands HiGHS any for which that is slow or unsure."""

from dataclasses import replace

import numpy as np

from simulator.engine.matrix.linear import LinearProgram, Shrunk, shrink
from simulator.engine.matrix.sparse_rows import charges
from simulator.engine.solvers.highs import Solution, Solver
from simulator.engine.solvers.simplex import state
from simulator.engine.solvers.simplex.optimality import is_optimal
from simulator.engine.solvers.simplex.pivoting import optimise
from simulator.system.clock import Array

# For each row: the entries of the inverse, and the work, beyond which HiGHS would be quicker.
ROOM, EFFORT = 200, 8000
# This holds the inverse to 200 MB.
MOST_ROOM = 10_000_000

State = tuple[state.Active, state.Inverse, state.Vertex, state.Scratch]


class Simplex:
    """Solves one variant after another of an LP, as a HiGHS `Solver` does.

    An answer is returned only once it is checked to be optimal. After any failure, `highs` does the rest.
    The first solve is quicker if it is given duals that are `near` its own. They never change its cost.
    """

    def __init__(self, highs: Solver, enabled: bool = True, near: Array | None = None) -> None:
        self._highs, self.gave_up, self._near = highs, not enabled, near
        self._state: State | None = None

    def load(self, lp: LinearProgram, small: Shrunk | None = None) -> "Simplex":
        """Change to another program with the same matrix. `small` saves shrinking it."""
        self._lp, self._small = lp, small or shrink(lp)
        return self

    def solve(self) -> Solution | None:
        """None means that there is no solution."""
        if self._small is None:
            return None
        if not self.gave_up and (found := self._from_near(self._lp, self._small)):
            return found
        self.gave_up, self._state = True, None
        return self._highs.load(self._lp, self._small).solve()

    def afresh(self, near: Array) -> "Simplex":
        return self if self.gave_up else Simplex(self._highs, near=near)

    def _from_near(self, lp: LinearProgram, small: Shrunk) -> Solution | None:
        """The first solve begins with only the equations, and the rows that the near duals price.

        Charging for an equation in the costs changes no answer. But each column then begins on the right side
        of the price, and no battery swings across the day while its energy seems free. A price that could be
        anywhere in a range would stay at its charge, so the rows that have prices lose theirs in the end.
        """
        first = self._state is None
        self._state = self._state or state.empty(lp.matrix, min(ROOM * _size(small), MOST_ROOM))
        if self._near is None:
            return _by_pivoting(self._state, lp, small, np.zeros(len(lp.priced)))
        equations = np.zeros(len(self._near), bool)
        equations[small.rows] = (lp.row_lower == lp.row_upper)[small.rows]
        if first:
            likely = replace(small, rows=small.rows[(equations | (self._near != 0))[small.rows]])
            if _by_pivoting(self._state, lp, likely, self._near * equations) is None:
                return None
        return _by_pivoting(self._state, lp, small, self._near * (equations & ~lp.priced))


def _by_pivoting(kept: State, lp: LinearProgram, small: Shrunk, charged: Array) -> Solution | None:
    """Move on from the basis that is `kept`. Each row's dual starts from what it is `charged`."""
    columns = len(lp.cost)
    cost, lower, upper = np.zeros((3, sum(lp.matrix.shape)))
    np.subtract(lp.cost, charges(lp.matrix, charged), out=cost[:columns])
    lower[:columns], upper[:columns] = small.lower, small.upper
    np.negative(lp.row_upper, out=lower[columns:])
    np.negative(lp.row_lower, out=upper[columns:])
    problem, at = state.Problem(state.lines_of(lp.matrix), small.rows, cost, lower, upper), kept[2]
    # A second pass works the values out afresh, which clears the rounding error of a long first one.
    for _ in range(2):
        if not optimise(problem, *kept, EFFORT * _size(small)):
            return None
        if is_optimal(problem, at.values[:columns], at.duals):
            objective = lp.offset + float(np.sum(lp.cost * at.values[:columns]))
            return Solution(at.values[:columns].copy(), at.duals + charged, objective, objective)
    return None


def _size(small: Shrunk) -> int:
    return len(small.rows) + 100


AnySolver = Solver | Simplex
