"""Whether thousands of solves in one process stay alike: python benchmarks/solver_health.py

Known failures 30 (each solve slower than the last), 31 (a time limit that accumulates) and 34 (leaks).
"""

import gc
import sys
import time

import numpy as np
import pandas as pd
import psutil

from simulator.engine import SolveOptions, simulate
from simulator.system import Band, Clock, Market, Region, Start, System, Unit


def lumpy_system(windows: int, hours: int, sizes_mw: list[int]) -> System:
    """Nearly inflexible units, so that every window needs a MILP. Each window has the same load."""
    units = [
        Unit(f"G{mw}", (Band(mw, cost_per_mwh=20 + mw % 7),), minimum_mw=mw - 1, starts=(Start(cost=5 * mw),))
        for mw in sizes_mw
    ]
    units.append(Unit("backup", (Band(1000, cost_per_mwh=100),), committable=False))
    load = np.tile(np.linspace(0.7, 0.3, hours) * sum(sizes_mw), windows)
    clock = Clock(pd.Timestamp("2024-01-01"), windows * hours, interval_minutes=60)
    return System(clock, (Region(load),), tuple(units), market=Market(step_hours=hours, look_ahead_hours=0))


def solves_stay_quick() -> bool:
    stamps: list[float] = []
    simulate(lumpy_system(401, 2, [37, 43, 53]), on_window=lambda: stamps.append(time.process_time()))
    seconds = np.diff(stamps)
    ratio = seconds[-50:].sum() / seconds[:50].sum()
    print(f"30: of 400 windows, the last 50 take {ratio:.2f} times as long as the first 50")
    return ratio < 1.5


def time_limit_is_for_each_window() -> bool:
    started = time.process_time()
    results = simulate(
        lumpy_system(100, 3, [37, 43, 53, 61, 71]), options=SolveOptions(exact=True, time_limit_seconds=1)
    )
    seconds, stopped = time.process_time() - started, int(results["timed_out"].sum())
    print(f"31: 100 windows with a 1 s limit take {seconds:.1f} s together, and {stopped} are stopped")
    if seconds < 2:
        print("    They are too quick to test the limit; enlarge the system.")
    return seconds >= 2 and not stopped


def nothing_leaks() -> bool:
    """Runs are short and their results dropped, so that any growth is a leak."""
    process, system, readings = psutil.Process(), lumpy_system(100, 1, [37, 43]), []
    handles = process.num_handles if sys.platform == "win32" else process.num_fds
    for _ in range(51):
        simulate(system)
        gc.collect()
        readings.append((process.memory_info().rss, handles()))
    (first_bytes, first_files), (last_bytes, last_files) = readings[0], readings[-1]
    ratio = last_bytes / first_bytes
    print(
        f"34: over 5,000 windows, memory grows {ratio:.3f} times and open files by {last_files - first_files}"
    )
    return ratio < 1.05 and last_files == first_files


if __name__ == "__main__":
    healthy = [check() for check in (solves_stay_quick, time_limit_is_for_each_window, nothing_leaks)]
    sys.exit(0 if all(healthy) else "A check failed.")
