"""Integer decisions that few systems have: who is enabled within a trapezium, and whole variables."""

import numpy as np

from simulator.engine.matrix.linear import LinearProgram
from simulator.engine.matrix.program import Program
from simulator.engine.solvers import highs


def decided(program: Program, lp: LinearProgram) -> LinearProgram | None:
    """`lp` with the switches that are still open fixed by a small MILP; None if none is.

    Where each interval is cleared alone, `InTurn` decides them by a rule instead.
    """
    if not program.model.system.market.foresight:
        return None
    integer = np.zeros_like(program.integer)
    for name in ("enabled", "switch"):
        integer[program.columns[name]] = True
    integer &= program.integer & (lp.lower < lp.upper)
    if not integer.any():
        return None
    found = highs.solve(lp, integer, **highs.QUICK)
    # If no setting of the switches is feasible, then nor is this one.
    return lp.fixing(integer, 0.0 if found is None else np.round(found.values[integer]))
