"""What each unit could earn at a solution's prices, and the bound on cost that follows (a Lagrangian one)."""

import math

import numpy as np

from simulator.engine.linear import LinearProgram
from simulator.engine.program import Program
from simulator.engine.switching import FORBIDDEN, SWITCHING_RULES
from simulator.system.clock import Array

# A unit's variables beside its status and starts: where each key names the unit, and any rule that caps it.
ONLINE_VARIABLES = (("band_mw", 0, None), ("reserve_mw", 1, "reserve_capability"))
OFFLINE_VARIABLES = (("offline_reserve_mw", 1, "offline_capability"),)


class Holdings:
    """The `columns` that only a unit in one status can use, the `most` of each, and its unit and period."""

    def __init__(self, program: Program, lp: LinearProgram, variables: tuple) -> None:
        online, place = program.columns["online"], _places(program)
        all_on = np.zeros(len(lp.cost))
        all_on[online] = 1.0
        capability, cells = np.abs(lp.matrix @ all_on), np.arange(online.size).reshape(online.shape)
        parts = []
        for variable, position, rule in variables:
            units = np.array([place.get(key[position], -1) for key in program.keys(variable)], int)
            at = program.columns[variable][units >= 0]
            most = lp.upper[at] if rule is None else capability[program.rows[rule][units >= 0]]
            parts.append(
                (at.ravel(), np.minimum(most, lp.upper[at]).ravel(), cells[units[units >= 0]].ravel())
            )
        self.columns, self.most, self._cells = map(np.concatenate, zip(*parts, strict=True))
        self._shape = online.shape

    def total(self, amounts: Array) -> Array:
        """By unit and period."""
        return np.bincount(self._cells, amounts, math.prod(self._shape)).reshape(self._shape).astype(float)


class Earnings:
    """Each unit chooses when to run, at the given prices of every rule but those of starting and stopping.

    It pays for its starts but ignores minimum times, so these are upper bounds on what it could earn.
    """

    def __init__(self, program: Program, lp: LinearProgram, was_online: Array) -> None:
        self._program, self._lp, self._was_online = program, lp, was_online
        self.on, self.off = Holdings(program, lp, ONLINE_VARIABLES), Holdings(program, lp, OFFLINE_VARIABLES)
        place = _places(program)
        self._warmer_of = np.array([place[unit] for unit, _ in program.keys("warmer_start")], int)
        self._statuses = [program.columns[name] for name in ("online", "start", "stop", "warmer_start")]

    def at(self, duals: Array) -> "Earnings":
        lp = self._lp
        # A dual of the wrong sign, however small, would meet an infinite limit.
        duals = np.where(np.isfinite(np.where(duals > 0, lp.row_lower, lp.row_upper)), duals, 0.0)
        duals[self._program.rows_of(*SWITCHING_RULES)] = 0.0
        self._duals, self._reduced = duals, lp.cost - lp.matrix.T @ duals
        self.best, self.by_starting = self._best_paths()
        return self

    def actual(self, values: Array) -> Array:
        """What each unit earns in a solution."""
        earned, (*statuses, warmer) = -self._reduced * values, self._statuses
        total = sum(each.total(earned[each.columns]) for each in (self.on, self.off)) + earned[statuses].sum(
            0
        )
        np.add.at(total, self._warmer_of, earned[warmer])
        return total.sum(axis=1)

    def bound(self) -> float:
        """No schedule costs less."""
        lp, duals, reduced = self._lp, self._duals, self._reduced.copy()
        for columns in (self.on.columns, self.off.columns, *self._statuses):
            reduced[columns] = 0.0
        rows, columns = np.flatnonzero(duals), np.flatnonzero(np.abs(reduced) > 1e-7)
        limits = np.where(duals > 0, lp.row_lower, lp.row_upper)[rows]
        cheapest = np.where(reduced > 0, lp.lower, lp.upper)[columns]
        return (
            lp.offset + np.sum(duals[rows] * limits) + np.sum(reduced[columns] * cheapest) - self.best.sum()
        )

    def _best_paths(self) -> tuple[Array, Array]:
        """The most that each unit can earn; and, for one that is off, the most that a start would add."""
        lp, reduced, (online, start, stop, warmer) = self._lp, self._reduced, self._statuses
        on, off = (
            each.total(np.maximum(-reduced[each.columns], 0) * each.most) for each in (self.on, self.off)
        )
        on = on - reduced[online] - FORBIDDEN * (lp.upper[online] == 0)
        off = off - FORBIDDEN * (lp.lower[online] == 1)
        # The first start of a window can be warm only by a stop in an earlier one.
        saving = reduced[warmer] * (lp.upper[warmer] > 0)
        saved = np.zeros((2, *online.shape))
        np.minimum.at(
            saved[0], self._warmer_of, saving * (lp.row_upper[self._program.rows["start_category"]] > 0)
        )
        np.minimum.at(saved[1], self._warmer_of, saving)
        (first_start, restart), stopping = on - reduced[start] - saved, off - reduced[stop]
        # Working back: the most still to earn if on, if off after a stop, and by a first start.
        if_on, if_stopped = np.zeros((2, len(online)))
        by_starting = np.full(len(online), -FORBIDDEN)
        for t in reversed(range(online.shape[1])):
            by_starting = np.maximum(first_start[:, t] + if_on, off[:, t] + by_starting)
            if_on, if_stopped = (
                np.maximum(on[:, t] + if_on, stopping[:, t] + if_stopped),
                np.maximum(restart[:, t] + if_on, off[:, t] + if_stopped),
            )
        was, if_idle = self._was_online, off.sum(axis=1)
        return was * if_on + (1 - was) * np.maximum(by_starting, if_idle), by_starting - if_idle


def _places(program: Program) -> dict[str, int]:
    return {name: number for number, name in enumerate(program.keys("online"))}
