"""Products with a sparse matrix of which only a few rows matter, compiled."""

import numpy as np
from numba import njit
from scipy import sparse

from simulator.system.clock import Array


def charges(matrix: sparse.csr_array, duals: Array) -> Array:
    """What each column is worth to the rows at their `duals`, most of which are zero: `matrix.T @ duals`."""
    return _charges(matrix.indptr, matrix.indices, matrix.data, duals, matrix.shape[1])


@njit(cache=True)
def _charges(starts: np.ndarray, columns: np.ndarray, entries: Array, duals: Array, count: int) -> Array:
    total = np.zeros(count)
    for row, dual in enumerate(duals):
        if dual:
            for k in range(starts[row], starts[row + 1]):
                total[columns[k]] += entries[k] * dual
    return total
