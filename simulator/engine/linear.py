"""A linear program as arrays, and the shrinking of one whose variables are mostly fixed."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from simulator.system.clock import Array

TOLERANCE = 1e-6
HUGE = 1e12


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise `cost @ x + offset`. The duals of `priced` rows survive shrinking."""

    matrix: sparse.csr_array
    row_lower: Array
    row_upper: Array
    cost: Array
    offset: float
    lower: Array
    upper: Array
    priced: np.ndarray

    def fixing(self, columns: np.ndarray, values: Array | float) -> "LinearProgram":
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return replace(self, lower=lower, upper=upper)

    def without(self, rows: np.ndarray) -> "LinearProgram":
        lower, upper = self.row_lower.copy(), self.row_upper.copy()
        lower[rows], upper[rows] = -np.inf, np.inf
        return replace(self, row_lower=lower, row_upper=upper)


@dataclass(frozen=True, eq=False)
class Shrunk:
    """The `rows` and `columns` that are left, and the `values` of the columns that are not."""

    program: LinearProgram
    rows: np.ndarray
    columns: np.ndarray
    values: Array


def shrink(lp: LinearProgram) -> Shrunk | None:
    """Drop fixed columns and rows that cannot bind; None if that shows the program to be infeasible.

    Most units are off most of the time, and these few array passes cost far less than HiGHS's presolve.
    """
    rows, columns = np.arange(lp.matrix.shape[0]), np.arange(lp.matrix.shape[1])
    values = np.zeros(len(columns))
    while True:
        fixed = lp.upper - lp.lower <= 1e-9
        settled = np.where(fixed, lp.lower, 0.0)
        values[columns] = settled
        shift, matrix = lp.matrix @ settled, lp.matrix[:, ~fixed]
        lp = LinearProgram(
            matrix,
            lp.row_lower - shift,
            lp.row_upper - shift,
            lp.cost[~fixed],
            lp.offset + float(lp.cost @ settled),
            lp.lower[~fixed],
            lp.upper[~fixed],
            lp.priced,
        )
        columns = columns[~fixed]
        if (tightened := _tighten(lp)) is None:
            return None
        needed, lp = tightened
        rows = rows[needed]
        if needed.mean() > 0.98 if len(needed) else True:
            return Shrunk(lp, rows, columns, values)


def _tighten(lp: LinearProgram) -> tuple[np.ndarray, LinearProgram] | None:
    """Turn rows with one variable, or with no room at all, into bounds. Also says which rows remain."""
    matrix, counts = lp.matrix, np.diff(lp.matrix.indptr)
    row, column, entry = np.repeat(np.arange(len(counts)), counts), matrix.indices, matrix.data
    low, high = lp.lower[column], np.minimum(lp.upper, HUGE)[column]
    least = np.bincount(row, entry * np.where(entry > 0, low, high), len(counts))
    most = np.bincount(row, entry * np.where(entry > 0, high, low), len(counts))
    if (least > lp.row_upper + 10 * TOLERANCE).any() or (most < lp.row_lower - 10 * TOLERANCE).any():
        return None
    slack = (counts == 0) | ((least >= lp.row_lower - 1e-9) & (most <= lp.row_upper + 1e-9))
    single = (counts == 1) & ~slack & ~lp.priced
    pushed_down = (least >= lp.row_upper - 1e-9) & ~slack & ~lp.priced
    pushed_up = (most <= lp.row_lower + 1e-9) & ~slack & ~lp.priced

    lower, upper = lp.lower.copy(), lp.upper.copy()
    at = np.flatnonzero(single[row])
    ends = lp.row_lower[row[at]] / entry[at], lp.row_upper[row[at]] / entry[at]
    np.maximum.at(lower, column[at], np.minimum(*ends))
    np.minimum.at(upper, column[at], np.maximum(*ends))
    to_low = np.where(entry > 0, pushed_down[row], pushed_up[row])
    to_high = np.where(entry > 0, pushed_up[row], pushed_down[row])
    upper[column[to_low]] = np.minimum(upper[column[to_low]], low[to_low])
    lower[column[to_high]] = np.maximum(lower[column[to_high]], high[to_high])
    if (lower > upper + 10 * TOLERANCE).any():
        return None
    lower = np.minimum(lower, lp.upper)
    needed = ~(slack | single | pushed_down | pushed_up)
    return needed, replace(
        lp,
        matrix=matrix[needed],
        row_lower=lp.row_lower[needed],
        row_upper=lp.row_upper[needed],
        priced=lp.priced[needed],
        lower=lower,
        upper=np.maximum(upper, lower),
    )
