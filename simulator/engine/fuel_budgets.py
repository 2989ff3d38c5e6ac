"""Shares a fuel contract among the windows of its day, week or month."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from simulator.system import Clock, FuelLimit
from simulator.system.clock import Array


@dataclass(frozen=True, eq=False)
class Budget:
    """What a window may and must burn, in those of its intervals that lie in one contract period.

    Fuel is paced: a window gets its share, by time, of what is left. It may borrow from later windows.
    """

    intervals: Array
    allowance_gj: float = 0.0
    borrowable_gj: float = 0.0
    obligation_gj: float = 0.0


class Contract:
    """A fuel limit laid on the clock.

    Contract periods are also cut at `cuts`, where a run and its warm-up begin and end, and each piece gets
    its share by time. Runs that are solved side by side then add up to no more than the limit.
    """

    def __init__(self, limit: FuelLimit, clock: Clock, cuts: Iterable[int]) -> None:
        self.limit = limit
        number, self._period_length = clock.periods(limit.period)
        self._edges = np.unique([0, clock.intervals, *cuts, *(np.flatnonzero(np.diff(number)) + 1)])

    def pieces(self, first: int, last: int) -> list[tuple[int, int, float]]:
        """The start, end and share of the contract of each piece that overlaps a span."""
        low, high = np.searchsorted(self._edges, first, side="right") - 1, np.searchsorted(self._edges, last)
        edges = self._edges[low : high + 1].tolist()
        return [(begin, end, (end - begin) / self._period_length[begin]) for begin, end in pairwise(edges)]

    def budgets(self, first: int, last: int, used_gj: float) -> list[Budget]:
        """`used_gj` is what earlier windows burnt in the piece that this one starts in."""
        budgets, positions = [], np.arange(first, last)
        for begin, end, share in self.pieces(first, last):
            left = max(self.limit.limit_gj * share - used_gj, 0.0)
            owed = max(self.limit.take_or_pay_gj * share - used_gj, 0.0)
            inside = ((positions >= begin) & (positions < end)).astype(float)
            pace = inside.sum() / (end - max(begin, first))
            budgets.append(Budget(inside, left * pace, left * (1 - pace) if pace < 1 else 0.0, owed * pace))
            used_gj = 0.0
        return budgets

    def used_after(self, first: int, burnt_gj: Array, used_gj: float) -> float:
        """What has been burnt in the next window's piece, given this window's kept intervals."""
        last = first + len(burnt_gj)
        begin, end, _ = self.pieces(first, last)[-1]
        if end == last:
            return 0.0
        return float(burnt_gj[begin - first :].sum() if begin > first else used_gj + burnt_gj.sum())
