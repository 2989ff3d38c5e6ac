"""Proves a gap by branching on commitment alone. Any dispatch is allowed, so the bound holds for all."""

import numpy as np

from simulator.engine.search.incumbent import Incumbent
from simulator.engine.search.relaxation import Relaxation, with_any_risk

# A proof aims just inside its gap, so that rounding cannot undo it.
SAFELY = 0.999
ROUNDS = 3


def prove(incumbent: Incumbent, relaxation: Relaxation) -> bool:
    """Raise the bound, and improve the schedule, until the gap is proved. False if time or nodes ran out."""
    online, loose = incumbent.online, with_any_risk(incumbent.program, incumbent.loose)
    grouped, dearer = True, 0.0
    for _ in range(ROUNDS):
        gap = SAFELY * incumbent.gap_dollars - dearer
        if incumbent.best is None or not incumbent.unproved or gap <= 0:
            break
        enough = incumbent.best.objective - SAFELY * incumbent.gap_dollars
        chosen = incumbent.best.values[online] > 0.5
        if_off, if_on = relaxation.bounds_by_status()[..., : chosen.shape[1]]
        # A status stays as it is if no schedule with the other one could be cheap enough to matter.
        settled = np.where(chosen, if_off, if_on) >= enough
        lp = loose.fixing(online[settled], chosen[settled])
        found = incumbent.search(lp, grouped, mip_abs_gap=gap, mip_max_nodes=incumbent.options.node_limit)
        if found is None:
            break
        incumbent.raise_bound(min(found.bound, enough) if settled.any() else found.bound)
        if found.objective - found.bound > gap / SAFELY:
            return False
        # Under every rule the schedule may cost a little more, which the next round must make up.
        dearer = incumbent.best.objective - found.objective
        if grouped and dearer > incumbent.gap_dollars / 2:
            grouped, dearer = False, 0.0
    return True
