"""How hard each window is solved."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class SolveOptions:
    """`gap` is a share of a window's production cost, since offers at the floor swamp its objective.

    `merge_intervals` lets the quick search start from a coarse LP, whose bound is looser.
    `thorough` follows the quick search with small MILPs near its answer.
    `exact` solves the whole MILP, as any `solver` but HiGHS does. `relaxed` lets commitment be fractional.
    `pricing` takes prices from the LP with commitment fixed, or with it relaxed. Searches stop on `gap` and
    `node_limit`, so runs repeat; a window that `time_limit_seconds` stops is flagged, as it may not.
    A window that cannot be solved is written to `save_lp`.
    """

    exact: bool = False
    thorough: bool = False
    gap: float = 0.002
    relaxed: bool = False
    pricing: Literal["fixed", "relaxed"] = "fixed"
    solver: str = "highs"
    node_limit: int | None = None
    time_limit_seconds: float | None = None
    save_lp: Path | None = None
    merge_intervals: bool = True
