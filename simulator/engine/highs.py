"""Sends linear programs to HiGHS. No instance outlives its window, so nothing carries over."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from simulator.engine.linear import LinearProgram, Shrunk, shrink
from simulator.system.clock import Array

Status = highspy.HighsModelStatus
# After `shrink`, presolve costs an LP more time than it saves.
LP_OPTIONS = {"presolve": "off"}
# Exact steepest-edge weights are free for a cold start, but dear for any other basis.
WARM_OPTIONS = {"simplex_dual_edge_weight_strategy": 1}
_BASIS = highspy.HighsBasisStatus
AT_LOWER, BASIC, AT_UPPER = range(3)
STATUSES = np.array([_BASIS.kLower, _BASIS.kBasic, _BASIS.kUpper], dtype=object)


@dataclass(frozen=True, eq=False)
class Solution:
    """`duals` are zero for rows that shrinking removed, and after a MILP."""

    values: Array
    duals: Array
    objective: float
    bound: float
    timed_out: bool = False
    basis: tuple[np.ndarray, np.ndarray] | None = None
    """Which columns and rows are basic."""


def load(lp: LinearProgram, whole: np.ndarray | None = None, **options: Any) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if value is not None and highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refused the option {name}={value!r}")
    matrix = lp.matrix
    highs.passModel(
        matrix.shape[1],
        matrix.shape[0],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        lp.offset,
        lp.cost,
        lp.lower,
        lp.upper,
        lp.row_lower,
        lp.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        np.zeros(matrix.shape[1], np.int32) if whole is None else whole.astype(np.int32),
    )
    return highs


class Solver:
    """One program, with its `whole` columns as integers. Solving it again starts from the last basis."""

    def __init__(self, lp: LinearProgram, whole: np.ndarray | None = None, **options: Any) -> None:
        self._rows, self._small = lp.matrix.shape[0], shrink(lp)
        if self._small is not None:
            columns = self._small.columns
            self._place = np.full(len(lp.cost), -1, np.int32)
            self._place[columns] = np.arange(len(columns))
            self._is_milp = whole is not None and bool(whole[columns].any())
            integers = whole[columns] if whole is not None and self._is_milp else None
            if not self._is_milp:
                options = {**LP_OPTIONS, "simplex_iteration_limit": 10 * len(columns) + 1000}
            self._highs: Any = load(self._small.program, integers, **options)

    def fix(self, columns: np.ndarray, values: Array) -> None:
        """Columns that shrinking has already fixed stay as they are."""
        if self._small is not None:
            free = self._place[columns] >= 0
            self._highs.changeColsBounds(
                int(free.sum()), self._place[columns][free], values[free], values[free]
            )

    def solve(self, start: Solution | None = None) -> Solution | None:
        """`start` is a solution of a similar program, to begin from. None means that none was found."""
        if (small := self._small) is None:
            return None
        values, duals = small.values.copy(), np.zeros(self._rows)
        if not len(small.columns):
            return Solution(values, duals, small.program.offset, small.program.offset)
        if start is not None:
            self._begin_from(start, small)
        status = self._run()
        info, found = self._highs.getInfo(), self._highs.getSolution()
        feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        if status != Status.kOptimal and not (self._is_milp and feasible):
            return None
        values[small.columns], objective = found.col_value, info.objective_function_value
        if self._is_milp:
            return Solution(values, duals, objective, info.mip_dual_bound, status == Status.kTimeLimit)
        duals[small.rows] = found.row_dual
        return Solution(values, duals, objective, objective, basis=self._basis(small))

    def _basis(self, small: Shrunk) -> tuple[np.ndarray, np.ndarray] | None:
        if not small.program.matrix.nnz:
            return None
        _, basic = self._highs.getBasicVariables()
        columns, rows = np.zeros(len(small.values), bool), np.ones(self._rows, bool)
        columns[small.columns[basic[basic >= 0]]] = True
        rows[small.rows] = False
        rows[small.rows[-1 - basic[basic < 0]]] = True
        return columns, rows

    def _begin_from(self, start: Solution, small: Shrunk) -> None:
        lp, values = small.program, start.values[small.columns]
        if self._is_milp:
            self._highs.setSolution(len(values), self._place[small.columns], values)
        elif start.basis is not None:
            columns = np.where(values >= lp.upper - 1e-9, AT_UPPER, AT_LOWER)
            rows = np.where(np.isfinite(lp.row_lower), AT_LOWER, AT_UPPER)
            basis = highspy.HighsBasis()
            basis.col_status = STATUSES[np.where(start.basis[0][small.columns], BASIC, columns)].tolist()
            basis.row_status = STATUSES[np.where(start.basis[1][small.rows], BASIC, rows)].tolist()
            # An alien basis need not be square or regular: HiGHS repairs it.
            basis.alien = True
            self._highs.setBasis(basis)
            for name, value in WARM_OPTIONS.items():
                self._highs.setOptionValue(name, value)

    def _run(self) -> Status:
        self._highs.run()
        status = self._highs.getModelStatus()
        # Presolve has been known to call a feasible MILP infeasible, and simplex can lose its way.
        lost = (
            status == Status.kInfeasible
            if self._is_milp
            else status not in (Status.kOptimal, Status.kInfeasible)
        )
        if lost:
            self._highs.clearSolver()
            self._highs.setOptionValue("presolve", "off" if self._is_milp else "on")
            self._highs.run()
        return self._highs.getModelStatus()


def solve(
    lp: LinearProgram, whole: np.ndarray | None = None, start: Solution | None = None, **options: Any
) -> Solution | None:
    return Solver(lp, whole, **options).solve(start)
