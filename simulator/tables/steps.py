"""A number that varies in time, as a file gave it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulator.system import Clock, Problem, Profile
from simulator.system.clock import Array
from simulator.system.profiles import compact


@dataclass(frozen=True, eq=False)
class Steps:
    """Each value holds from its start until the next, and the last for ever. `rows` are Excel's row numbers.

    All the steps of a study have the same `starts`, so their values can be compared one for one.
    """

    starts: pd.DatetimeIndex
    values: Array
    rows: np.ndarray
    file: str
    header_row: int
    heading: str
    dates: tuple[pd.Timestamp, ...] = ()
    """Those on which a dated series gives a value, in any year."""
    dated_values: tuple[float, ...] = ()

    def on(self, clock: Clock) -> Profile:
        if self.starts.equals(clock.index):  # a replay has thousands of series, which then need no copy
            return compact(self.values)
        latest = self.starts.searchsorted(clock.index, side="right") - 1
        return compact(self.values[np.maximum(latest, 0)])

    def problem(self, message: str, at: int | None = None) -> Problem:
        """A problem placed at the row of the step numbered `at`, or else at the heading."""
        return Problem(
            message, self.file, self.header_row if at is None else int(self.rows[at]), self.heading
        )
