"""Sends a linear program to HiGHS. Each solve has its own instance, so nothing carries over."""

from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from simulator.engine.linear import LinearProgram, shrink
from simulator.system.clock import Array

Status = highspy.HighsModelStatus


@dataclass(frozen=True, eq=False)
class Solution:
    """`duals` are those of the priced rows, and zero after a MILP."""

    values: Array
    duals: Array
    objective: float
    bound: float
    timed_out: bool = False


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


def solve(
    lp: LinearProgram, whole: np.ndarray | None = None, start: Array | None = None, **options: Any
) -> Solution | None:
    """Solve, with the `whole` columns as integers. None means that no solution was found."""
    small = shrink(lp)
    if small is None:
        return None
    values, duals = small.values.copy(), np.zeros(lp.matrix.shape[0])
    if not len(small.columns):
        return Solution(values, duals, small.program.offset, small.program.offset)
    integers = None if whole is None or not whole[small.columns].any() else whole[small.columns]
    highs = load(small.program, integers, **options)
    if start is not None and integers is not None:
        highs.setSolution(
            len(small.columns), np.arange(len(small.columns), dtype=np.int32), start[small.columns]
        )
    highs.run()
    if highs.getModelStatus() in (Status.kInfeasible, Status.kUnknown, Status.kSolveError):
        # Presolve has been known to call a feasible model infeasible.
        highs = load(small.program, integers, **{**options, "presolve": "off"})
        highs.run()
    info, status, found = highs.getInfo(), highs.getModelStatus(), highs.getSolution()
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    if status != Status.kOptimal and (integers is None or not feasible):
        return None
    values[small.columns] = found.col_value
    objective = info.objective_function_value
    if integers is not None:
        return Solution(values, duals, objective, info.mip_dual_bound, status == Status.kTimeLimit)
    duals[small.rows] = np.where(small.program.priced, found.row_dual, 0.0)
    return Solution(values, duals, objective, objective)
