"""The limits of AC lines that a solution shows a window to lack."""

import numpy as np

from simulator.engine.grid import LineLimit, grid_of
from simulator.engine.matrix.program import Program
from simulator.engine.window import Window
from simulator.system.clock import Array


def unwatched(program: Program, window: Window, values: Array) -> list[LineLimit]:
    """Blocks of the look-ahead add none."""
    single = int(np.cumprod(window.periods.counts == 1).sum())
    injection_mw = values[program.columns["injection_mw"][:, :single]]
    overloaded = grid_of(window.whole).overloaded(window.system, injection_mw)
    return sorted(set(overloaded) - set(window.state.watched))
