"""Small MILPs that improve on the best schedule, each with most statuses held as they are."""

import numpy as np
import scipy

from simulator.engine.dispatch import pricing
from simulator.engine.matrix.linear import TOLERANCE, LinearProgram
from simulator.engine.search.incumbent import NODES, UNCUT, Incumbent
from simulator.engine.search.relaxation import Relaxation
from simulator.engine.solvers.highs import Solution

# Idle units that a MILP may call on: a small one can be cheaper than part of a large one.
SPARE = 10
# A stretch is long enough to hold a peak, and overlaps the next by half.
STRETCH_HOURS = 8
# Dispatch may move in this many intervals on either side of it, for the ramps of a start or a stop.
EDGE = 2
COMMITMENT = ("online", "start", "stop", "warmer_start", "unused_stops")


def spare_units(incumbent: Incumbent, relaxation: Relaxation, idle: np.ndarray) -> list[int]:
    """The idle units, from the one that comes closest to paying its way."""
    window, names = incumbent.window, incumbent.program.keys("online")
    ranked, kept = np.argsort(-relaxation.earnings.by_starting, kind="stable"), window.periods.kept
    return [unit for unit in ranked if idle[unit] and window.available_mw[names[unit]][:kept].any()]


def near_relaxation(incumbent: Incumbent, relaxation: Relaxation, wide: bool) -> None:
    """Search what the relaxation left fractional or the best schedule changed, and its edges.

    A `wide` search can also move every start and stop, and call on spare units when prices are highest.
    """
    program, online, root = incumbent.program, incumbent.online, relaxation.solution
    level, start, names = root.values[online], incumbent.best or root, program.keys("online")
    centre = np.round(start.values[online])
    free = np.abs(level - centre) > TOLERANCE
    if wide:
        free[:, 1:] |= np.abs(np.diff(level)) > TOLERANCE
        # A run-up that begins with the window may be better begun later.
        free[:, 0] |= np.isin(names, list(program.model.run_up_lags))
    free = scipy.ndimage.maximum_filter1d(free, size=5 if wide else 3, axis=1)
    if wide:
        price = root.duals[program.rows["energy_balance"][:, : level.shape[1]]].max(axis=0)
        dear = scipy.ndimage.maximum_filter1d(price >= np.quantile(price, 0.9), size=3)
        idle = (level < TOLERANCE).all(axis=1)
        free[spare_units(incumbent, relaxation, idle)[:SPARE]] |= dear
    _search(incumbent, incumbent.loose.fixing(online[~free], centre[~free]), start)


def in_stretches(incumbent: Incumbent, relaxation: Relaxation) -> None:
    """Search a few hours at a time, with every unit in play that could be worth changing.

    One MILP over the whole day would multiply the choices of the morning by those of the evening.
    """
    program, online, kept = incumbent.program, incumbent.online, incumbent.window.periods.kept
    half = incumbent.window.system.clock.count(STRETCH_HOURS / 2)
    if_off, if_on = relaxation.bounds_by_status()[..., :kept]
    for first in range(0, kept - half, half):
        if (best := incumbent.best) is None or incumbent.excess <= incumbent.gap_dollars:
            return
        chosen, end = best.values[online] > 0.5, first + 2 * half
        free = np.where(chosen, if_off, if_on) < best.objective - incumbent.excess / 2
        free[:, :first] = free[:, end:] = False
        period = np.minimum(program.column_period, kept - 1)
        far = (period < first - EDGE) | (period >= end + EDGE)
        for name in COMMITMENT:
            far[program.columns[name]] = False
        fixed = incumbent.loose.fixing(online[~free], chosen[~free]).fixing(far, best.values[far])
        _search(incumbent, fixed, best, gap_share=0.25)


def _search(incumbent: Incumbent, lp: LinearProgram, start: Solution, gap_share: float = 1.0) -> None:
    lp = pricing.with_largest_risks(incumbent.program, incumbent.window, lp, start.values)
    limits = {
        "mip_max_nodes": incumbent.options.node_limit or NODES,
        "mip_abs_gap": gap_share * incumbent.gap_dollars,
    }
    found = incumbent.search(lp, grouped=True, **UNCUT | limits)
    if found is None or incumbent.excess <= incumbent.gap_dollars:
        return
    # Twins that are taken together can promise a schedule that they cannot keep apart.
    if incumbent.best is None or incumbent.best.objective - found.objective > incumbent.gap_dollars / 2:
        incumbent.search(lp, grouped=False, **UNCUT | limits)
