"""The named orders among equal providers. `cheapest_first` is the engine's own."""

import numpy as np
import xarray as xr

from simulator.engine.dispatch.ties import Ties
from simulator.execution.machine_code import cached_njit
from simulator.settlement.ties import SOURCES, simplex

# In proportion, a MW beyond a provider's share weighs this many MW within it.
BEYOND_SHARE = 1.5


def reordered(results: xr.Dataset, ties: Ties, order: str) -> xr.Dataset:
    """`results`, with the reserve held in `order`. Dispatch, prices and cost are as they were."""
    held = ties.facility >= 0
    interval, product = ties.interval[held], ties.product[held]
    if order == "dearest_first":
        knee, weight = ties.lower, ties.dearest_first.astype(float)
    else:
        knee, weight = ties.lower.copy(), held.astype(float)
        # Only bands at the same price can take each other's place.
        _, cell = np.unique([interval, product, ties.cost[held]], axis=1, return_inverse=True)
        total, most = (np.bincount(cell, each[held])[cell] for each in (ties.value, ties.upper))
        knee[held] = np.maximum(ties.upper[held] * total / most, ties.lower[held])
    # Any other column stays as it is, so that shortfalls and broken constraints do not move.
    priced = ~held & (ties.cost != 0)
    ties = ties._replace(
        lower=np.where(priced, ties.value, ties.lower), upper=np.where(priced, ties.value, ties.upper)
    )
    chosen = _lightest(ties, np.clip(knee, ties.lower, ties.upper), weight)
    reserve_mw = results["reserve_mw"].to_numpy().copy()
    np.add.at(reserve_mw, (interval, ties.facility[held], product), (chosen - ties.value)[held])
    return results.assign(reserve_mw=results["reserve_mw"].copy(data=reserve_mw.round(9) + 0.0))


@cached_njit()
def _lightest(ties: Ties, knee: np.ndarray, weight: np.ndarray, _: str = SOURCES) -> np.ndarray:
    """The tie of least `weight`. Each column is split in two at its `knee`, and weighs more above it."""
    chosen, column, row, entry = ties.value.copy(), 0, 0, 0
    for t, count in enumerate(ties.columns):
        at = slice(column, column + count)
        matrix, at_least, at_most = simplex.dense(ties, t, column, row, entry)
        matrix = np.hstack((matrix, matrix))
        lower, upper = (
            np.append(ties.lower[at], np.zeros(count)),
            np.append(knee[at], ties.upper[at] - knee[at]),
        )
        cost = np.concatenate((weight[at], BEYOND_SHARE * weight[at], np.zeros(len(matrix))))
        tableau = simplex.start(matrix, lower)
        low, high = simplex.boxes(matrix, lower, upper, at_least, at_most)
        if simplex.solve(tableau, low, high, cost):
            for j in range(count):
                chosen[column + j] = tableau.x[j] + tableau.x[count + j]
        column, row, entry = column + count, row + ties.rows[t], entry + ties.entries[t]
    return chosen
