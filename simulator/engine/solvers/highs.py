"""Sends linear programs to HiGHS. No instance outlives its window, so nothing carries over."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from simulator.engine.matrix.linear import LinearProgram, Shrunk, shrink
from simulator.system import ReservesimError
from simulator.system.clock import Array

Status = highspy.HighsModelStatus
# A MILP that is small, or starts from a good schedule, gains less from these than they cost.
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
class Solution:
    """`duals` are zero for rows that shrinking removed, and after a MILP."""

    values: Array
    duals: Array
    objective: float
    bound: float
    timed_out: bool = False


class Solver:
    """Solves one variant after another of a window's LP, each from the basis of the last.

    HiGHS sees only the rows and columns that some variant has needed.
    """

    def __init__(self, **options: Any) -> None:
        # After `shrink`, presolve costs more time than it saves, and it would discard the basis.
        self.highs = _new(presolve="off", **options)
        self.rows, self.columns = np.empty((2, 0), np.int32)
        self._limits, self._bounds, self._cost = np.empty((2, 0)), np.empty((2, 0)), np.empty((1, 0))
        self._lp: LinearProgram | None = None

    def load(self, lp: LinearProgram, small: Shrunk | None = None) -> "Solver":
        """Change to another program with the same matrix. `small` saves shrinking it."""
        self._lp = None
        if (small := small or shrink(lp)) is None:
            return self
        had_rows, had_columns = len(self.rows), len(self.columns)
        self._extend(small, lp.matrix.shape[0])
        rows, columns = self.rows, self.columns
        self._lp, self._settled = lp, small.lower.copy()
        self._settled[columns] = 0.0
        limits = np.array([lp.row_lower[rows], lp.row_upper[rows]]) - (lp.matrix @ self._settled)[rows]
        bounds, cost = np.array([small.lower[columns], small.upper[columns]]), lp.cost[None, columns]
        _accepted(self.highs.changeRowsBounds(*_changed(self._limits, limits[:, :had_rows])))
        _accepted(self.highs.changeColsBounds(*_changed(self._bounds, bounds[:, :had_columns])))
        _accepted(self.highs.changeColsCost(*_changed(self._cost, cost[:, :had_columns])))
        self.highs.changeObjectiveOffset(lp.offset + float(np.sum(lp.cost * self._settled)))
        self._limits, self._bounds, self._cost = limits, bounds, cost
        if count := len(columns) - had_columns:
            entries = _entries(lp.matrix[rows[:had_rows]][:, columns[had_columns:]].tocsc())
            _accepted(self.highs.addCols(count, *cost[:, had_columns:], *bounds[:, had_columns:], *entries))
        if count := len(rows) - had_rows:
            entries = _entries(lp.matrix[rows[had_rows:]][:, columns])
            _accepted(self.highs.addRows(count, *limits[:, had_rows:], *entries))
        return self

    def _extend(self, small: Shrunk, all_rows: int) -> None:
        new_rows, new_columns = np.zeros(all_rows, bool), small.upper > small.lower
        new_rows[small.rows] = True
        new_rows[self.rows] = new_columns[self.columns] = False
        self.rows = np.concatenate([self.rows, np.flatnonzero(new_rows)])
        self.columns = np.concatenate([self.columns, np.flatnonzero(new_columns)])

    def solve(self) -> Solution | None:
        """None means that there is no solution."""
        if self._lp is None:
            return None
        self.highs.setOptionValue("simplex_iteration_limit", 10 * len(self.columns) + 1000)
        if self._run() not in (Status.kOptimal, Status.kInfeasible, Status.kModelEmpty):
            # Simplex can lose its way from a poor basis.
            self.highs.clearSolver()
            _set(self.highs, presolve="on", simplex_scale_strategy=2)
            self._run()
        return (
            self._solution() if self.highs.getModelStatus() in (Status.kOptimal, Status.kModelEmpty) else None
        )

    def solve_integer(self, integer: np.ndarray, start: Solution | None, **options: Any) -> Solution | None:
        """Solve with the `integer` columns as integers. None means that no solution was found."""
        if self._lp is None or not integer[self.columns].any():
            return self.solve()
        _accepted(
            self.highs.changeColsIntegrality(*_all(self.columns), integer[self.columns].astype(np.uint8))
        )
        # Presolve has been known to call a feasible model infeasible.
        for presolve in ("on", "off"):
            _set(self.highs, presolve=presolve, **options)
            if start is not None:
                self.highs.setSolution(*_all(self.columns), start.values[self.columns])
            with _interruptible(self.highs):
                status = self._run()
            if status != Status.kInfeasible:
                break
            self.highs.clearSolver()
        info = self.highs.getInfo()
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return None
        found = self._solution()
        timed_out = status == Status.kTimeLimit
        return Solution(found.values, 0 * found.duals, found.objective, info.mip_dual_bound, timed_out)

    def _run(self) -> Status:
        return run(self.highs)

    def _solution(self) -> Solution:
        assert self._lp is not None
        found, values, duals = self.highs.getSolution(), self._settled.copy(), np.zeros(len(self._lp.priced))
        values[self.columns] = np.fromiter(found.col_value, float, len(self.columns))
        if found.dual_valid:
            duals[self.rows] = np.fromiter(found.row_dual, float, len(self.rows))
        objective = self._lp.offset + float(np.sum(self._lp.cost * values))
        return Solution(values, duals, objective, objective)


def solve(
    lp: LinearProgram, integer: np.ndarray | None = None, start: Solution | None = None, **options: Any
) -> Solution | None:
    solver = Solver().load(lp)
    return solver.solve() if integer is None else solver.solve_integer(integer, start, **options)


def run(highs: Any) -> Status:
    """A process has one HiGHS scheduler, which refuses a model that asks for another number of threads.

    So ours is started afresh if the user's is there, and none is left behind to refuse their next model.
    """
    for _ in range(2):
        failed = highs.run() == highspy.HighsStatus.kError
        highspy.Highs.resetGlobalScheduler(True)
        if not failed or highs.getModelStatus() != Status.kNotset:
            return highs.getModelStatus()
    raise ReservesimError(
        "HiGHS could not start. Close any other HiGHS solve in this process, and run again."
    )


def _accepted(status: Any) -> None:
    if status == highspy.HighsStatus.kError:
        raise ReservesimError("HiGHS refused a model's numbers. Look for an input that is extremely large.")


def unshrunk(lp: LinearProgram) -> Any:
    """A HiGHS instance with every row and column, for explaining infeasibility."""
    highs = _new(presolve="off")
    highs.addVars(len(lp.cost), lp.lower, lp.upper)
    highs.addRows(len(lp.row_lower), lp.row_lower, lp.row_upper, *_entries(lp.matrix))
    return highs


@contextmanager
def _interruptible(highs: Any) -> Iterator[None]:
    """Let Ctrl-C stop a MILP. Python sees it only in a callback, where HiGHS would swallow the exception."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    pressed = threading.Event()
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(pressed.is_set()))
    signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed.is_set():
        raise KeyboardInterrupt


def _new(**options: Any) -> Any:
    highs = highspy.Highs()
    _set(highs, output_flag=False, threads=1, **options)
    return highs


def _set(highs: Any, **options: Any) -> None:
    for name, value in options.items():
        if value is not None and highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refused the option {name}={value!r}")


def _all(items: np.ndarray) -> tuple[int, np.ndarray]:
    return len(items), np.arange(len(items), dtype=np.int32)


def _changed(old: Array, new: Array) -> tuple[Any, ...]:
    places = np.flatnonzero((old != new).any(axis=0))
    return len(places), places.astype(np.int32), *new[:, places]


def _entries(matrix: sparse.csr_array | sparse.csc_array) -> tuple[int, np.ndarray, np.ndarray, Array]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices.astype(np.int32), matrix.data
